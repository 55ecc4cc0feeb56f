"""Which algorithms differ? Comparisons of mean ranks, against a reference or for all pairs."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks
from sosstats.adjust import ADJUSTMENTS, adjust_p_values, in_ascending_order, step_down
from sosstats.decisions import tail, verdict
from sosstats.errors import StatisticsError
from sosstats.omnibus import RankTest, aligned_ranks, friedman, friedman_standard_error, quade

_RANKINGS: dict[str, Callable[..., RankTest]] = {
    "friedman": friedman,
    "aligned-ranks": aligned_ranks,
    "quade": quade,
}
PAIR_ADJUSTMENTS = ("nemenyi", "studentised-range", "shaffer", "shaffer-dynamic", "bergmann-hommel")
_MOST_FOR_BERGMANN_HOMMEL = 11


class PairsPostHoc(NamedTuple):
    """An entry per comparison of the columns `pairs[i]`. `z` is the first's mean rank less the second's,
    over `standard_error`; `verdict` is "+" where the first is better. `mean_ranks` has an entry per column.
    """

    pairs: np.ndarray
    z: np.ndarray
    p_value: np.ndarray
    adjusted_p_value: np.ndarray
    rejected: np.ndarray
    verdict: np.ndarray
    mean_ranks: np.ndarray
    standard_error: float


class ReferencePostHoc(NamedTuple):
    """An entry per column in `others`. `z` is its mean rank less the reference's, over `standard_error`;
    `verdict` is "+" where the reference is better. `mean_ranks` has an entry for every column.
    """

    reference: int
    others: np.ndarray
    z: np.ndarray
    p_value: np.ndarray
    adjusted_p_value: np.ndarray
    rejected: np.ndarray
    verdict: np.ndarray
    mean_ranks: np.ndarray
    standard_error: float


def post_hoc_reference(
    table: ArrayLike,
    *,
    reference: int | None = None,
    test: str = "friedman",
    adjustment: str = "holm",
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
    published_variance: bool = False,
) -> ReferencePostHoc:
    """Two-sided tests of each column against `reference`, by default the best ranked.

    `test` is "friedman", "aligned-ranks" or "quade", and `adjustment` one of `ADJUSTMENTS`. For Quade,
    `published_variance` takes the variance of the literature and scmamp, (k-1)/2 times the true one.
    """
    ranks, error = _mean_ranks(table, test, maximise, threshold, published_variance)
    chosen, others = checks.reference_and_others(reference, ranks)
    z = (ranks[others] - ranks[chosen]) / error
    p_value = tail(z, "two-sided")
    adjusted = adjust_p_values(p_value, adjustment=adjustment, alpha=alpha)
    rejected = adjusted <= checks.level(alpha)
    return ReferencePostHoc(
        chosen, others, z, p_value, adjusted, rejected, verdict(rejected, z > 0), ranks, error
    )


def post_hoc_pairs(
    table: ArrayLike,
    *,
    test: str = "friedman",
    adjustment: str = "shaffer",
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
    published_variance: bool = False,
) -> PairsPostHoc:
    """Two-sided tests of every pair of columns; `adjustment` is one of `PAIR_ADJUSTMENTS` or `ADJUSTMENTS`.

    "nemenyi" is Bonferroni's bound, as in Carrasco et al. (2020); "studentised-range" is the Nemenyi test
    of the critical-difference plot. "bergmann-hommel" takes up to 11 algorithms.
    """
    checks.choice(adjustment, "adjustment", PAIR_ADJUSTMENTS + ADJUSTMENTS)
    ranks, error = _mean_ranks(table, test, maximise, threshold, published_variance)
    k = len(ranks)
    pairs = np.transpose(np.triu_indices(k, 1))
    z = (ranks[pairs[:, 0]] - ranks[pairs[:, 1]]) / error
    p_value = tail(z, "two-sided")
    if adjustment == "studentised-range":
        adjusted = _range_tail(np.abs(z), k)
    elif adjustment == "shaffer":
        adjusted = in_ascending_order(p_value, lambda p: step_down(p * _shaffer_static(k)))
    elif adjustment == "shaffer-dynamic":
        factors = _shaffer_dynamic(_exhaustive_sets(k, adjustment), p_value)
        adjusted = in_ascending_order(p_value, lambda p: step_down(p * factors))
    elif adjustment == "bergmann-hommel":
        adjusted = _bergmann_hommel(_exhaustive_sets(k, adjustment), p_value)
    else:
        general = "bonferroni" if adjustment == "nemenyi" else adjustment
        adjusted = adjust_p_values(p_value, adjustment=general, alpha=alpha)
    rejected = adjusted <= checks.level(alpha)
    return PairsPostHoc(pairs, z, p_value, adjusted, rejected, verdict(rejected, z < 0), ranks, error)


def critical_difference(
    *, algorithms: int, problems: int, alpha: float = 0.05, adjustment: str = "studentised-range"
) -> float:
    """The least gap between Friedman mean ranks that is significant: among all pairs ("studentised-range",
    the usual plot, or "nemenyi") or against one reference ("bonferroni-dunn"), as in the post-hoc tests.
    """
    k, n = checks.whole(algorithms, "algorithms", 2), checks.whole(problems, "problems")
    checks.level(alpha)
    comparisons = {"nemenyi": k * (k - 1) // 2, "bonferroni-dunn": k - 1}
    if checks.choice(adjustment, "adjustment", ("studentised-range", *comparisons)) == "studentised-range":
        from scipy.optimize import brentq

        quantile = brentq(lambda z: _range_tail(np.array(z), k) - alpha, 0, 40, xtol=1e-12)
    else:
        quantile = -special.ndtri(alpha / (2 * comparisons[adjustment]))
    return float(quantile * friedman_standard_error(n, k))


def _mean_ranks(
    table: ArrayLike, test: str, maximise: bool, threshold: float | None, published_variance: bool
) -> tuple[np.ndarray, float]:
    values = checks.matrix(table, batched=False)
    n, k = values.shape
    ranking = _RANKINGS[checks.choice(test, "test", _RANKINGS)]
    variance = {
        "friedman": friedman_standard_error(n, k) ** 2,
        "aligned-ranks": k * (k * n + 1) / 6,
        "quade": k * (k + 1) * (2 * n + 1) / (9 * n * (n + 1)) * ((k - 1) / 2 if published_variance else 1),
    }[test]
    return ranking(values, maximise=maximise, threshold=threshold).mean_ranks, float(np.sqrt(variance))


def _range_tail(z: np.ndarray, k: int) -> np.ndarray:
    """P(the range of k standard normals exceeds z sqrt(2)), without the 1 - cdf that loses far tails."""
    distinct, inverse = np.unique(z * np.sqrt(2), return_inverse=True)
    grid, step = np.linspace(-12, 12, 481, retstep=True)
    tails = np.empty(len(distinct))
    for i, width in enumerate(distinct):
        top = grid + width / 2
        below = special.ndtr(top)
        one_far_below = -np.expm1(special.xlog1py(k - 1, -np.minimum(special.ndtr(top - width) / below, 1)))
        tails[i] = k * step / np.sqrt(2 * np.pi) * (np.exp(-(top**2) / 2) * below ** (k - 1)) @ one_far_below
    return np.minimum(tails, 1)[inverse].reshape(z.shape)


def _shaffer_static(k: int) -> np.ndarray:
    """The most hypotheses that can be true once 0, 1, ... are false."""
    # Bit x of possible[n] is set if exactly x of the equalities among n algorithms can hold.
    possible = [1]
    for n in range(1, k + 1):
        possible.append(0)
        for group in range(1, n + 1):
            possible[n] |= possible[n - group] << (group * (group - 1) // 2)
    counts = np.flatnonzero(np.array(list(f"{possible[k]:b}"[::-1])) == "1")
    return counts[np.searchsorted(counts, np.arange(counts[-1], 0, -1), side="right") - 1]


@cache
def _partitions(k: int) -> np.ndarray:
    """Each way to split k algorithms into groups of equals, as a column of group numbers."""
    groups = np.zeros((1, 1), dtype=np.int8)
    for size in range(1, k):
        used = groups.max(axis=0) + 1
        groups = np.hstack([np.insert(groups[:, used >= g], size, g, axis=0) for g in range(size + 1)])
    return groups


def _exhaustive_sets(k: int, adjustment: str) -> np.ndarray:
    """Pairs x sets: the sets of hypotheses that can be true while all the others are false."""
    if k > _MOST_FOR_BERGMANN_HOMMEL:
        raise StatisticsError(
            f"'{adjustment}' takes up to {_MOST_FOR_BERGMANN_HOMMEL} algorithms; got {k}. Use 'shaffer'."
        )
    groups = _partitions(k)
    return np.array([groups[i] == groups[j] for i, j in zip(*np.triu_indices(k, 1), strict=True)])


def _shaffer_dynamic(sets: np.ndarray, p_value: np.ndarray) -> np.ndarray:
    """The most hypotheses that can be true, given the very ones that have smaller p-values are false."""
    sizes, factors = sets.sum(axis=0), []
    for pair in np.argsort(p_value, kind="stable"):
        factors.append(sizes.max())
        sizes[sets[pair]] = 0
    return np.array(factors)


def _bergmann_hommel(sets: np.ndarray, p_value: np.ndarray) -> np.ndarray:
    smallest = np.ones(sets.shape[1])
    for pair in np.argsort(-p_value):
        smallest[sets[pair]] = p_value[pair]
    bounds = np.minimum(smallest * sets.sum(axis=0), 1)
    return np.array([bounds[holds].max() for holds in sets])
