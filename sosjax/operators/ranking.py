"""Ranks and orders by pairwise comparison, which beats a sort for populations of usual sizes."""

import jax.numpy as jnp
from jax import Array

from sosjax.engine.lanes import computed_once

_MOST_TO_COMPARE = 512


def ranks(values: Array) -> Array:
    """Each value's place in rising order, from 0; ties keep their order. There must be no NaN."""
    index = jnp.arange(len(values), dtype=jnp.int32)
    if len(values) > _MOST_TO_COMPARE:
        return jnp.zeros_like(index).at[jnp.argsort(values)].set(index)
    other = values[:, None]
    ahead = jnp.where(index[:, None] < index, other <= values, other < values)
    return computed_once(ahead.sum(0, dtype=jnp.int32))


def order(values: Array) -> Array:
    """The indices that put `values` in rising order; ties keep their order."""
    index = jnp.arange(len(values), dtype=jnp.int32)
    return jnp.zeros_like(index).at[ranks(values)].set(index, unique_indices=True, mode="promise_in_bounds")
