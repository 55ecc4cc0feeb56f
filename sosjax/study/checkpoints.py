"""The evaluation counts at which a run's best value so far is recorded."""

from typing import Any

import numpy as np

from sosjax.errors import InputError, suggest
from sosjax.results import cec_schedule
from sosjax.study import limits

_NAMED = ("log", "cec", "cec2017", "cec2022")
_DEFAULT_LOG_COUNT = 100


def schedule(written: Any, budget: int, dimension: int) -> np.ndarray:
    """Increasing evaluation counts; the last is always the budget."""
    if isinstance(written, str):
        if written.lower() not in _NAMED:
            raise InputError(f"'{written}' is no schedule. {suggest(written, _NAMED)}")
        points = _named(written.lower(), budget, dimension)
    elif isinstance(written, dict) and list(written) == ["log"]:
        points = _logarithmic(_count(written["log"]), budget)
    elif isinstance(written, list | tuple):
        limits.check_count("checkpoints", len(written), limits.CHECKPOINTS, "list fewer")
        if not all(isinstance(point, int) and point >= 1 for point in written):
            raise InputError("a list of checkpoints holds evaluation counts, which are whole numbers from 1.")
        points = [min(point, budget) for point in written]
    else:
        count = _count(written)
        points = [-(-budget * step // count) for step in range(1, count + 1)]
    return np.unique(np.clip(np.array([*points, budget], np.int64), 1, budget))


def _count(written: Any) -> int:
    if not isinstance(written, int) or isinstance(written, bool) or written < 1:
        raise InputError(
            f'{written!r} is no schedule; give a count such as 500, a list, {{ log = 100 }}, or "cec".'
        )
    limits.check_count("checkpoints", written, limits.CHECKPOINTS, "a few hundred draw a smooth trend")
    return written


def _logarithmic(count: int, budget: int) -> list[int]:
    return [round(point) for point in np.geomspace(1, budget, count)]


def _named(name: str, budget: int, dimension: int) -> list[int]:
    if name == "log":
        return _logarithmic(_DEFAULT_LOG_COUNT, budget)
    if name == "cec2022":
        return cec_schedule.at_2022(dimension, budget).tolist()
    return cec_schedule.at_percentages(cec_schedule.PERCENT_2017, budget).tolist()
