"""Random draws that vectorise well. `jax.random`'s own integers, normals and permutations do not."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from sosbench import fastmath
from sosjax.protocol.lanes import computed_once

Shape = tuple[int, ...]


def open_uniform32(bits: Array) -> Array:
    """The low 31 of `bits` as a float32 in (0, 1], which keeps its relative precision near zero."""
    return ((bits.astype(jnp.int32) & 0x7FFFFFFF).astype(jnp.float32) + 0.5) * 2.0**-31


def bernoulli(key: Array, chance: ArrayLike, shape: Shape = ()) -> Array:
    """True with the given chance."""
    # `uniform(key, shape) < chance`, without making a float of each draw.
    mantissa = (jax.random.bits(key, shape, jnp.uint64) >> np.uint64(12)).astype(jnp.int64)
    return mantissa < jnp.ceil(jnp.asarray(chance, jnp.float64) * 2.0**52).astype(jnp.int64)


def integers(key: Array, count: ArrayLike, shape: Shape = ()) -> Array:
    """Uniform int32 in 0 .. count - 1; `count` may be traced and an array. The bias is below count/2^32."""
    bits = jax.random.bits(key, shape, jnp.uint32).astype(jnp.uint64)
    return ((bits * jnp.asarray(count).astype(jnp.uint64)) >> np.uint64(32)).astype(jnp.int32)


def normal(key: Array, shape: Shape = (), dtype: Any = float) -> Array:
    """Standard normal draws by Box-Muller in float32: seven significant digits, tails out to 6.6."""
    bits = jax.random.bits(key, shape, jnp.uint64)
    radius = jnp.sqrt(-2 * jnp.log(open_uniform32(bits >> np.uint64(32))))
    return (radius * fastmath.cos2pi(open_uniform32(bits))).astype(dtype)


def cauchy(key: Array, shape: Shape = (), dtype: Any = float) -> Array:
    """Standard Cauchy draws."""
    half_turn = (jax.random.bits(key, shape, jnp.uint32).astype(jnp.float64) + 0.5) * 2.0**-33
    return (fastmath.cos2pi(half_turn) / fastmath.sin2pi(half_turn)).astype(dtype)


def index_except(key: Array, count: ArrayLike, taken: Sequence[Array], shape: Shape) -> Array:
    """A uniform index below `count` that differs from each of `taken`, which differ from each other."""
    index = integers(key, jnp.asarray(count) - len(taken), shape)
    for skipped in _sorted(taken):
        index = index + (index >= skipped)
    return index


def distinct_indices(
    key: Array, count: ArrayLike, how_many: int, shape: Shape = (), exclude: Sequence[Array] = ()
) -> list[Array]:
    """`how_many` index arrays below `count`; at each place they differ from each other and `exclude`."""
    taken = [jnp.asarray(index, jnp.int32) for index in exclude]
    for draw_key in jax.random.split(key, how_many):
        taken.append(index_except(draw_key, count, taken, shape))
    return computed_once(taken[len(exclude) :])


def _sorted(values: Sequence[Array]) -> list[Array]:
    """A few arrays sorted place by place, by insertion with min and max so that it fuses."""
    ordered: list[Array] = []
    for value in values:
        for place, earlier in enumerate(ordered):
            ordered[place], value = jnp.minimum(earlier, value), jnp.maximum(earlier, value)
        ordered.append(value)
    return ordered


def rows(array: Array, index: ArrayLike) -> Array:
    """`array[index]` for indices known to be in range, without the cost of checking them."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
