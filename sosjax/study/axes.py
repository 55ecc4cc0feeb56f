"""The values that one key takes in a study: a single value, a list or a range."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sosjax.errors import InputError, suggest

_RANGES: dict[str, Callable[..., np.ndarray]] = {
    "linspace": np.linspace,
    "geomspace": np.geomspace,
    "logspace": np.logspace,
}


class Axis(NamedTuple):
    """Its size is known before its values are made, so a huge grid is refused at once."""

    size: int
    values: Callable[[], list[Any]]


def axis(written: Any, *, whole: bool = False) -> Axis:
    """With `whole`, a range is rounded to whole numbers."""
    if isinstance(written, dict):
        return _range(written, whole)
    if isinstance(written, np.ndarray):
        written = written.tolist()
    values = written if isinstance(written, list | tuple | range) else [written]
    if not values:
        raise InputError("the list is empty; give at least one value.")
    return Axis(len(values), lambda: list(values))


def _range(written: dict[str, Any], whole: bool) -> Axis:
    if len(written) != 1:
        raise InputError("a range has one key, as in { linspace = [0.1, 0.9, 5] }.")
    ((kind, numbers),) = written.items()
    if kind.lower() not in _RANGES:
        raise InputError(f"'{kind}' is no kind of range. {suggest(kind, _RANGES)}")
    kind = kind.lower()
    if not (
        isinstance(numbers, list | tuple)
        and len(numbers) == 3
        and all(isinstance(n, int | float) and not isinstance(n, bool) and math.isfinite(n) for n in numbers)
        and numbers[2] == int(numbers[2]) >= 1
    ):
        raise InputError(f"{kind} takes [first, last, count] with a count of at least 1, not {numbers!r}.")
    first, last, count = numbers[0], numbers[1], int(numbers[2])
    if kind == "geomspace" and first * last <= 0:
        raise InputError("geomspace cannot include or cross zero; use linspace.")

    def values() -> list[Any]:
        with np.errstate(over="ignore"):
            # Rounded so that a range's 0.7 is the same configuration as a written 0.7.
            points = [float(f"{point:.14g}") for point in _RANGES[kind](first, last, count)]
        return list(dict.fromkeys(np.round(points).tolist())) if whole else points

    return Axis(count, values)
