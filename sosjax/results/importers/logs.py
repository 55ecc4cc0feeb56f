"""Trends from logs that each record their own evaluations."""

from collections.abc import Sequence

import numpy as np

from sosjax.results.model import Series

_MOST_CHECKPOINTS = 4000
_EQUISPACED_CHECKPOINTS = 500


def curves_from_logs(logs: Sequence[np.ndarray], runs: np.ndarray, *, maximise: bool = False) -> Series:
    """Best-so-far curves on common checkpoints, from each run's rows of (evaluations, value).

    Checkpoints are every logged count, thinned if there are thousands. Values are only carried forward.
    """
    logged = np.unique(np.concatenate([log[:, 0] for log in logs]).clip(1))
    if len(logged) > _MOST_CHECKPOINTS:
        logged = np.geomspace(logged[0], logged[-1], _MOST_CHECKPOINTS).round()
    if any(not np.array_equal(log[:, 0], logs[0][:, 0]) for log in logs):
        regular = np.linspace(0, logged[-1], _EQUISPACED_CHECKPOINTS + 1).round()
        logged = np.concatenate([logged, regular[regular > logged[0]]])
    at = np.unique(logged).astype(np.int64)
    best, worst_value = (np.fmax, -np.inf) if maximise else (np.fmin, np.inf)
    values = np.empty((len(logs), len(at)))
    for row, log in zip(values, logs, strict=True):
        log = log[np.argsort(log[:, 0], kind="stable")]
        so_far = best.accumulate(np.concatenate([[worst_value], log[:, 1]]))
        row[:] = so_far[np.searchsorted(log[:, 0], at, side="right")]
    return Series(at, values, runs)
