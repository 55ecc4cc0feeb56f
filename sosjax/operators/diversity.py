"""Measures of how spread out a population is. All deviations divide by the number of members.

Each takes `size`, the number of leading rows that are members, for populations that shrink.
"""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


def _is_member(values: Array, size: ArrayLike | None) -> Array:
    return jnp.arange(len(values)) < (len(values) if size is None else size)


def coordinate_deviation(x: Array, size: ArrayLike | None = None) -> Array:
    """The mean over coordinates of the standard deviation; a study records this one."""
    return jnp.std(x, axis=0, where=_is_member(x, size)[:, None]).mean()


def fitness_deviation(fitness: Array, size: ArrayLike | None = None) -> Array:
    """The standard deviation of the finite fitness values; a study records this one."""
    counted = _is_member(fitness, size) & jnp.isfinite(fitness)
    return jnp.std(jnp.where(counted, fitness, 0), where=counted)


def extents(x: Array, size: ArrayLike | None = None) -> Array:
    """The population's width along each coordinate; take its maximum, minimum or mean."""
    member = _is_member(x, size)[:, None]
    return x.max(0, where=member, initial=-jnp.inf) - x.min(0, where=member, initial=jnp.inf)


def rms_distance(x: Array, size: ArrayLike | None = None, *, to: Array | None = None) -> Array:
    """The root-mean-square distance to a point, such as the best member; by default to the centroid."""
    member = _is_member(x, size)
    centre = x.mean(0, where=member[:, None]) if to is None else to
    return jnp.sqrt(((x - centre) ** 2).sum(-1).mean(where=member))


def scaled_percentile(values: Array, size: ArrayLike | None = None, *, percent: ArrayLike = 50) -> Array:
    """A percentile of the values after scaling them to [0, 1]; zero if they are all equal."""
    values = jnp.where(_is_member(values, size), values, jnp.nan)
    low, high = jnp.nanmin(values), jnp.nanmax(values)
    return jnp.where(high > low, (jnp.nanpercentile(values, percent) - low) / (high - low), 0)
