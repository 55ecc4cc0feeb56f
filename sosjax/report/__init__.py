"""Tables, figures and the report, from any `Results`. Nothing here imports JAX."""

from sosjax.report.comparison import comparison_table
from sosjax.report.league import league_table
from sosjax.report.summaries import competition_table, summary_table
from sosjax.report.table import Table

__all__ = ["Table", "comparison_table", "competition_table", "league_table", "summary_table"]
