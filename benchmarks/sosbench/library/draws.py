"""Random draws for noisy functions."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from sosbench import fastmath


def normal(key: Array, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Standard normal draws by Box and Muller's method, which vectorises where `erf_inv` does not."""
    radius, turn = jax.random.uniform(key, (2, *shape), dtype)
    return jnp.sqrt(-2 * fastmath.log(1 - radius)) * fastmath.cos2pi(turn)
