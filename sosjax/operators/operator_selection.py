"""Adaptive operator selection: from each operator's quality to its chance of being used next."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.operators.selection import roulette


def probability_matching(quality: Array, minimum: ArrayLike) -> Array:
    """Chances in proportion to quality, each at least `minimum` (Goldberg 1990)."""
    return _shares(quality) * (1 - len(quality) * minimum) + minimum


def adaptive_pursuit(chances: Array, quality: Array, minimum: ArrayLike, rate: ArrayLike) -> Array:
    """`chances` moved by `rate` towards `minimum` for all but the best operator (Thierens 2005).

    Operators that tie for the best quality share the rest.
    """
    target = probability_matching((quality == quality.max()).astype(chances.dtype), minimum)
    return chances + rate * (target - chances)


def multinomial_tracking(counts: Array, quality: Array, forgetting: ArrayLike) -> tuple[Array, Array]:
    """The new chances and counts (Epitropakis et al. 2012). Counts start at zero.

    The counts add up the operators' shares of quality, and old ones fade by the factor `forgetting`.
    """
    counts = forgetting * counts + _shares(quality)
    return _shares(counts), counts


def choose_operator(key: Array, chances: Array) -> Array:
    """An index drawn with these chances."""
    return roulette(chances, jax.random.uniform(key, (), chances.dtype))


def _shares(weights: Array) -> Array:
    total = weights.sum()
    return jnp.where(total > 0, weights / total, 1 / len(weights))
