"""The methods of `sosstats` on `Results`: each returns a `Table` or a `Plot`."""

from sosjax.report.inference.across import across_problems_table
from sosjax.report.inference.bootstrap import Bootstrap, bootstrap
from sosjax.report.inference.convergence import convergence_table
from sosjax.report.inference.measures import measures_table
from sosjax.report.inference.per_problem import per_problem_table
from sosjax.report.inference.plots import plot_bootstrap, plot_confidence_curves, plot_simplex
from sosjax.report.inference.quantiles import chances_table, intervals_table, quantiles_table
from sosjax.report.inference.runtime import target_ecdf_table, target_league_table, target_table

__all__ = [
    "Bootstrap",
    "across_problems_table",
    "bootstrap",
    "chances_table",
    "convergence_table",
    "intervals_table",
    "measures_table",
    "per_problem_table",
    "plot_bootstrap",
    "plot_confidence_curves",
    "plot_simplex",
    "quantiles_table",
    "target_ecdf_table",
    "target_league_table",
    "target_table",
]
