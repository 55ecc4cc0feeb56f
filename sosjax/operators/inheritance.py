"""Re-sampling part of a point."""

import jax
from jax import Array
from jax.typing import ArrayLike

from sosjax.operators.crossover import cross
from sosjax.protocol.algorithm import Space


def inherit(key: Array, elite: Array, space: Space, cr: ArrayLike) -> Array:
    """`elite` with a stretch of coordinates taken from a uniform point, by exponential crossover."""
    sample_key, crossover_key = jax.random.split(key)
    return cross(crossover_key, "exp", elite, space.sample(sample_key), cr)
