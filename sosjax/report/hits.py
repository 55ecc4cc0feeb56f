"""When runs reached targets: exactly where the study recorded it, otherwise from the trend."""

from collections.abc import Sequence

import numpy as np

import sosstats
from sosjax.errors import InputError
from sosjax.results.model import ProblemInfo, Results


def hits_of(
    results: Results, label: str, problem: ProblemInfo, targets: Sequence[float], *, error: bool = True
) -> np.ndarray:
    """Targets x runs: the evaluation at which each run, in order, reached each target; inf if it never did.

    A target that the study did not record counts from the next checkpoint.
    """
    trend = results.trend(label, problem.name, problem.dimension, error=error)
    # Before a run's first record, it has reached nothing.
    sign = -1 if problem.maximise and not error else 1
    curves = np.where(np.isnan(trend.values), np.inf, sign * trend.values)[np.argsort(trend.runs)]
    hits = np.array([sosstats.evaluations_to_target(curves, trend.at, sign * target) for target in targets])
    for row, exact in recorded_hits(results, label, problem, targets).items() if error else ():
        hits[row] = exact
    return hits


def recorded_hits(
    results: Results, label: str, problem: ProblemInfo, targets: Sequence[float]
) -> dict[int, np.ndarray]:
    """The exact hits of those targets, by index, that the study recorded."""
    try:
        exact = results.target_hits(label, problem.name, problem.dimension)
    except InputError:
        return {}
    matches = np.argwhere(np.isclose(np.reshape(targets, (-1, 1)), exact.at, rtol=1e-9, atol=0))
    return {row: exact.values[np.argsort(exact.runs), column] for row, column in matches}
