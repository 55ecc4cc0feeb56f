"""Maps from points to points, and sums over coordinates. Coordinates are the first axis."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from sosbench.library.formula import Formula, bind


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
