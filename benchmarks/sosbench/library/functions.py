"""Base functions. Each maps z of shape (D, ...) to (...), and has minimum 0 at z = 0 unless it says not.

1 - cos(2 pi z) is written as 2 sin(pi z)^2 throughout: it is cheaper, and exact at the optimum.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.fastmath import cos, log, power, sin, sinpi_squared
from sosbench.library.transforms import cheap_total, column, product, ramp, total

SCHWEFEL_OPTIMUM = 420.9687462275036
SCHWEFEL_DEPTH = 418.9828872724338


def counting(z: Array) -> np.ndarray:
    """1, 2, ..., D."""
    return np.arange(1.0, len(z) + 1)


def following(z: Array) -> Array:
    """Each coordinate's successor, the last wrapping round to the first."""
    return jnp.roll(z, -1, axis=0)


def sin_squared(z: Array) -> Array:
    return sinpi_squared(z * (1 / math.pi))


def sphere(z: Array) -> Array:
    return cheap_total(z * z)


def ellipsoid(weights: np.ndarray, z: Array) -> Array:
    return cheap_total(column(weights, z) * z * z)


def elliptic(z: Array) -> Array:
    return ellipsoid(1e6 ** ramp(z), z)


def bent_cigar(z: Array) -> Array:
    return ellipsoid(np.where(counting(z) == 1, 1, 1e6), z)


def discus(z: Array) -> Array:
    return ellipsoid(np.where(counting(z) == 1, 1e6, 1), z)


def zakharov(z: Array) -> Array:
    square = product(0.5 * counting(z), z) ** 2
    return sphere(z) + square + square**2


def sum_of_powers(z: Array) -> Array:
    """The sum of |z_i|^i."""
    return total(power(jnp.abs(z), column(counting(z), z)))


def schwefel_1_2(z: Array) -> Array:
    # XLA's running sum is slower than a triangular product until the matrix grows large.
    return sphere(product(np.tri(len(z)), z) if len(z) <= 200 else jnp.cumsum(z, axis=0))


def schwefel_2_21(z: Array) -> Array:
    return jnp.abs(z).max(axis=0)


def schwefel_2_22(z: Array) -> Array:
    return total(jnp.abs(z)) + jnp.abs(z).prod(axis=0)


def valley(z: Array, successor: Array) -> Array:
    return 100 * (z * z - successor) ** 2 + (z - 1) ** 2


def rosenbrock(z: Array) -> Array:
    """Minimum at z = 1."""
    return cheap_total(valley(z[:-1], z[1:]))


def rastrigin(z: Array) -> Array:
    return total(z * z + 20 * sinpi_squared(z))


def ackley(z: Array) -> Array:
    funnel = jnp.exp(-0.2 * jnp.sqrt(sphere(z) / len(z)))
    ripple = jnp.exp(total(sinpi_squared(z)) * (-2 / len(z)))
    return 20 * (1 - funnel) + math.e * (1 - ripple)


def griewank(z: Array) -> Array:
    return sphere(z) / 4000 + (1 - cos(z * column(counting(z) ** -0.5, z)).prod(axis=0))


def weierstrass_terms(z: Array, count: int) -> Array:
    """The sum over k < count of 2^-k (1 - cos(2 pi 3^k z)), for each coordinate."""
    terms = wave = jnp.zeros_like(z)
    for k in range(count):
        # Tripling the angle multiplies rounding error by up to 9, so start afresh at every seventh term.
        wave = sinpi_squared(3.0**k * z) if k % 7 == 0 else wave * (3 - 4 * wave) ** 2
        terms += 2 * 0.5**k * wave
    return terms


def weierstrass(z: Array) -> Array:
    return total(weierstrass_terms(z, 21))


def schwefel_wave(size: Array) -> Array:
    return size * sin(jnp.sqrt(jnp.abs(size)))


