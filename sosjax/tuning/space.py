"""The configurations that a race may draw: evenly at first, then ever closer to its survivors."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from sosjax.engine.job import Goal, check_fit
from sosjax.errors import InputError
from sosjax.study import grid
from sosjax.study.axes import Knob
from sosjax.study.configurations import Configuration
from sosjax.study.designs import Design, generator
from sosjax.study.model import Study

_FIRST_SPREAD = 0.25  # of a parameter's range
_FIRST_CHANGE = 0.5  # the chance of drawing a choice afresh
_SHRINKING = 0.65
_DRAWS_PER_NEWCOMER = 20
_MOST_CELLS_LISTED = 2**16
_POINTS_IN_A_SURVEY = 256

Point = tuple[int, np.ndarray]  # a block of the study, and a place in its unit cube


class Candidate(NamedTuple):
    configuration: Configuration
    units: np.ndarray


class ParameterSpace:
    """No configuration is handed out twice, nor one that does not fit the problems."""

    def __init__(self, study: Study, goals: Sequence[Goal]) -> None:
        self._study, self._goals = study, goals
        self._axes, self._designs = [], []
        for index, block in enumerate(study.algorithms):
            with study._source.at("algorithms", index):
                self._axes.append(grid.axis_of(block, study._source.folder, index))
                self._designs.append(None if block.sample is None else Design.read(block.sample))
        self._knobs = [axis.knobs for axis in self._axes]
        self._rng = generator(study.seed, 1)
        self._seen: set[str] = set()
        self._misfit: InputError | None = None
        self.size = sum(axis.size for axis in self._axes)
        self.parameters = max(map(len, self._knobs))
        # What `run` would compute; an interval with no sample adds nothing.
        listed = (
            design.size if design else axis.size
            for axis, design in zip(self._axes, self._designs, strict=True)
        )
        self.listed = sum(size for size in listed if size < math.inf)

    def survey(self) -> list[Configuration]:
        """A fixed, even sample: it tells this space from another, and shows which programs it needs."""
        design = Design("sobol", _POINTS_IN_A_SURVEY)
        found = (
            self._at(block, units)
            for block, knobs in enumerate(self._knobs)
            for units in design.points(len(knobs), 0)
        )
        return list({one.key: one for one in found}.values())

    def first(self, count: int) -> list[Candidate]:
        """Up to `count` candidates; the study's blocks take turns."""
        streams = [self._new(self._spread_over(block, count)) for block in range(len(self._axes))]
        found = list(islice(_in_turns(streams), count))
        if self._misfit is not None:
            if not found:
                raise self._misfit
            warnings.warn(f"Configurations that cannot run are left out, as in {self._misfit}", stacklevel=2)
        return found

    def near(self, elites: Sequence[Candidate], count: int, iteration: int) -> list[Candidate]:
        """Up to `count` variations of `elites`, more of the better ones. `iteration` counts from 1."""
        weights = np.arange(len(elites), 0, -1)

        def points() -> Iterator[Point]:
            for draw in range(_DRAWS_PER_NEWCOMER * count):
                parent = elites[self._rng.choice(len(elites), p=weights / weights.sum())]
                # Reach further once the close neighbours are used up.
                reach = _SHRINKING ** (iteration - 1) * (1 + draw // (2 * count) / 4)
                block = parent.configuration.block
                moved = (
                    self._moved(*pair, reach) for pair in zip(parent.units, self._knobs[block], strict=True)
                )
                yield block, np.fromiter(moved, float)

        return list(islice(self._new(points()), count))

    def fits(self, configuration: Configuration) -> bool:
        try:
            with self._study._source.at("algorithms", configuration.block):
                for goal in self._goals:
                    check_fit(configuration.algorithm, goal)
        except InputError as error:
            self._misfit = self._misfit or error
            return False
        return True

    def _moved(self, unit: float, knob: Knob, reach: float) -> float:
        if not knob.ordered:
            return self._rng.random() if self._rng.random() < _FIRST_CHANGE * reach else unit
        if knob.size < math.inf:
            unit = (min(math.floor(unit * knob.size), knob.size - 1) + 0.5) / knob.size
        moved = unit + self._rng.normal() * max(_FIRST_SPREAD * reach, 0.4 / knob.size)
        return abs((moved + 1) % 2 - 1)  # mirrored into the unit interval

    def _spread_over(self, block: int, count: int) -> Iterator[Point]:
        knobs, design = self._knobs[block], self._designs[block]
        for units in (design or Design("sobol", 4 * count)).points(len(knobs), self._study.seed):
            yield block, units
        if design is None and math.prod(knob.size for knob in knobs) <= _MOST_CELLS_LISTED:
            cells = product(*((np.arange(knob.size) + 0.5) / knob.size for knob in knobs))
            yield from ((block, units) for units in self._rng.permutation(np.array(list(cells))))

    def _new(self, points: Iterable[Point]) -> Iterator[Candidate]:
        for block, units in points:
            configuration = self._at(block, units)
            if configuration.key not in self._seen:
                self._seen.add(configuration.key)
                if self.fits(configuration):
                    yield Candidate(configuration, units)

    def _at(self, block: int, units: np.ndarray) -> Configuration:
        with self._study._source.at("algorithms", block):
            return self._axes[block].at(iter(units))


def _in_turns(streams: list[Iterator[Candidate]]) -> Iterator[Candidate]:
    """It never draws ahead, since a candidate counts as seen once it is drawn."""
    while streams:
        stream = streams.pop(0)
        if (candidate := next(stream, None)) is not None:
            yield candidate
            streams.append(stream)
