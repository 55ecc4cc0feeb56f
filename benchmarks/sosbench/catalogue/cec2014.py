"""CEC 2014 (Liang, Qu and Suganthan). Where the organisers' code and report differ, this is the code."""

from sosbench.library import cec
from sosbench.library.cec import Composition, Hybrid, row, unrotated
from sosbench.library.table import shifted_suite

HYBRID_1 = Hybrid((0.3, cec.SCHWEFEL), (0.3, cec.RASTRIGIN), (0.4, cec.ELLIPTIC))
HYBRID_2 = Hybrid((0.3, cec.BENT_CIGAR), (0.3, cec.HGBAT), (0.4, cec.RASTRIGIN))
HYBRID_3 = Hybrid((0.2, cec.GRIEWANK), (0.2, cec.WEIERSTRASS), (0.3, cec.ROSENBROCK), (0.3, cec.SCAFFER_F6))
HYBRID_4 = Hybrid((0.2, cec.HGBAT), (0.2, cec.DISCUS), (0.3, cec.GRIEWANK_ROSENBROCK), (0.3, cec.RASTRIGIN))
HYBRID_5 = Hybrid(
    (0.1, cec.SCAFFER_F6), (0.2, cec.HGBAT), (0.2, cec.ROSENBROCK), (0.2, cec.SCHWEFEL), (0.3, cec.ELLIPTIC)
)
HYBRID_6 = Hybrid(
    (0.1, cec.KATSUURA),
    (0.2, cec.HAPPY_CAT),
    (0.2, cec.GRIEWANK_ROSENBROCK),
    (0.2, cec.SCHWEFEL),
    (0.3, cec.ACKLEY),
)

COMPOSITION_1 = Composition(
    (cec.ROSENBROCK, 10, 1),
    (cec.ELLIPTIC, 20, 1e-6),
    (cec.BENT_CIGAR, 30, 1e-26),
    (cec.DISCUS, 40, 1e-6),
    (unrotated(cec.ELLIPTIC), 50, 1e-6),
)
COMPOSITION_2 = Composition((unrotated(cec.SCHWEFEL), 20, 1), (cec.RASTRIGIN, 20, 1), (cec.HGBAT, 20, 1))
COMPOSITION_3 = Composition((cec.SCHWEFEL, 10, 0.25), (cec.RASTRIGIN, 30, 1), (cec.ELLIPTIC, 50, 1e-7))
COMPOSITION_4 = Composition(
    (cec.SCHWEFEL, 10, 0.25),
    (cec.HAPPY_CAT, 10, 1),
    (cec.ELLIPTIC, 10, 1e-7),
    (cec.WEIERSTRASS, 10, 2.5),
    (cec.GRIEWANK, 10, 10),
)
COMPOSITION_5 = Composition(
    (cec.HGBAT, 10, 10),
    (cec.RASTRIGIN, 10, 10),
    (cec.SCHWEFEL, 10, 2.5),
    (cec.WEIERSTRASS, 20, 25),
    (cec.ELLIPTIC, 20, 1e-6),
)
COMPOSITION_6 = Composition(
    (cec.GRIEWANK_ROSENBROCK, 10, 2.5),
    (cec.HAPPY_CAT, 20, 10),
    (cec.SCHWEFEL, 30, 2.5),
    (cec.SCAFFER_F6, 40, 5e-4),
    (cec.ELLIPTIC, 50, 1e-6),
)

ROWS = [
    row(1, "unimodal", cec.ELLIPTIC),
    row(2, "unimodal", cec.BENT_CIGAR),
    row(3, "unimodal", cec.DISCUS),
    row(4, "multimodal", cec.ROSENBROCK),
    row(5, "multimodal", cec.ACKLEY),
    row(6, "multimodal", cec.WEIERSTRASS),
    row(7, "multimodal", cec.GRIEWANK),
    row(8, "multimodal", unrotated(cec.RASTRIGIN)),
    row(9, "multimodal", cec.RASTRIGIN),
    row(10, "multimodal", unrotated(cec.SCHWEFEL)),
    row(11, "multimodal", cec.SCHWEFEL),
    row(12, "multimodal", cec.KATSUURA),
    row(13, "multimodal", cec.HAPPY_CAT),
    row(14, "multimodal", cec.HGBAT),
    row(15, "multimodal", cec.GRIEWANK_ROSENBROCK),
    row(16, "multimodal", cec.SCAFFER_F6),
    row(17, "hybrid", HYBRID_1),
    row(18, "hybrid", HYBRID_2),
    row(19, "hybrid", HYBRID_3),
    row(20, "hybrid", HYBRID_4),
    row(21, "hybrid", HYBRID_5),
    row(22, "hybrid", HYBRID_6),
    row(23, "composition", COMPOSITION_1),
    row(24, "composition", COMPOSITION_2),
    row(25, "composition", COMPOSITION_3),
    row(26, "composition", COMPOSITION_4),
    row(27, "composition", COMPOSITION_5),
    row(28, "composition", COMPOSITION_6),
    row(29, "composition", Composition((HYBRID_1, 10, 1), (HYBRID_2, 30, 1), (HYBRID_3, 50, 1))),
    row(30, "composition", Composition((HYBRID_4, 10, 1), (HYBRID_5, 30, 1), (HYBRID_6, 50, 1))),
]
DIMENSIONS = (10, 20, 30, 50, 100)

SUITE = shifted_suite("cec2014", "CEC 2014 single-objective competition", ROWS, dimensions=DIMENSIONS)
