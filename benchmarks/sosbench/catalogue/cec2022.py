"""CEC 2022 (Kumar, Price, Mohamed, Hadi and Suganthan), computed as in the organisers' code."""

from sosbench.catalogue.cec2017 import SCHAFFER_F7
from sosbench.library import cec
from sosbench.library import functions as f
from sosbench.library.cec import Basic, Composition, Hybrid, row, unrotated
from sosbench.library.table import shifted_suite

_HYBRID_1 = Hybrid((0.4, cec.BENT_CIGAR), (0.4, cec.HGBAT), (0.2, cec.RASTRIGIN))
_HYBRID_2 = Hybrid(
    (0.1, cec.HGBAT),
    (0.2, cec.KATSUURA),
    (0.2, cec.ACKLEY),
    (0.2, cec.RASTRIGIN),
    (0.1, cec.SCHWEFEL),
    (0.2, SCHAFFER_F7),
)
_HYBRID_3 = Hybrid(
    (0.3, cec.KATSUURA),
    (0.2, cec.HAPPY_CAT),
    (0.2, cec.GRIEWANK_ROSENBROCK),
    (0.1, cec.SCHWEFEL),
    (0.2, cec.ACKLEY),
)

_COMPOSITION_1 = Composition(
    (cec.ROSENBROCK, 10, 1),
    (cec.ELLIPTIC, 20, 1e-6),
    (cec.BENT_CIGAR, 30, 1e-26),
    (cec.DISCUS, 40, 1e-6),
    (unrotated(cec.ELLIPTIC), 50, 1e-6),
    biases=(0, 200, 300, 100, 400),
)
_COMPOSITION_2 = Composition(
    (unrotated(cec.SCHWEFEL), 20, 1), (cec.RASTRIGIN, 10, 1), (cec.HGBAT, 10, 1), biases=(0, 200, 100)
)
_COMPOSITION_3 = Composition(
    (cec.SCAFFER_F6, 20, 5e-4),
    (cec.SCHWEFEL, 20, 1),
    (cec.GRIEWANK, 30, 10),
    (cec.ROSENBROCK, 30, 1),
    (cec.RASTRIGIN, 20, 10),
    biases=(0, 200, 300, 400, 200),
)
_COMPOSITION_4 = Composition(
    (cec.HGBAT, 10, 10),
    (cec.RASTRIGIN, 20, 10),
    (cec.SCHWEFEL, 30, 2.5),
    (cec.BENT_CIGAR, 40, 1e-26),
    (cec.ELLIPTIC, 50, 1e-6),
    (cec.SCAFFER_F6, 60, 5e-4),
    biases=(0, 300, 500, 100, 400, 200),
)

_ROWS = [
    row(1, "unimodal", cec.ZAKHAROV, 300),
    row(2, "multimodal", cec.ROSENBROCK, 400),
    row(3, "multimodal", SCHAFFER_F7, 600),
    row(4, "multimodal", cec.RASTRIGIN, 800),
    row(5, "multimodal", Basic("Levy", f.levy, separable=True), 900),
    row(6, "hybrid", _HYBRID_1, 1800),
    row(7, "hybrid", _HYBRID_2, 2000),
    row(8, "hybrid", _HYBRID_3, 2200),
    row(9, "composition", _COMPOSITION_1, 2300),
    row(10, "composition", _COMPOSITION_2, 2400),
    row(11, "composition", _COMPOSITION_3, 2600),
    row(12, "composition", _COMPOSITION_4, 2700),
]

SUITE = shifted_suite("cec2022", "CEC 2022 single-objective competition", _ROWS, dimensions=(10, 20))
