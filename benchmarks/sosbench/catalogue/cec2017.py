"""CEC 2017 (Awad, Ali, Suganthan, Liang and Qu), numbered and computed as in the organisers' code."""

from dataclasses import dataclass

import numpy as np

from sosbench.data.source import Source
from sosbench.library import cec
from sosbench.library import functions as f
from sosbench.library.cec import Basic, Composition, Hybrid, lunacek, row
from sosbench.library.combine import on_slice
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, shifted_suite
from sosbench.library.transforms import offset, rotate, shift


@dataclass(frozen=True)
class _SchafferF7(Basic):
    """The code reads a scratch buffer, not its argument: the vector before rotation or slicing."""

    def within_hybrid(self, source: Source, start: int, size: int) -> Step:
        return on_slice(0, size, self.function)


@dataclass(frozen=True)
class _Lunacek(Basic):
    """Mirrored where the shift is negative, and rotated only inside the cosines."""

    def __call__(self, source: Source) -> Landscape:
        centre = source.shift()
        return Landscape(chain(shift(centre), lunacek(centre, rotate(source.matrix()))), centre)

    def within_hybrid(self, source: Source, start: int, size: int) -> Step:
        return on_slice(start, size, lunacek(source.shift()[:size]))


@dataclass(frozen=True)
class _Levy(Basic):
    """Its minimum lies where z = 1, not at the shift."""

    def __call__(self, source: Source) -> Landscape:
        matrix, ones = source.matrix(), np.ones(source.dimension)
        step = ones if matrix is None else np.linalg.solve(matrix, ones)
        return Landscape(super().__call__(source).function, source.shift() + step)


SCHAFFER_F7 = _SchafferF7("Schaffer F7", f.schaffer_f7, rotated=False, least=2)
LUNACEK = _Lunacek("Lunacek bi-Rastrigin", bind(f.lunacek, chain()), least=2)
LEVY = _Levy("Levy", chain(offset(-1), f.levy), separable=True)

HYBRID_1 = Hybrid((0.2, cec.ZAKHAROV), (0.4, cec.ROSENBROCK), (0.4, cec.RASTRIGIN))
HYBRID_2 = Hybrid((0.3, cec.ELLIPTIC), (0.3, cec.SCHWEFEL), (0.4, cec.BENT_CIGAR))
HYBRID_3 = Hybrid((0.3, cec.BENT_CIGAR), (0.3, cec.ROSENBROCK), (0.4, LUNACEK))
HYBRID_4 = Hybrid((0.2, cec.ELLIPTIC), (0.2, cec.ACKLEY), (0.2, SCHAFFER_F7), (0.4, cec.RASTRIGIN))
HYBRID_5 = Hybrid((0.2, cec.BENT_CIGAR), (0.2, cec.HGBAT), (0.3, cec.RASTRIGIN), (0.3, cec.ROSENBROCK))
HYBRID_6 = Hybrid((0.2, cec.SCAFFER_F6), (0.2, cec.HGBAT), (0.3, cec.ROSENBROCK), (0.3, cec.SCHWEFEL))
HYBRID_7 = Hybrid(
    (0.1, cec.KATSUURA),
    (0.2, cec.ACKLEY),
    (0.2, cec.GRIEWANK_ROSENBROCK),
    (0.2, cec.SCHWEFEL),
    (0.3, cec.RASTRIGIN),
)
HYBRID_8 = Hybrid(
    (0.2, cec.ELLIPTIC), (0.2, cec.ACKLEY), (0.2, cec.RASTRIGIN), (0.2, cec.HGBAT), (0.2, cec.DISCUS)
)
HYBRID_9 = Hybrid(
    (0.2, cec.BENT_CIGAR),
    (0.2, cec.RASTRIGIN),
    (0.2, cec.GRIEWANK_ROSENBROCK),
    (0.2, cec.WEIERSTRASS),
    (0.2, cec.SCAFFER_F6),
)
HYBRID_10 = Hybrid(
    (0.1, cec.HGBAT),
    (0.1, cec.KATSUURA),
    (0.2, cec.ACKLEY),
    (0.2, cec.RASTRIGIN),
    (0.2, cec.SCHWEFEL),
    (0.2, SCHAFFER_F7),
)