def schwefel(z: Array) -> Array:
    """Schwefel's problem 2.26. Within [-500, 500] its minimum is at z = SCHWEFEL_OPTIMUM."""
    return total(SCHWEFEL_DEPTH - schwefel_wave(z))


def modified_schwefel(z: Array) -> Array:
    """Schwefel's function about its optimum, folded back and penalised beyond +-500."""
    z = z + SCHWEFEL_OPTIMUM
    size = jnp.abs(z)
    outside = size > 500
    wave = schwefel_wave(jnp.where(outside, 500 * (jnp.floor(size / 500) + 1) - size, size))
    penalty = jnp.where(outside, (size - 500) ** 2 * (1e-4 / len(z)), 0)
    return total(SCHWEFEL_DEPTH - jnp.where(z < 0, -wave, wave) + penalty)


def katsuura(z: Array) -> Array:
    # The distance to the nearest multiple of 2^-j is the previous one, folded in half.
    distance = roughness = jnp.abs(z - 0.5 * jnp.rint(2 * z))
    for j in range(2, 33):
        fold = 0.5 ** (j + 1)
        distance = fold - jnp.abs(distance - fold)
        roughness += distance
    logarithm = total(log(1 + column(counting(z), z) * roughness))
    return 10 / len(z) ** 2 * (jnp.exp(10 / len(z) ** 1.2 * logarithm) - 1)


def happy_cat(z: Array) -> Array:
    """Minimum at z = -1."""
    square = sphere(z)
    return jnp.sqrt(jnp.sqrt(jnp.abs(square - len(z)))) + (0.5 * square + cheap_total(z)) / len(z) + 0.5


def hgbat(z: Array) -> Array:
    """Minimum at z = -1."""
    square, linear = sphere(z), cheap_total(z)
    return (
        jnp.sqrt(jnp.abs(square - linear) * jnp.abs(square + linear)) + (0.5 * square + linear) / len(z) + 0.5
    )


def griewank_of_valley(z: Array, successor: Array) -> Array:
    height = valley(z, successor)
    return height * height / 4000 + 2 * sin_squared(0.5 * height)


def griewank_rosenbrock(z: Array) -> Array:
    """Expanded Griewank plus Rosenbrock. Minimum at z = 1."""
    return total(griewank_of_valley(z, following(z)))


def scaffer_f6(z: Array) -> Array:
    """Expanded Scaffer F6."""
    square = z * z + following(z) ** 2
    return total(0.5 + (sin_squared(jnp.sqrt(square)) - 0.5) / (1 + 0.001 * square) ** 2)


def schaffer_terms(z: Array, successor: Array) -> Array:
    square = z * z + successor * successor
    return jnp.sqrt(jnp.sqrt(square)) * (1 + sin_squared(50 * power(square, 0.1)))


def schaffer_f7(z: Array) -> Array:
    return (total(schaffer_terms(z[:-1], z[1:])) / (len(z) - 1)) ** 2


def levy(z: Array) -> Array:
    """Levy's function of w = 1 + z / 4."""
    v = z / 4
    middle = total(v[:-1] ** 2 * (1 + 10 * sinpi_squared(v[:-1] + 1 / math.pi)))
    return sinpi_squared(v[0]) + middle + v[-1] ** 2 * (1 + sinpi_squared(2 * v[-1]))


def lunacek(mix: Callable[[Array], Array], z: Array) -> Array:
    """Lunacek's bi-Rastrigin function: two funnels in `z`, with Rastrigin's cosines of `mix(z)`."""
    depth = 1 - 1 / (2 * math.sqrt(len(z) + 20) - 8.2)
    gap = 2.5 + math.sqrt((2.5**2 - 1) / depth)
    return jnp.minimum(sphere(z), len(z) + depth * sphere(z + gap)) + 20 * total(sinpi_squared(mix(z)))


def different_powers(exponents: Array, z: Array) -> Array:
    return jnp.sqrt(total(power(jnp.abs(z), column(exponents, z))))
