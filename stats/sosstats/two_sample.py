"""Two algorithms on one problem. Runs go along the last axis; leading axes broadcast."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sosstats import checks
from sosstats.decisions import Comparison, comparison, normal_p_value
from sosstats.parametric import f_test, shapiro_wilk, t_test
from sosstats.ranks import exact_p_value, rank, subset_sum_distribution, use_exact


class Asa(NamedTuple):
    """`branch` is "t", "welch" or "rank-sum". `variance_p` is NaN where the F test was not reached."""

    p_value: np.ndarray
    verdict: np.ndarray
    branch: np.ndarray
    normality_p_a: np.ndarray
    normality_p_b: np.ndarray
    variance_p: np.ndarray


class EffectSize(NamedTuple):
    """`a12` is the chance that a run of a beats a run of b, a tie counting half."""

    a12: np.ndarray
    magnitude: np.ndarray


def rank_sum(
    a: ArrayLike,
    b: ArrayLike,
    *,
    alternative: str = "two-sided",
    method: str = "auto",
    continuity: bool = False,
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
) -> Comparison:
    """The Wilcoxon rank-sum (Mann-Whitney) test, corrected for ties. The statistic is a's U.

    "less" is the alternative that a is lower. "auto" is exact, given the ties, when the run counts
    multiply to 500 or less, and otherwise uses the normal approximation. Errors up to `threshold` count as 0.

    >>> print(rank_sum([1, 2, 3, 4], [5, 6, 7, 8, 9]).verdict)
    +
    """
    first, second = checks.broadcast(*checks.sample_pair(a, b, maximise, threshold))
    n, m = first.shape[-1], second.shape[-1]
    method = "exact" if use_exact(method, n * m) else "normal"
    ranks, ties = rank(np.concatenate([first, second], axis=-1))
    u = ranks[..., :n].sum(axis=-1) - n * (n + 1) / 2
    shift = u - n * m / 2
    variance = n * m / 12 * (n + m + 1 - ties / ((n + m) * (n + m - 1)))
    p_value = normal_p_value(shift, variance, alternative, continuity)
    if method == "exact":
        p_value = _exact_p_values(ranks, n, alternative)
    return comparison(u, p_value, shift, method, alpha, maximise)


def asa(
    a: ArrayLike,
    b: ArrayLike,
    *,
    alternative: str = "two-sided",
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
) -> Asa:
    """The Advanced Statistical Analysis of Caraffini and Iacca (2020), with a = b as the null hypothesis.

    If Shapiro-Wilk finds both samples normal, an F test chooses between Student's and Welch's t test;
    otherwise the rank-sum test decides. Constant samples and those under 3 runs are not normal.
    """
    first, second = checks.broadcast(*checks.sample_pair(a, b, maximise, threshold))
    ranked = rank_sum(first, second, alternative=alternative, alpha=alpha, maximise=maximise)
    p_value, verdicts = np.array(ranked.p_value), np.array(ranked.verdict)
    branch, variance_p = np.full(p_value.shape, "rank-sum"), np.full(p_value.shape, np.nan)
    normality = [
        shapiro_wilk(x).p_value if x.shape[-1] >= 3 else np.zeros(p_value.shape)[()] for x in (first, second)
    ]
    normal = (normality[0] > alpha) & (normality[1] > alpha)
    if normal.any():
        variance_p[normal] = f_test(first[normal], second[normal]).p_value
        for equal, chosen in ((True, variance_p > alpha), (False, variance_p <= alpha)):
            _, p_value[chosen], verdicts[chosen], branch[chosen] = t_test(
                first[chosen],
                second[chosen],
                equal_variance=equal,
                alternative=alternative,
                alpha=alpha,
                maximise=maximise,
            )
    return Asa(p_value[()], verdicts[()], branch[()], normality[0], normality[1], variance_p[()])


def vargha_delaney(
    a: ArrayLike, b: ArrayLike, *, maximise: bool = False, threshold: float | None = None
) -> EffectSize:
    """Vargha and Delaney's (2000) A12: above 0.5 where a is better. Small from 0.56, large from 0.71."""
    first, second = checks.broadcast(*checks.sample_pair(a, b, maximise, threshold))
    pairs = first.shape[-1] * second.shape[-1]
    higher = rank_sum(first, second, method="normal").statistic
    size = np.searchsorted([0.56, 0.64, 0.71], np.maximum(higher, pairs - higher) / pairs, side="right")
    wins = higher if maximise else pairs - higher
    return EffectSize(wins / pairs, np.array(["negligible", "small", "medium", "large"])[size])


def _exact_p_values(ranks: np.ndarray, n: int, alternative: str) -> np.ndarray:
    total = ranks.shape[-1]
    if 2 * n > total:
        # Counting subsets is quicker for the smaller sample; reversed ranks keep the direction.
        ranks, n = total + 1 - ranks[..., ::-1], total - n
    doubled = np.rint(2 * ranks).astype(int)
    p_values = np.empty(ranks.shape[:-1])
    for index in np.ndindex(p_values.shape):
        scores = doubled[index].tolist()
        chances = subset_sum_distribution(tuple(sorted(scores)), n)
        p_values[index] = exact_p_value(chances, sum(scores[:n]), n * (total + 1), alternative)
    return p_values
