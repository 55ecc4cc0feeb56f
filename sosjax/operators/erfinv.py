"""The inverse error function in float32, from arithmetic alone: XLA's own does not vectorise."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

# Minimax fits, lowest power first. log2(m) in m - 1.5, for m in [1, 2]:
_LOG2 = (
    0.584962765,
    0.961795381,
    -0.320632339,
    0.142545289,
    -0.0705896052,
    0.037311587,
    -0.0251233917,
    0.0151246597,
)
# erfinv(y) / y in sqrt(8 - log2(1 - y^2)) - 4, for all float32 y inside (-1, 1):
_ERFINV = (
    2.19418602,
    1.14190036,
    -0.0717251566,
    -0.0164212283,
    0.0378996116,
    -0.0239897562,
    0.00249918433,
    0.00689445472,
    -0.0038437677,
    -0.000264613953,
    0.00073918362,
    -0.000160527132,
)


def erfinv(y: Array) -> Array:
    """For float32 `y` inside (-1, 1)."""
    bits = lax.bitcast_convert_type((1 - y) * (1 + y), jnp.int32)
    mantissa = lax.bitcast_convert_type(bits & 0x7FFFFF | 0x3F800000, jnp.float32)
    log2 = ((bits >> 23) - 127).astype(jnp.float32) + _polynomial(_LOG2, mantissa - 1.5)
    return y * _polynomial(_ERFINV, jnp.sqrt(8 - log2) - 4)


def _polynomial(coefficients: Sequence[Any], x: Array) -> Array:
    """By Estrin's scheme, whose short chains keep the processor busier than Horner's long one."""
    if len(coefficients) == 1:
        return coefficients[0]
    pairs = [low + high * x for low, high in zip(coefficients[::2], coefficients[1::2], strict=False)]
    return _polynomial([*pairs, *coefficients[2 * len(pairs) :]], x * x)
