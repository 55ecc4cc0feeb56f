"""CEC 2013, large-scale (Li, Tang, Omidvar, Yang and Qin)."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.errors import ProblemError
from sosbench.library import functions as f
from sosbench.library.combine import add, on_coordinates, on_groups
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, Row, require_dimension, shifted, shifted_suite
from sosbench.library.transforms import column, condition, oscillate, skew

_SIZES = (25, 50, 100)
_OVERLAP = 5
_GROUPED_SHARE = 0.3


class _Base(NamedTuple):
    title: str
    function: Step
    box: float
    multimodal: bool


def _stretch(z: Array) -> Array:
    return z * column(condition(10, len(z)), z)


_IRREGULAR = chain(oscillate, bind(skew, 0.2))
_ELLIPTIC = _Base("elliptic", chain(oscillate, f.elliptic), 100, multimodal=False)
_RASTRIGIN = _Base("Rastrigin", chain(_IRREGULAR, _stretch, f.rastrigin), 5, multimodal=True)
_ACKLEY = _Base("Ackley", chain(_IRREGULAR, _stretch, f.ackley), 32, multimodal=True)
_SCHWEFEL = _Base("Schwefel 1.2", chain(_IRREGULAR, f.schwefel_1_2), 100, multimodal=False)


def _draw_sizes(source: Source, covered: int, overlap: int) -> np.ndarray:
    """Group sizes that cover exactly so many coordinates."""
    steps, left = [size - overlap for size in _SIZES], covered - overlap
    fillable = {0}
    for length in range(1, left + steps[-1]):
        if any(length - step in fillable for step in steps):
            fillable.add(length)
    if left not in fillable or left == 0:
        nearest = overlap + min(fillable - {0}, key=lambda length: abs(length - left))
        raise ProblemError(
            f"The groups of {source.suite}/f{source.function} cannot cover {covered} coordinates. "
            f"The nearest dimension that works is {nearest}."
        )
    random, sizes = source.random("sizes"), []
    while left:
        step = random.choice([step for step in steps if left - step in fillable])
        sizes.append(step + overlap)
        left -= step
    return np.array(sizes)


def _grouped(
    base: _Base, source: Source, *, rest: Step | None = None, overlap: int = 0, conflicting: bool = False
) -> Landscape:
    """Weighted, rotated groups. `rest` is the function of the coordinates that no group holds."""
    if source.official:
        sizes, weights = source.stored("sizes").astype(int), source.stored("weights")
    else:
        require_dimension(source, 2 * _SIZES[0])
        share = _SIZES[0] * max(1, round(_GROUPED_SHARE * source.dimension / _SIZES[0]))
        sizes = _draw_sizes(source, share if rest else source.dimension, overlap)
        weights = 10 ** (3 * source.random("weights").standard_normal(len(sizes)))
    order = source.permutation()
    # Conflicting groups each have a shift of their own, so there are more shifts than coordinates.
    centre = (replace(source, dimension=sizes.sum()) if conflicting else source).shift()
    firsts = np.cumsum(sizes) - sizes
    parts = []
    for size in np.unique(sizes):
        chosen = np.flatnonzero(sizes == size)
        places = firsts[chosen, None] + np.arange(size)
        members = order[places - overlap * chosen[:, None]]
        centres = centre[places if conflicting else members]
        parts.append(on_groups(members, centres, source.matrix(int(size)), weights[chosen], base.function))
    if rest:
        parts.append(on_coordinates(order[sizes.sum() :], centre[order[sizes.sum() :]], rest))
    return Landscape(add(*parts), None if conflicting else centre)


def _rosenbrock(source: Source) -> Landscape:
    return shifted(f.rosenbrock, source)._replace(optimum_position=source.shift() + 1)


def _row(number: int, title: str, category: str, base: _Base, **layout: Any) -> Row:
    """Without a layout, the function is only shifted."""
    return Row(
        number,
        title.format(base.title),
        category,
        partial(_grouped, base, **layout) if layout else partial(shifted, base.function),
        (-base.box, base.box),
        optimum_value=None if "conflicting" in layout else 0,
        separable=base is not _SCHWEFEL,
        multimodal=base.multimodal,
        rotated=bool(layout),
        dimension=905 if category == "overlapping" else None,
    )


_BASES = (_ELLIPTIC, _RASTRIGIN, _ACKLEY)
_PARTLY = "partially-separable"
_ROWS = [
    *(_row(number, "Shifted {}", "separable", base) for number, base in enumerate(_BASES, 1)),
    *(
        _row(n, "Rotated groups of {}, the rest separable", _PARTLY, base, rest=base.function)
        for n, base in enumerate(_BASES, 4)
    ),
    _row(7, "Rotated groups of {}, the rest a sphere", _PARTLY, _SCHWEFEL, rest=f.sphere),
    *(
        _row(n, "Rotated groups of {}", _PARTLY, base, rest=None)
        for n, base in enumerate((*_BASES, _SCHWEFEL), 8)
    ),
    Row(12, "Shifted Rosenbrock", "overlapping", _rosenbrock),
    _row(13, "Conforming overlapping groups of {}", "overlapping", _SCHWEFEL, overlap=_OVERLAP),
    _row(
        14,
        "Conflicting overlapping groups of {}",
        "overlapping",
        _SCHWEFEL,
        overlap=_OVERLAP,
        conflicting=True,
    ),
    _row(15, "Shifted {}", "non-separable", _SCHWEFEL),
]

SUITE = shifted_suite(
    "cec2013lsgo",
    "CEC 2013 large-scale competition",
    [replace(row, dimension=row.dimension or 1000) for row in _ROWS],
    dimensions=(905, 1000),
    official_dimensions=lambda row: (row.dimension or 1000,),
)
