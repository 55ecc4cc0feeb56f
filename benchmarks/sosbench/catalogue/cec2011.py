"""CEC 2011, real-world problems (Das and Suganthan), numbered 1 to 22 as in the competition's results.

Left out: F4, whose value depends on the steps that the ODE solver takes, and the trajectories F21 and F22.
"""

import math
from functools import partial

from sosbench.applications import chemistry, dispatch, networks, signals
from sosbench.applications.dispatch import Penalties
from sosbench.data.source import Source
from sosbench.data.store import IMPORTED
from sosbench.errors import ProblemError
from sosbench.library.table import Recipe, Row, assemble
from sosbench.problem import Problem
from sosbench.suite import Suite

_CLUSTERS = (2, 5, 6)


def _row(
    number: int, title: str, category: str, recipe: Recipe, dimension: int, bounds: tuple[float, float]
) -> Row:
    optimum, smooth = (0 if number == 1 else None), number not in (8, 10) and category != "dispatch"
    return Row(number, title, category, recipe, bounds, optimum, dimension=dimension, differentiable=smooth)


def _thermal(number: int, title: str, dimension: int, bounds: tuple[float, float], *weights: float) -> Row:
    return _row(number, title, "dispatch", partial(dispatch.thermal, Penalties(*weights)), dimension, bounds)


_ROWS = [
    _row(1, "FM sound wave", "signal", signals.fm_sound, 6, (-6.4, 6.35)),
    _row(2, "Lennard-Jones cluster", "chemistry", chemistry.lennard_jones, 30, (-6, 6)),
    _row(3, "Bifunctional catalyst blend", "chemistry", chemistry.catalyst_blend, 1, (0.6, 0.9)),
    _row(
        5,
        "Tersoff potential, Si(B)",
        "chemistry",
        partial(chemistry.tersoff, chemistry.SILICON_B),
        30,
        (-6, 6),
    ),
    _row(
        6,
        "Tersoff potential, Si(C)",
        "chemistry",
        partial(chemistry.tersoff, chemistry.SILICON_C),
        30,
        (-6, 6),
    ),
    _row(7, "Radar polyphase code", "signal", signals.radar_code, 20, (0, 2 * math.pi)),
    _row(8, "Transmission network expansion", "network", networks.network_expansion, 7, (0, 15)),
    _row(9, "Transmission pricing", "network", networks.transmission_pricing, 126, (0, 0.892)),
    _row(10, "Circular antenna array", "signal", signals.antenna_array, 12, (-180, 180)),
    _thermal(11, "Dynamic dispatch, 5 units", 120, (10, 300), 1e3, 1e3, 1e5),
    _thermal(12, "Dynamic dispatch, 10 units", 240, (20, 470), 1e3, 1e3, 1e3),
    _thermal(13, "Static dispatch, 6 units", 6, (50, 500), 1e3, 1e3, 1e5, 1e5),
    _thermal(14, "Static dispatch, 13 units", 13, (0, 680), 1e5, 1e3),
    _thermal(15, "Static dispatch, 15 units", 15, (15, 470), 1e3, 1e3, 1e5, 1e5),
    _thermal(16, "Static dispatch, 40 units", 40, (10, 550), 1e5, 1e3),
    _thermal(17, "Static dispatch, 140 units", 140, (2, 1021), 1e7, 1e5, 1e7, 1e5),
    *(
        _row(
            17 + case, f"Hydrothermal scheduling, case {case}", "dispatch", dispatch.hydrothermal, 96, (5, 30)
        )
        for case in (1, 2, 3)
    ),
]


def _build(function: int, dimension: int) -> Problem:
    row, name = next(row for row in _ROWS if row.id == function), f"cec2011/f{function}"
    if dimension != row.dimension and function not in _CLUSTERS:
        raise ProblemError(f"{name} has dimension {row.dimension}, not {dimension}. Leave the dimension out.")
    return assemble(row, Source("cec2011", function, dimension, row.bounds), name)


SUITE = Suite(
    title="CEC 2011 real-world problems",
    functions=[row.info() for row in _ROWS],
    build=_build,
    data_source=IMPORTED,
)
