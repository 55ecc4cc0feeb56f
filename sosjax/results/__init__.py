"""Finished runs: our own results files, other people's results, and exports."""

from sosjax.results.exporters import export
from sosjax.results.importers import read
from sosjax.results.model import ProblemInfo, Results, Series

__all__ = ["ProblemInfo", "Results", "Series", "export", "read"]
