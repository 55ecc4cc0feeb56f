"""Statistics for comparing stochastic optimisers: plain functions on arrays that return named results.

Lower values are better unless `maximise=True`. Runs go along the last axis, and a table is problems x
algorithms. NaN is refused with its cell named, and whatever samples takes a `seed`.
"""

from sosstats.adjust import ADJUSTMENTS, adjust_p_values
from sosstats.errors import StatisticsError
from sosstats.league import holm_bonferroni
from sosstats.omnibus import aligned_ranks, friedman, iman_davenport, quade
from sosstats.parametric import anova, f_test, levene, shapiro_wilk, t_test
from sosstats.posthoc import PAIR_ADJUSTMENTS, critical_difference, post_hoc_control, post_hoc_pairs
from sosstats.two_sample import asa, rank_sum, vargha_delaney

__all__ = [
    "ADJUSTMENTS",
    "PAIR_ADJUSTMENTS",
    "StatisticsError",
    "adjust_p_values",
    "aligned_ranks",
    "anova",
    "asa",
    "critical_difference",
    "f_test",
    "friedman",
    "holm_bonferroni",
    "iman_davenport",
    "levene",
    "post_hoc_control",
    "post_hoc_pairs",
    "quade",
    "rank_sum",
    "shapiro_wilk",
    "t_test",
    "vargha_delaney",
]
