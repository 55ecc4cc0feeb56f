"""R-CEC14, from the SOS platform: the 28 rotated functions of CEC 2014, run with rotation on and off."""

from sosbench.catalogue import cec2014
from sosbench.library.table import shifted_suite

SUITE = shifted_suite(
    "rcec14",
    "R-CEC14: CEC 2014 with rotation on or off",
    [row for row in cec2014.ROWS if row.rotated],
    dimensions=cec2014.DIMENSIONS,
    data_of="cec2014",
)
