"""CEC 2010, large-scale (Tang, Li, Suganthan, Yang and Weise)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sosbench.data.cec2010_generator import official_numbers
from sosbench.data.source import Source
from sosbench.library import functions as f
from sosbench.library.combine import add, on_coordinates, on_groups
from sosbench.library.formula import Step, chain
from sosbench.library.table import Landscape, Row, require_dimension, shifted_suite
from sosbench.library.transforms import shift

_GROUP = 50


class _Base(NamedTuple):
    """A separable function is rotated in its groups. The others are not, and leave the rest to a sphere."""

    title: str
    function: Step
    box: float
    separable: bool
    multimodal: bool


def _landscape(base: _Base, groups: str | None, source: Source) -> Landscape:
    size = source.dimension
    if groups:
        require_dimension(source, 2 * _GROUP, multiple_of=_GROUP if groups == "D/m" else 1)
    # The organisers' Rosenbrock is not moved to 0, so its coordinates are best at o + 1.
    best_offset = float(base.function is f.rosenbrock)
    matrix: np.ndarray | None
    if source.official:
        centre, order, matrix = official_numbers(
            int(source.function), size, _GROUP, (-base.box, base.box - best_offset)
        )
    else:
        centre, order, matrix = source.shift(), source.permutation(), source.matrix(_GROUP)
    optimum = centre.copy()
    if groups is None:
        return Landscape(chain(shift(centre), base.function), optimum + best_offset)

    count = {"single": 1, "D/2m": size // (2 * _GROUP), "D/m": size // _GROUP}[groups]
    members, rest = order[: count * _GROUP].reshape(count, _GROUP), order[count * _GROUP :]
    weights = np.full(count, 1e6 if groups == "single" else 1.0)
    parts = [
        on_groups(
            members,
            centre[members],
            matrix if base.separable and source.rotated else None,
            weights,
            base.function,
        )
    ]
    if len(rest):
        parts.append(on_coordinates(rest, centre[rest], base.function if base.separable else f.sphere))
    optimum[members] += best_offset
    return Landscape(add(*parts), optimum)


def _row(number: int, base: _Base, groups: str | None = None) -> Row:
    rotated = base.separable and groups is not None
    whole = "separable" if base.separable else "non-separable"
    return Row(
        number,
        (f"{groups}-group shifted " if groups else "Shifted ").replace("single", "Single")
        + "rotated " * rotated
        + base.title,
        "partially-separable" if groups else whole,
        partial(_landscape, base, groups),
        (-base.box, base.box),
        separable=base.separable,
        multimodal=base.multimodal,
        rotated=rotated,
    )


_ELLIPTIC = _Base("elliptic", f.elliptic, 100, separable=True, multimodal=False)
_RASTRIGIN = _Base("Rastrigin", f.rastrigin, 5, separable=True, multimodal=True)
_ACKLEY = _Base("Ackley", f.ackley, 32, separable=True, multimodal=True)
_SCHWEFEL = _Base("Schwefel 1.2", f.schwefel_1_2, 100, separable=False, multimodal=False)
_ROSENBROCK = _Base("Rosenbrock", f.rosenbrock, 100, separable=False, multimodal=True)
_BASES = (_ELLIPTIC, _RASTRIGIN, _ACKLEY, _SCHWEFEL, _ROSENBROCK)

_ROWS = [
    *(_row(number, base) for number, base in enumerate(_BASES[:3], 1)),
    *(_row(number, base, "single") for number, base in enumerate(_BASES, 4)),
    *(_row(number, base, "D/2m") for number, base in enumerate(_BASES, 9)),
    *(_row(number, base, "D/m") for number, base in enumerate(_BASES, 14)),
    *(_row(number, base) for number, base in enumerate(_BASES[3:], 19)),
]

SUITE = shifted_suite(
    "cec2010",
    "CEC 2010 large-scale competition",
    _ROWS,
    dimensions=(1000,),
    data_source="the organisers' generator",
)