COMPOSITION_1 = Composition((cec.ROSENBROCK, 10, 1), (cec.ELLIPTIC, 20, 1e-6), (cec.RASTRIGIN, 30, 1))
COMPOSITION_2 = Composition((cec.RASTRIGIN, 10, 1), (cec.GRIEWANK, 20, 10), (cec.SCHWEFEL, 30, 1))
COMPOSITION_3 = Composition(
    (cec.ROSENBROCK, 10, 1), (cec.ACKLEY, 20, 10), (cec.SCHWEFEL, 30, 1), (cec.RASTRIGIN, 40, 1)
)
COMPOSITION_4 = Composition(
    (cec.ACKLEY, 10, 10), (cec.ELLIPTIC, 20, 1e-6), (cec.GRIEWANK, 30, 10), (cec.RASTRIGIN, 40, 1)
)
COMPOSITION_5 = Composition(
    (cec.RASTRIGIN, 10, 10),
    (cec.HAPPY_CAT, 20, 1),
    (cec.ACKLEY, 30, 10),
    (cec.DISCUS, 40, 1e-6),
    (cec.ROSENBROCK, 50, 1),
)
COMPOSITION_6 = Composition(
    (cec.SCAFFER_F6, 10, 5e-4),
    (cec.SCHWEFEL, 20, 1),
    (cec.GRIEWANK, 20, 10),
    (cec.ROSENBROCK, 30, 1),
    (cec.RASTRIGIN, 40, 10),
)
COMPOSITION_7 = Composition(
    (cec.HGBAT, 10, 10),
    (cec.RASTRIGIN, 20, 10),
    (cec.SCHWEFEL, 30, 2.5),
    (cec.BENT_CIGAR, 40, 1e-26),
    (cec.ELLIPTIC, 50, 1e-6),
    (cec.SCAFFER_F6, 60, 5e-4),
)
COMPOSITION_8 = Composition(
    (cec.ACKLEY, 10, 10),
    (cec.GRIEWANK, 20, 10),
    (cec.DISCUS, 30, 1e-6),
    (cec.ROSENBROCK, 40, 1),
    (cec.HAPPY_CAT, 50, 1),
    (cec.SCAFFER_F6, 60, 5e-4),
)

_ROWS = [
    row(1, "unimodal", cec.BENT_CIGAR),
    row(2, "unimodal", Basic("sum of different powers", f.sum_of_powers, separable=True)),
    row(3, "unimodal", cec.ZAKHAROV),
    row(4, "multimodal", cec.ROSENBROCK),
    row(5, "multimodal", cec.RASTRIGIN),
    row(6, "multimodal", SCHAFFER_F7),
    row(7, "multimodal", LUNACEK),
    # The report's rounding step has no effect in the code.
    row(8, "multimodal", cec.RASTRIGIN),
    row(9, "multimodal", LEVY),
    row(10, "multimodal", cec.SCHWEFEL),
    row(11, "hybrid", HYBRID_1),
    row(12, "hybrid", HYBRID_2),
    row(13, "hybrid", HYBRID_3),
    row(14, "hybrid", HYBRID_4),
    row(15, "hybrid", HYBRID_5),
    row(16, "hybrid", HYBRID_6),
    row(17, "hybrid", HYBRID_7),
    row(18, "hybrid", HYBRID_8),
    row(19, "hybrid", HYBRID_9),
    row(20, "hybrid", HYBRID_10),
    row(21, "composition", COMPOSITION_1),
    row(22, "composition", COMPOSITION_2),
    row(23, "composition", COMPOSITION_3),
    row(24, "composition", COMPOSITION_4),
    row(25, "composition", COMPOSITION_5),
    row(26, "composition", COMPOSITION_6),
    row(27, "composition", COMPOSITION_7),
    row(28, "composition", COMPOSITION_8),
    row(29, "composition", Composition((HYBRID_5, 10, 1), (HYBRID_6, 30, 1), (HYBRID_7, 50, 1))),
    row(30, "composition", Composition((HYBRID_5, 10, 1), (HYBRID_8, 30, 1), (HYBRID_9, 50, 1))),
]

SUITE = shifted_suite("cec2017", "CEC 2017 single-objective competition", _ROWS, dimensions=(10, 30, 50, 100))
