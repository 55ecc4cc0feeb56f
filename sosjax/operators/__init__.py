"""Parts to build algorithms from. All are pure JAX functions for one run."""

from sosjax.operators.bulk import normal_block
from sosjax.operators.corrections import correct
from sosjax.operators.crossover import cross, rate_from_alpha
from sosjax.operators.diversity import (
    coordinate_deviation,
    extents,
    fitness_deviation,
    rms_distance,
    scaled_percentile,
)
from sosjax.operators.genetic import perturb, recombine
from sosjax.operators.inheritance import inherit
from sosjax.operators.mutation import mutate
from sosjax.operators.operator_selection import (
    adaptive_pursuit,
    choose_operator,
    multinomial_tracking,
    probability_matching,
)
from sosjax.operators.ranking import order, ranks
from sosjax.operators.sampling import bernoulli, cauchy, distinct_indices, integers, normal
from sosjax.operators.selection import select_parents, survivor_slots
from sosjax.operators.truncated_gaussian import TruncatedGaussian
from sosjax.protocol.lanes import select, when

__all__ = [
    "TruncatedGaussian",
    "adaptive_pursuit",
    "bernoulli",
    "cauchy",
    "choose_operator",
    "coordinate_deviation",
    "correct",
    "cross",
    "distinct_indices",
    "extents",
    "fitness_deviation",
    "inherit",
    "integers",
    "multinomial_tracking",
    "mutate",
    "normal",
    "normal_block",
    "order",
    "perturb",
    "probability_matching",
    "ranks",
    "rate_from_alpha",
    "recombine",
    "rms_distance",
    "scaled_percentile",
    "select",
    "select_parents",
    "survivor_slots",
    "when",
]
