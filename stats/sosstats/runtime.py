"""Evaluations to a target. A run that never reached it has inf, and is never dropped or averaged."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sosstats import checks
from sosstats.decisions import ratio
from sosstats.errors import StatisticsError


class Ecdf(NamedTuple):
    """The `share` of (run, target) pairs solved within `at` evaluations."""

    at: np.ndarray
    share: np.ndarray


def evaluations_to_target(
    trend: ArrayLike, at: ArrayLike, target: float, *, maximise: bool = False
) -> np.ndarray:
    """The first checkpoint `at` which each curve (last axis) is as good as `target`; inf if it never is."""
    curves, checkpoints = checks.sample(trend, "trend"), checks.sample(at, "at", batched=False)
    if curves.shape[-1] != len(checkpoints):
        raise StatisticsError(f"trend has {curves.shape[-1]} checkpoints, but at has {len(checkpoints)}.")
    reached = checks.costs(curves, maximise) <= checks.costs(checks.numbers(target, "target"), maximise)
    return np.where(reached, checkpoints, np.inf).min(axis=-1)


def success_rate(evaluations: ArrayLike) -> np.ndarray:
    """The share of the runs (last axis) that reached the target."""
    return np.isfinite(_evaluations(evaluations)).mean(axis=-1)


def expected_running_time(evaluations: ArrayLike, budget: ArrayLike) -> np.ndarray:
    """COCO's ERT: the evaluations of all runs (last axis) per success; inf if there is none.

    `budget` is what an unfinished run spent: one number, or one per run.
    """
    hits = _evaluations(evaluations)
    return ratio(_spent(hits, budget).sum(axis=-1), np.isfinite(hits).sum(axis=-1))[()]


def target_ecdf(
    evaluations: ArrayLike,
    *,
    at: ArrayLike | None = None,
    budget: ArrayLike | None = None,
    restarts: int = 0,
    seed: int = 0,
) -> Ecdf:
    """The share of all (run, target) pairs solved, by default at each step. Runs go along the last axis.

    With `restarts`, each target gets that many of COCO's simulated restarts: runs are drawn until one
    succeeds, and each that fails costs its `budget`.
    """
    hits = _evaluations(evaluations)
    if checks.whole(restarts, "restarts", 0):
        if budget is None:
            raise StatisticsError("Simulated restarts need the budget that an unfinished run spent.")
        rng, spent = checks.generator(seed), _spent(hits, budget)
        hits = np.array([_restarted(hits[i], spent[i], restarts, rng) for i in np.ndindex(hits.shape[:-1])])
    ordered = np.sort(hits, axis=None)
    steps = np.unique(ordered[np.isfinite(ordered)]) if at is None else checks.numbers(at, "at", finite=True)
    return Ecdf(steps, np.searchsorted(ordered, steps, side="right") / len(ordered))


def _evaluations(evaluations: ArrayLike) -> np.ndarray:
    hits = checks.sample(evaluations, "evaluations")
    checks.refuse_cells(hits < 0, "evaluations", "is negative. Mark an unfinished run with inf.")
    return hits


def _spent(hits: np.ndarray, budget: ArrayLike) -> np.ndarray:
    limit = checks.numbers(budget, "budget")
    checks.refuse_cells((limit <= 0) | np.isinf(limit), "budget", "must be a finite number above 0.")
    try:
        limit = np.broadcast_to(limit, hits.shape)
    except ValueError:
        raise StatisticsError(f"budget has shape {limit.shape}, and evaluations {hits.shape}.") from None
    checks.refuse_cells(np.isfinite(hits) & (hits > limit), "evaluations", "exceeds the budget.")
    return np.minimum(hits, limit)


def _restarted(hits: np.ndarray, spent: np.ndarray, restarts: int, rng: np.random.Generator) -> np.ndarray:
    solved = np.isfinite(hits)
    if not solved.any():
        return np.full(restarts, np.inf)
    total, unfinished = np.zeros(restarts), np.arange(restarts)
    # As in COCO, first attempts go through the runs in turn, which keeps the curve within the budget exact.
    runs = rng.permutation(len(hits))[unfinished % len(hits)]
    while len(unfinished):
        total[unfinished] += spent[runs]
        unfinished = unfinished[~solved[runs]]
        runs = rng.integers(len(hits), size=len(unfinished))
    return total
