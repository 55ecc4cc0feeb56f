"""CEC 2015, learning-based (Liang, Qu, Suganthan and Chen), computed as in the organisers' code."""

from collections.abc import Sequence

from sosbench.catalogue import cec2014
from sosbench.data.source import Source
from sosbench.data.store import IMPORTED
from sosbench.library import cec
from sosbench.library.cec import Composition, row, unrotated
from sosbench.library.table import shifted_suite


class _Composition(Composition):
    """The components' biases are part of the official data."""

    def biases(self, source: Source) -> Sequence[float]:
        return source.stored("biases").tolist() if source.official else super().biases(source)


_HYBRID_1, _HYBRID_2, _HYBRID_3 = cec2014.HYBRID_1, cec2014.HYBRID_3, cec2014.HYBRID_5

_COMPOSITION_1 = _Composition((unrotated(cec.SCHWEFEL), 20, 1), (cec.RASTRIGIN, 20, 1), (cec.HGBAT, 20, 1))
_COMPOSITION_2 = _Composition((_HYBRID_1, 10, 1), (_HYBRID_2, 30, 1), (_HYBRID_3, 50, 1))
_COMPOSITION_3 = _Composition(
    (cec.HGBAT, 10, 10),
    (cec.RASTRIGIN, 10, 10),
    (cec.SCHWEFEL, 10, 2.5),
    (cec.WEIERSTRASS, 20, 25),
    (cec.ELLIPTIC, 20, 1e-6),
)
_COMPOSITION_4 = _Composition(
    (cec.SCHWEFEL, 10, 2.5),
    (cec.RASTRIGIN, 20, 10),
    (cec.ELLIPTIC, 20, 1e-6),
    (cec.SCAFFER_F6, 30, 10),
    (cec.HAPPY_CAT, 30, 10),
)
_COMPOSITION_5 = _Composition(
    (_HYBRID_3, 10, 1),
    (cec.RASTRIGIN, 10, 10),
    (_HYBRID_1, 10, 1),
    (cec.SCHWEFEL, 20, 2.5),
    (cec.SCAFFER_F6, 20, 10),
)
_COMPOSITION_6 = _Composition(
    (cec.HAPPY_CAT, 10, 10),
    (cec.GRIEWANK_ROSENBROCK, 20, 2.5),
    (cec.SCHWEFEL, 30, 2.5),
    (cec.SCAFFER_F6, 40, 10),
    (cec.ELLIPTIC, 50, 1e-6),
    (cec.BENT_CIGAR, 50, 1e-6),
    (cec.RASTRIGIN, 50, 10),
)
_COMPOSITION_7 = _Composition(
    (cec.RASTRIGIN, 10, 0.1),
    (cec.WEIERSTRASS, 10, 0.25),
    (cec.HAPPY_CAT, 20, 0.1),
    (cec.SCHWEFEL, 20, 0.025),
    (cec.ROSENBROCK, 30, 1e-3),
    (cec.HGBAT, 30, 0.1),
    (cec.KATSUURA, 40, 1e-5),
    (cec.SCAFFER_F6, 40, 10),
    (cec.GRIEWANK_ROSENBROCK, 50, 0.025),
    (cec.ACKLEY, 50, 1e-3),
)

_ROWS = [
    row(1, "unimodal", cec.ELLIPTIC),
    row(2, "unimodal", cec.BENT_CIGAR),
    row(3, "multimodal", cec.ACKLEY),
    row(4, "multimodal", cec.RASTRIGIN),
    row(5, "multimodal", cec.SCHWEFEL),
    row(6, "hybrid", _HYBRID_1),
    row(7, "hybrid", _HYBRID_2),
    row(8, "hybrid", _HYBRID_3),
    row(9, "composition", _COMPOSITION_1),
    row(10, "composition", _COMPOSITION_2),
    row(11, "composition", _COMPOSITION_3),
    row(12, "composition", _COMPOSITION_4),
    row(13, "composition", _COMPOSITION_5),
    row(14, "composition", _COMPOSITION_6),
    row(15, "composition", _COMPOSITION_7),
]

SUITE = shifted_suite(
    "cec2015",
    "CEC 2015 learning-based competition",
    _ROWS,
    dimensions=(10, 30, 50, 100),
    data_source=IMPORTED,
)
