"""The scalability suite of Soft Computing's 2010 special issue (Herrera, Lozano and Molina)."""

from functools import partial

import numpy as np
from jax import Array

from sosbench.catalogue.cec2008 import ROSENBROCK, SHIFTED_ROWS, UP_TO_1000
from sosbench.data.source import Source
from sosbench.data.store import IMPORTED
from sosbench.fastmath import sinpi_squared
from sosbench.library import functions as f
from sosbench.library.combine import add, on_coordinates
from sosbench.library.formula import Step
from sosbench.library.table import Landscape, Row, require_dimension, shifted, shifted_suite
from sosbench.library.transforms import total


def _extended_f10(z: Array) -> Array:
    return total(f.schaffer_terms(z, f.following(z)))


def _schaffer(z: Array) -> Array:
    return total(f.schaffer_terms(z[:-1], z[1:]))


def _bohachevsky(z: Array) -> Array:
    u, v = z[:-1], z[1:]
    return total(u * u + 2 * v * v + 0.6 * sinpi_squared(1.5 * u) + 0.8 * sinpi_squared(2 * v))


def _hybrid(first: Step, second: Step, share: float, source: Source) -> Landscape:
    """The leading coordinates alternate between the two functions; the rest join the one with more."""
    require_dimension(source, 4)
    index = np.arange(source.dimension)
    alternating = 2 * int(source.dimension * min(share, 1 - share))
    in_first = np.where(index < alternating, index % 2 == 0, share > 0.5)
    centre = source.shift()
    if first is _extended_f10:
        # This part is not shifted, and the other takes the leading entries of its own shift.
        leading, centre = centre[: (~in_first).sum()], np.zeros(source.dimension)
        centre[~in_first] = leading
    parts = (
        on_coordinates(index[own], centre[own], part)
        for part, own in ((first, in_first), (second, ~in_first))
    )
    return Landscape(add(*parts), centre)


def _unimodal(number: int, title: str, function: Step, box: float, separable: bool = False) -> Row:
    """The classes are the organisers'."""
    return Row(
        number, title, "unimodal", partial(shifted, function), (-box, box), 0, separable, multimodal=False
    )


def _hybrid_row(number: int, title: str, first: Step, second: Step, share: float, box: float) -> Row:
    return Row(
        number,
        f"Hybrid of {title} ({share:.0%})",
        "hybrid",
        partial(_hybrid, first, second, share),
        (-box, box),
    )


_ROWS = [
    *SHIFTED_ROWS,
    _unimodal(7, "Shifted Schwefel 2.22", f.schwefel_2_22, 10, separable=True),
    _unimodal(8, "Shifted Schwefel 1.2", f.schwefel_1_2, 65.536),
    _unimodal(9, "Shifted extended f10", _extended_f10, 100),
    _unimodal(10, "Shifted Bohachevsky", _bohachevsky, 15),
    _unimodal(11, "Shifted Schaffer", _schaffer, 100),
    _hybrid_row(12, "F9 and F1", _extended_f10, f.sphere, 0.25, 100),
    _hybrid_row(13, "F9 and F3", _extended_f10, ROSENBROCK, 0.25, 100),
    _hybrid_row(14, "F9 and F4", _extended_f10, f.rastrigin, 0.25, 5),
    _hybrid_row(15, "F10 and F7", _bohachevsky, f.schwefel_2_22, 0.25, 10),
    _hybrid_row(16, "F9 and F1", _extended_f10, f.sphere, 0.5, 100),
    _hybrid_row(17, "F9 and F3", _extended_f10, ROSENBROCK, 0.75, 100),
    _hybrid_row(18, "F9 and F4", _extended_f10, f.rastrigin, 0.75, 5),
    _hybrid_row(19, "F10 and F7", _bohachevsky, f.schwefel_2_22, 0.75, 10),
]

SUITE = shifted_suite(
    "sisc2010",
    "Soft Computing special issue on scalability (SISC 2010)",
    _ROWS,
    dimensions=(50, 100, 200, 500, 1000),
    data_source=IMPORTED,
    official_dimensions=lambda row: UP_TO_1000,
)
