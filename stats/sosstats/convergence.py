"""Page's trend test as a comparison of convergence, after Derrac et al. (2014)."""

import numpy as np
from numpy.typing import ArrayLike

from sosstats import checks
from sosstats.decisions import Comparison, comparison, normal_p_value
from sosstats.errors import StatisticsError
from sosstats.ranks import rank


def page_test(
    a: ArrayLike,
    b: ArrayLike,
    *,
    optimum: ArrayLike | None = None,
    alternative: str = "two-sided",
    published_variance: bool = False,
    continuity: bool = True,
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
) -> Comparison:
    """Test for a trend in a - b over problems x checkpoints curves; "+" means that a converges faster.

    "greater" is the alternative that a - b grows. An algorithm that has reached `optimum` (one value, or
    one per problem) cannot improve, so the gap closes through no fault of its own. Given the optimum, the
    checkpoints from the earlier arrival on take the highest ranks, rising, if a arrived first, and the
    lowest, falling, if b did: the rule of Carrasco et al. (2020).

    Page's own variance (`published_variance`) takes checkpoints as independent, which those of a curve are
    not, and then rejects far too often. The default is the variance under swaps of a and b on each problem.
    """
    pair = checks.matrix_pair(a, b, "checkpoints", least=3)
    first, second = (checks.thresholded(curves, maximise, threshold) for curves in pair)
    n, c = first.shape
    gaps = checks.costs(checks.differences(first, second), maximise)
    ranks = rank(gaps).ranks
    if optimum is not None:
        goal = checks.costs(checks.numbers(optimum, "optimum").reshape(-1, 1), maximise)
        if len(goal) not in (1, n):
            raise StatisticsError(f"optimum must be one number, or one per problem ({n}); got {len(goal)}.")
        arrivals = [_arrival(checks.costs(curves, maximise) <= goal) for curves in (first, second)]
        for row, (of_a, of_b) in enumerate(zip(*arrivals, strict=True)):
            if of_a < of_b:
                ranks[row] = np.append(rank(gaps[row, :of_a]).ranks, np.arange(of_a, c) + 1)
            elif of_b < of_a:
                ranks[row] = np.append(rank(gaps[row, :of_b]).ranks + c - of_b, np.arange(c - of_b, 0, -1))
    if maximise:
        ranks = c + 1 - ranks
    trends = (ranks - (c + 1) / 2) @ np.arange(1, c + 1)
    variance = n * c**2 * (c + 1) ** 2 * (c - 1) / 144 if published_variance else trends @ trends
    shift = trends.sum()
    p_value = normal_p_value(shift, np.array(variance), alternative, continuity)
    return comparison(shift + n * c * (c + 1) ** 2 / 4, p_value, shift, "normal", alpha, maximise)


def _arrival(reached: np.ndarray) -> np.ndarray:
    """The checkpoint from which each curve stays at the optimum; their number if it does not end there."""
    return reached.shape[1] - np.logical_and.accumulate(reached[:, ::-1], axis=1).sum(axis=1)
