"""Maps from points to points, and sums over coordinates. Coordinates are the first axis."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from sosbench.fastmath import log, power, sin
from sosbench.library.formula import Formula, bind

_LONGEST_FUSED_SUM = 32


def column(values: Any, z: Array) -> Array:
    """One number per coordinate, shaped and typed to combine with `z`."""
    values = jnp.asarray(values, z.dtype)
    return values.reshape(values.shape + (1,) * (z.ndim - values.ndim))


def product(matrix: Any, z: Array) -> Array:
    """A matrix or a row vector times each point, at full precision on every device."""
    return jnp.tensordot(jnp.asarray(matrix, z.dtype), z, 1, precision=lax.Precision.HIGHEST)


def total(terms: Array) -> Array:
    """The sum over coordinates. XLA's CPU code is quicker at a product with ones than at a reduction."""
    return product(np.ones(len(terms)), terms)


def cheap_total(terms: Array) -> Array:
    """`total`, for terms of a few operations. XLA fuses a short sum with those, and still vectorises it."""
    return terms.sum(axis=0) if len(terms) <= _LONGEST_FUSED_SUM else total(terms)


def ramp(z: Any) -> np.ndarray:
    """i / (D - 1) for each coordinate i, from 0."""
    return np.linspace(0, 1, len(z))


def _subtract(origin: Any, z: Array) -> Array:
    return z - column(origin, z)


def _multiply(factor: Any, z: Array) -> Array:
    return z * column(factor, z)


def _take(order: Array, z: Array) -> Array:
    return z.at[order].get(mode="promise_in_bounds", wrap_negative_indices=False)


def shift(origin: float | np.ndarray) -> Formula:
    """z - origin."""
    return bind(_subtract, origin)


def offset(amount: float | np.ndarray) -> Formula:
    """z + amount."""
    return shift(-amount)


def scale(factor: float | np.ndarray) -> Formula:
    """z times a number, or a number per coordinate."""
    return bind(_multiply, factor)


def rotate(matrix: np.ndarray | None) -> Formula | None:
    """M z. No matrix gives no step."""
    return None if matrix is None else bind(product, matrix)


def select(order: np.ndarray) -> Formula:
    """z[order]."""
    return bind(_take, order.astype(np.int32))


def condition(ratio: float, dimension: int) -> np.ndarray:
    """The diagonal of Lambda^ratio, which rises from 1 to the root of `ratio`."""
    return ratio ** (0.5 * np.linspace(0, 1, dimension))


def oscillate(z: Array) -> Array:
    """T_osz: smooth ripples, alike at every scale."""
    size = log(jnp.where(z == 0, 1, jnp.abs(z)))
    ripple = sin(jnp.where(z > 0, 10 * size, 5.5 * size)) + sin(jnp.where(z > 0, 7.9 * size, 3.1 * size))
    # The barrier keeps this costly step out of the sums that follow it.
    return lax.optimization_barrier(z * jnp.exp(0.049 * ripple))


def skew(beta: float, z: Array, otherwise: Array | None = None) -> Array:
    """T_asy: stretch the positive coordinates. The rest stay, or are taken from `otherwise`."""
    positive = jnp.where(z > 0, z, 1)
    stretched = power(positive, 1 + column(beta * ramp(z), z) * jnp.sqrt(positive))
    return lax.optimization_barrier(jnp.where(z > 0, stretched, z if otherwise is None else otherwise))


def round_half_away(z: Array) -> Array:
    return lax.round(z, lax.RoundingMethod.AWAY_FROM_ZERO)


def outside(limit: float, z: Array) -> Array:
    """The squared distance from the box [-limit, limit]."""
    return cheap_total(jnp.maximum(jnp.abs(z) - limit, 0) ** 2)
