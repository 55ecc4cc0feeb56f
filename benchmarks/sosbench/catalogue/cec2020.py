"""CEC 2020 (Yue, Price, Suganthan and others): ten functions of CEC 2014 and 2017 in small dimensions."""

from sosbench.catalogue import cec2014, cec2017
from sosbench.library import cec
from sosbench.library.cec import Hybrid, row
from sosbench.library.table import Row, shifted_suite

_DIMENSIONS = (5, 10, 15, 20)


class _Hybrid(Hybrid):
    """An earlier suite's hybrid in which the first slice takes the remainder, not the last."""

    remainder = 0

    def __init__(self, earlier: Hybrid) -> None:
        super().__init__(*zip(earlier.shares, earlier.parts, strict=True))

    def sizes(self, dimension: int) -> list[int]:
        # The organisers set these by hand, as the rule would leave the first slice empty.
        return [1, 1, 1, 2] if (dimension, len(self.parts)) == (5, 4) else super().sizes(dimension)


_ROWS = [
    row(1, "unimodal", cec.BENT_CIGAR, 100),
    row(2, "multimodal", cec.SCHWEFEL, 1100),
    row(3, "multimodal", cec2017.LUNACEK, 700),
    row(4, "multimodal", cec.GRIEWANK_ROSENBROCK, 1900),
    row(5, "hybrid", _Hybrid(cec2014.HYBRID_1), 1700),
    row(6, "hybrid", _Hybrid(cec2017.HYBRID_6), 1600),
    row(7, "hybrid", _Hybrid(cec2014.HYBRID_5), 2100),
    row(8, "composition", cec2017.COMPOSITION_2, 2200),
    row(9, "composition", cec2017.COMPOSITION_4, 2400),
    row(10, "composition", cec2017.COMPOSITION_5, 2500),
]


def _official_dimensions(function: Row) -> tuple[int, ...]:
    # The organisers' F7 is NaN in five dimensions.
    return _DIMENSIONS[1:] if function.id == 7 else _DIMENSIONS


SUITE = shifted_suite(
    "cec2020",
    "CEC 2020 single-objective competition",
    _ROWS,
    dimensions=_DIMENSIONS,
    official_dimensions=_official_dimensions,
)
