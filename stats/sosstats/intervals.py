"""Non-parametric confidence intervals and confidence curves for the shift a - b."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks
from sosstats.ranks import signed_sum_distribution, subset_sum_distribution, use_exact


class Interval(NamedTuple):
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class ConfidenceCurve(NamedTuple):
    """The interval from `lower[i]` to `upper[i]` has confidence 1 - `alpha[i]`."""

    estimate: np.ndarray
    alpha: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def hodges_lehmann(
    a: ArrayLike, b: ArrayLike, *, paired: bool = False, alpha: float = 0.05, method: str = "auto"
) -> Interval:
    """The median of all differences a - b, with the interval that inverts the rank-sum test.

    With `paired`, of the Walsh averages, inverting the signed-rank test. `method` is "exact", "normal" or
    "auto", as in those tests. Too few values for this confidence give an infinite interval.
    """
    curve = confidence_curve(a, b, paired=paired, alpha=[checks.level(alpha)], method=method)
    return Interval(curve.estimate, curve.lower[0], curve.upper[0])


def confidence_curve(
    a: ArrayLike, b: ArrayLike, *, paired: bool = False, alpha: ArrayLike | None = None, method: str = "auto"
) -> ConfidenceCurve:
    """The Hodges-Lehmann interval at each `alpha`, by default 0.001, 0.002, ... 1."""
    first = checks.sample(a, "a", finite=True, batched=False)
    second = checks.sample(b, "b", finite=True, batched=False)
    levels = np.arange(1, 1001) / 1000 if alpha is None else checks.probabilities(alpha, "alpha")
    n, m = len(first), len(second)
    if paired:
        halves = checks.differences(first, second) / 2
        shifts, variance = np.add.outer(halves, halves)[np.triu_indices(n)], n * (n + 1) * (2 * n + 1) / 24
    else:
        shifts, variance = np.subtract.outer(first, second).ravel(), n * m * (n + m + 1) / 12
    if use_exact(method, len(shifts)):
        if paired:
            chances = signed_sum_distribution(tuple(range(1, n + 1)))
        else:
            chances = subset_sum_distribution(tuple(range(n + m)), min(n, m))[-n * m - 1 :]
        place = np.searchsorted(np.cumsum(chances), levels / 2 * (1 - 1e-12))
    else:
        place = np.ceil(len(shifts) / 2 + special.ndtri(levels / 2) * np.sqrt(variance))
    place = np.clip(place, 0, (len(shifts) + 1) // 2).astype(int)
    ordered = np.concatenate([[-np.inf], np.sort(shifts), [np.inf]])
    return ConfidenceCurve(np.median(shifts), levels, ordered[place], ordered[-1 - place])
