"""The values that a key, or a whole algorithm block, takes in a study.

An axis can be listed in full, for a grid. It can also be read at a point of the unit cube, with a
coordinate for each of its `knobs`; that is how it is sampled and raced.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sosjax.errors import InputError, suggest

_RANGES: dict[str, Callable[..., np.ndarray]] = {
    "linspace": np.linspace,
    "geomspace": np.geomspace,
    "logspace": np.logspace,
}
_INTERVALS = ("uniform", "loguniform")
_DIGITS_OF_AN_INTERVAL = 4


class Knob(NamedTuple):
    """One coordinate of the unit cube: how many values it has, and whether neighbouring ones are alike."""

    size: float
    ordered: bool


class Axis:
    """Its size is known before its values are made, so a huge grid is refused at once."""

    size: Any  # a whole number, or inf where there is an interval

    @property
    def knobs(self) -> list[Knob]:
        raise NotImplementedError

    def values(self) -> list[Any]:
        raise NotImplementedError

    def at(self, units: Iterator[float]) -> Any:
        """The value at a point of the unit cube; it takes one number for each knob."""
        raise NotImplementedError


class Listed(Axis):
    def __init__(self, size: int, make: Callable[[], list[Any]]) -> None:
        self.size, self._make = size, make

    @cached_property
    def _distinct(self) -> tuple[list[Any], bool]:
        values = self.values()
        numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        return (sorted(set(values)) if numeric else values), numeric

    @property
    def knobs(self) -> list[Knob]:
        values, numeric = self._distinct
        return [Knob(len(values), numeric)] if len(values) > 1 else []

    def values(self) -> list[Any]:
        return self._make()

    def at(self, units: Iterator[float]) -> Any:
        values = self._distinct[0]
        return _pick(values, next(units)) if len(values) > 1 else values[0]


class Interval(Axis):
    size = math.inf

    def __init__(self, low: float, high: float, log: bool, whole: bool) -> None:
        self.low, self.high, self._log, self._whole = low, high, log, whole

    @property
    def knobs(self) -> list[Knob]:
        return [Knob(self.high - self.low + 1 if self._whole else math.inf, True)]

    def values(self) -> list[Any]:
        raise InputError(
            "an interval has no list of values; use a range, as in { linspace = [0.1, 0.9, 5] }."
        )

    def at(self, units: Iterator[float]) -> Any:
        unit, low, high = float(next(units)), self.low, self.high + self._whole
        value = low * (high / low) ** unit if self._log else low + (high - low) * unit
        if self._whole:
            return int(min(math.floor(value), self.high))
        # Rounded, so that labels and study blocks state a configuration exactly.
        scale = min(value, high - low) if self._log else high - low
        return min(max(round(value, _DIGITS_OF_AN_INTERVAL - 1 - math.floor(math.log10(scale))), low), high)


class Product(Axis):
    """Every combination of `axes`, each passed through `build`."""

    def __init__(self, axes: Sequence[Axis], build: Callable[[tuple[Any, ...]], Any] = tuple) -> None:
        self._axes, self._build = axes, build
        self.size = _total(math.prod, axes)

    @property
    def knobs(self) -> list[Knob]:
        return [knob for one in self._axes for knob in one.knobs]

    def values(self) -> list[Any]:
        return [self._build(point) for point in product(*(one.values() for one in self._axes))]

    def at(self, units: Iterator[float]) -> Any:
        return self._build(tuple(one.at(units) for one in self._axes))


class Union(Axis):
    """The values of all `axes`; its first knob chooses among them."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._axes = axes
        self.size = _total(sum, axes)

    @property
    def knobs(self) -> list[Knob]:
        choice = [Knob(len(self._axes), False)] if len(self._axes) > 1 else []
        return choice + [knob for one in self._axes for knob in one.knobs]

    def values(self) -> list[Any]:
        return [value for one in self._axes for value in one.values()]

    def at(self, units: Iterator[float]) -> Any:
        unit = next(units) if len(self._axes) > 1 else 0.0
        return _pick([one.at(units) for one in self._axes], unit)


def _total(combine: Callable[[list[int]], int], axes: Sequence[Axis]) -> Any:
    sizes = [one.size for one in axes]
    return math.inf if math.inf in sizes else combine(sizes)


def _pick(values: Sequence[Any], unit: float) -> Any:
    return values[min(int(unit * len(values)), len(values) - 1)]


def axis(written: Any, *, whole: bool = False) -> Axis:
    """A single value, a list, a range or an interval. With `whole`, the last two give whole numbers."""
    if isinstance(written, dict):
        if len(written) != 1:
            raise InputError("a range has one key, as in { linspace = [0.1, 0.9, 5] }.")
        ((key, numbers),) = written.items()
        kind = str(key).lower().replace("-", "").replace("_", "")
        if kind not in (*_RANGES, *_INTERVALS):
            raise InputError(f"'{key}' is no kind of range. {suggest(key, [*_RANGES, *_INTERVALS])}")
        return (_range if kind in _RANGES else _interval)(kind, numbers, whole)
    if isinstance(written, np.ndarray):
        written = written.tolist()
    values = written if isinstance(written, list | tuple | range) else [written]
    if not values:
        raise InputError("the list is empty; give at least one value.")
    return Listed(len(values), lambda: list(values))


def _are_numbers(numbers: Any, count: int) -> bool:
    return (
        isinstance(numbers, list | tuple)
        and len(numbers) == count
        and all(isinstance(n, int | float) and not isinstance(n, bool) and math.isfinite(n) for n in numbers)
    )


def _range(kind: str, numbers: Any, whole: bool) -> Axis:
    if not (_are_numbers(numbers, 3) and numbers[2] == int(numbers[2]) >= 1):
        raise InputError(f"{kind} takes [first, last, count] with a count of at least 1, not {numbers!r}.")
    first, last, count = numbers[0], numbers[1], int(numbers[2])
    if kind == "geomspace" and first * last <= 0:
        raise InputError("geomspace cannot include or cross zero; use linspace.")

    def values() -> list[Any]:
        with np.errstate(over="ignore"):
            # Rounded so that a range's 0.7 is the same configuration as a written 0.7.
            points = [float(f"{point:.14g}") for point in _RANGES[kind](first, last, count)]
        return list(dict.fromkeys(np.round(points).tolist())) if whole else points

    return Listed(count, values)


def _interval(kind: str, numbers: Any, whole: bool) -> Axis:
    if not (_are_numbers(numbers, 2) and 0 < numbers[1] - numbers[0] < math.inf):
        raise InputError(f"{kind} takes [low, high] with low below high, not {numbers!r}.")
    if kind == "loguniform" and numbers[0] <= 0:
        raise InputError("loguniform needs a low end above zero; use uniform.")
    if whole and any(number != int(number) for number in numbers):
        raise InputError(f"the ends of {kind} must be whole numbers here, not {numbers!r}.")
    return Interval(numbers[0], numbers[1], kind == "loguniform", whole)
