"""Tables, figures and the report, from any `Results`. Nothing here imports JAX."""

from sosjax.report.bias_report import write_bias_report
from sosjax.report.comparison import comparison_table
from sosjax.report.document import write_report
from sosjax.report.league import league_table
from sosjax.report.plots.curves import plot_diversity, plot_trends
from sosjax.report.plots.distributions import plot_distributions, plot_ecdf, plot_target_ecdf
from sosjax.report.plots.ranks import plot_critical_difference, plot_heat_map
from sosjax.report.plots.style import Plot
from sosjax.report.summaries import competition_table, summary_table
from sosjax.report.table import Table

__all__ = [
    "Plot",
    "Table",
    "comparison_table",
    "competition_table",
    "league_table",
    "plot_critical_difference",
    "plot_distributions",
    "plot_diversity",
    "plot_ecdf",
    "plot_heat_map",
    "plot_target_ecdf",
    "plot_trends",
    "summary_table",
    "write_bias_report",
    "write_report",
]
