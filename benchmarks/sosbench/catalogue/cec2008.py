"""CEC 2008, large-scale (Tang, Yao, Suganthan, MacNish, Chen, Chen and Yang)."""

from functools import partial

from sosbench.data.source import Source
from sosbench.data.store import IMPORTED
from sosbench.library import functions as f
from sosbench.library.formula import chain
from sosbench.library.fractal import double_dip
from sosbench.library.table import Landscape, Row, shifted, shifted_suite
from sosbench.library.transforms import offset

UP_TO_1000 = range(2, 1001)
ROSENBROCK = chain(offset(1), f.rosenbrock)


def _fractal(source: Source) -> Landscape:
    return Landscape(double_dip(source.dimension, seed=1 + (source.instance or 0)))


SHIFTED_ROWS = [
    Row(
        1,
        "Shifted sphere",
        "unimodal",
        partial(shifted, f.sphere),
        (-100, 100),
        -450,
        separable=True,
        multimodal=False,
    ),
    Row(
        2,
        "Shifted Schwefel 2.21",
        "unimodal",
        partial(shifted, f.schwefel_2_21),
        (-100, 100),
        -450,
        multimodal=False,
    ),
    Row(3, "Shifted Rosenbrock", "multimodal", partial(shifted, ROSENBROCK), (-100, 100), 390),
    Row(4, "Shifted Rastrigin", "multimodal", partial(shifted, f.rastrigin), (-5, 5), -330, separable=True),
    Row(5, "Shifted Griewank", "multimodal", partial(shifted, f.griewank), (-600, 600), -180),
    Row(6, "Shifted Ackley", "multimodal", partial(shifted, f.ackley), (-32, 32), -140, separable=True),
]

SUITE = shifted_suite(
    "cec2008",
    "CEC 2008 large-scale competition",
    [*SHIFTED_ROWS, Row(7, "FastFractal DoubleDip", "multimodal", _fractal, (-1, 1), None)],
    dimensions=(100, 500, 1000),
    data_source=IMPORTED,
    official_dimensions=lambda row: UP_TO_1000,
)
