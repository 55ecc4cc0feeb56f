"""The report's sections for parameter grids and for structural-bias sweeps."""

from sosjax.report.document.draft import Draft
from sosjax.report.document.settings import Settings
from sosjax.results.model import Results

_FEWEST_IN_A_GRID = 6


def is_grid(results: Results) -> bool:
    return False


def tuning(draft: Draft, results: Results, settings: Settings) -> None:
    pass


def bias(draft: Draft, results: Results) -> None:
    pass
