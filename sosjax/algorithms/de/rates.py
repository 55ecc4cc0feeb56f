"""Drawing scale factors and crossover rates about adapted centres.

The papers redraw until a value is in range. Inverting the distribution function gives the same
distribution with no loop.
"""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax

from sosbench import fastmath
from sosjax.operators.sampling import normal, rows
from sosjax.protocol.lanes import computed_once

SPREAD = 0.1


def cauchy_factors(key: Array, centres: Array, which: Array, *, redraw_above_one: bool = False) -> Array:
    """Cauchy draws about `centres[which]`, redrawn until positive; above 1 they are cut or redrawn."""

    def turn_to(value: float) -> Array:
        return rows(computed_once(jnp.arctan2(value - centres, SPREAD) / (2 * math.pi)), which)

    first, last = turn_to(0), turn_to(1) if redraw_above_one else 0.25
    turn = first + (last - first) * jax.random.uniform(key, which.shape, centres.dtype)
    f = rows(centres, which) + SPREAD * fastmath.sin2pi(turn) / jnp.abs(fastmath.sin2pi(0.25 - turn))
    return jnp.clip(f, jnp.finfo(f.dtype).eps, 1)


def clipped_rates(key: Array, centres: Array) -> Array:
    """Normal draws, cut to [0, 1]."""
    return jnp.clip(centres + SPREAD * normal(key, centres.shape, centres.dtype), 0, 1)


def redrawn_rates(key: Array, centres: Array) -> Array:
    """Normal draws, redrawn until in [0, 1]."""
    scale, centres32 = SPREAD * math.sqrt(2), centres.astype(jnp.float32)
    first, last = lax.erf(-centres32 / scale), lax.erf((1 - centres32) / scale)
    level = first + (last - first) * jax.random.uniform(key, centres.shape, jnp.float32)
    return jnp.clip(centres + scale * lax.erf_inv(level), 0, 1)
