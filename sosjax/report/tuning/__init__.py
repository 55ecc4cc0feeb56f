"""What a parameter grid shows: the best configurations, their ties, and what each parameter does."""

from sosjax.report.tuning.best import best_table
from sosjax.report.tuning.confirmation import confirmation_table
from sosjax.report.tuning.effects import effects_table, importance_table
from sosjax.report.tuning.figures import plot_effect, plot_importance
from sosjax.report.tuning.summary import findings

__all__ = [
    "best_table",
    "confirmation_table",
    "effects_table",
    "findings",
    "importance_table",
    "plot_effect",
    "plot_importance",
]
