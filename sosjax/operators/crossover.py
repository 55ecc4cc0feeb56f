"""Binomial and exponential crossover. Points are rows; `cr` is one number, or one per row."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.errors import one_of
from sosjax.operators.sampling import bernoulli, integers, open_uniform32


def binomial_mask(key: Array, shape: tuple[int, ...], cr: ArrayLike) -> Array:
    """Each coordinate with chance `cr`, and one random coordinate for certain."""
    chance_key, forced_key = jax.random.split(key)
    forced = integers(forced_key, shape[-1], (*shape[:-1], 1))
    chosen = bernoulli(chance_key, jnp.asarray(cr)[..., None], shape)
    return chosen | (jnp.arange(shape[-1], dtype=jnp.int32) == forced)


def exponential_mask(key: Array, shape: tuple[int, ...], cr: ArrayLike) -> Array:
    """A cyclic stretch from a random coordinate, which goes on with chance `cr` at each step."""
    start_key, length_key = jax.random.split(key)
    dimension, per_row = shape[-1], (*shape[:-1], 1)
    offset = jnp.arange(dimension, dtype=jnp.int32) - integers(start_key, dimension, per_row)
    offset = jnp.where(offset < 0, offset + dimension, offset)
    # One geometric draw replaces a draw per coordinate: offset j is reached with chance cr^j.
    log_u = jnp.log(open_uniform32(jax.random.bits(length_key, per_row, jnp.uint32)))
    log_cr = jnp.log(jnp.asarray(cr)).astype(jnp.float32)[..., None]
    return (offset == 0) | (log_u <= offset.astype(jnp.float32) * log_cr)


CROSSOVERS = {"bin": binomial_mask, "exp": exponential_mask}


def cross(key: Array, kind: str, target: Array, mutant: Array, cr: ArrayLike) -> Array:
    """`target` with the coordinates that `bin` or `exp` crossover takes from `mutant`."""
    one_of(kind, "operator", CROSSOVERS)
    return jnp.where(CROSSOVERS[kind](key, mutant.shape, cr), mutant, target)


def rate_from_alpha(alpha: ArrayLike, dimension: int) -> Array:
    """The rate at which exponential crossover takes a share `alpha` of the coordinates half the time."""
    return jnp.exp2(-1 / (dimension * jnp.asarray(alpha)))
