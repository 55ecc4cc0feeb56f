"""Random draws for whole populations, at two numbers per word of the generator."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench import fastmath
from sosjax.operators.sampling import Shape, open_uniform32
from sosjax.protocol.lanes import computed_once

_VECTOR_LENGTH = 16


def normal_block(key: Array, shape: Shape, dtype: Any = float) -> Array:
    """As `sampling.normal`, but several times faster for a hundred numbers or more, and kept in memory."""
    count = math.prod(shape)
    # One flat run of whole vectors: short rows would be computed a number at a time.
    pairs = -(-count // (2 * _VECTOR_LENGTH)) * _VECTOR_LENGTH
    bits = jax.random.bits(key, (pairs,), jnp.uint64)
    radius, turn = jnp.sqrt(-2 * jnp.log(open_uniform32(bits >> np.uint64(32)))), open_uniform32(bits)
    halves = computed_once([radius * fastmath.cos2pi(turn), radius * fastmath.sin2pi(turn)])
    return computed_once(computed_once(jnp.concatenate(halves))[:count].astype(dtype).reshape(shape))


def uniform_pair(key: Array, shape: Shape, dtype: Any = float) -> tuple[Array, Array]:
    """Two independent arrays, uniform on [0, 1] in steps of 2^-31."""
    bits = computed_once(jax.random.bits(key, (math.prod(shape),), jnp.uint64)).reshape(shape)

    def uniform(word: Array) -> Array:
        return (word.astype(jnp.int32) & 0x7FFFFFFF).astype(dtype) * 2.0**-31

    return uniform(bits), uniform(bits >> np.uint64(32))
