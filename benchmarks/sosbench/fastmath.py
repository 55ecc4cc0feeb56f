"""Elementary functions made of arithmetic alone, so that XLA vectorises them on the CPU.

XLA's own float64 `sin`, `cos`, `log` and `pow` call the C library once per number. (Its `exp` and
`sqrt` are already vectorised.) Each function here computes in its argument's type and has its exact
derivative. Largest errors in float64:

| `sin2pi`, `cos2pi`, `sinpi_squared` | 2e-15, absolute, for any argument |
| `sin`, `cos`                        | 2e-15 + 3e-16 |x|, absolute       |
| `log`                               | 5e-16, relative                   |
| `power`                             | 5e-16 (1 + |y log x|), relative   |
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

__all__ = ["cos", "cos2pi", "log", "power", "sin", "sin2pi", "sinpi_squared"]

# Interpolants at Chebyshev nodes, lowest power first.
# sin(pi r) / r as a polynomial in r^2, for |r| <= 1/2.
_SINE = (
    3.1415926535897927,
    -5.1677127800497855,
    2.5501640398618677,
    -0.599264528825224,
    0.08214587881631043,
    -0.0073703643265304155,
    0.0004659870158043378,
    -2.113362735205297e-05,
)
# log((1 + s) / (1 - s)) / s as a polynomial in s^2, for |s| <= 3 - 2 sqrt(2).
_LOG = (
    2.0,
    0.6666666666666765,
    0.3999999999930234,
    0.2857142876064168,
    0.22222197056726048,
    0.18183631680229329,
    0.1531252814836419,
    0.14809710360655273,
)
_SINE_TERMS_IN_FLOAT32 = 7
_MANTISSA_BITS = 52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD


def _polynomial(coefficients: Sequence[float], x: Array) -> Array:
    value = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        value = value * x + coefficient
    return value


def _sinpi_near_zero(r: Array) -> Array:
    terms = _SINE if r.dtype == jnp.float64 else _SINE[:_SINE_TERMS_IN_FLOAT32]
    return r * _polynomial(terms, r * r)


@jax.custom_jvp
@jax.jit
def sinpi_squared(x: Array) -> Array:
    """sin(pi x)^2, which is (1 - cos(2 pi x)) / 2 without its cancellation near whole numbers."""
    return jnp.square(_sinpi_near_zero(x - jnp.rint(x)))


def cos2pi(x: Array) -> Array:
    """cos(2 pi x)."""
    return 1 - 2 * sinpi_squared(x)


@jax.custom_jvp
@jax.jit
def sin2pi(x: Array) -> Array:
    """sin(2 pi x)."""
    half_turns = 2 * (x - jnp.rint(x))
    # Reflect about +-1/2, where the sine peaks.
    return _sinpi_near_zero(
        jnp.where(jnp.abs(half_turns) > 0.5, jnp.rint(half_turns) - half_turns, half_turns)
    )


def sin(x: Array) -> Array:
    """sin(x)."""
    return sin2pi(x * (0.5 / math.pi))


def cos(x: Array) -> Array:
    """cos(x)."""
    return cos2pi(x * (0.5 / math.pi))


@jax.custom_jvp
@jax.jit
def log(x: Array) -> Array:
    """The natural logarithm. Subnormal numbers count as zero, as they do elsewhere in XLA."""
    if x.dtype != jnp.float64:
        return jnp.log(x)
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    mantissa = lax.bitcast_convert_type(bits - (exponent << _MANTISSA_BITS), jnp.float64)
    s = (mantissa - 1) / (mantissa + 1)
    value = exponent.astype(jnp.int32).astype(x.dtype) * math.log(2) + s * _polynomial(_LOG, s * s)
    value = jnp.where(x < jnp.finfo(x.dtype).tiny, -jnp.inf, value)
    return jnp.where(x < 0, jnp.nan, jnp.where(x < jnp.inf, value, x))


def power(x: Array, y: ArrayLike) -> Array:
    """x^y for x >= 0 and y > 0. The derivative at x = 0 is taken as 0."""
    zero = x == 0
    return jnp.where(zero, 0, jnp.exp(y * log(jnp.where(zero, 1, x))))


sinpi_squared.defjvps(lambda dx, _, x: math.pi * sin2pi(x) * dx)
sin2pi.defjvps(lambda dx, _, x: 2 * math.pi * cos2pi(x) * dx)
log.defjvps(lambda dx, _, x: dx / x)
