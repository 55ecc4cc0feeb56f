"""Atomic clusters and a catalyst blend."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from sosbench.data.source import Source
from sosbench.fastmath import log, sin2pi
from sosbench.library.formula import Step, bind
from sosbench.library.functions import sphere
from sosbench.library.table import Landscape, require_dimension
from sosbench.library.transforms import product, total

# (from, to) for each of the ten reactions among the seven compounds, counted from 1.
_REACTIONS = ((1, 2), (2, 3), (2, 5), (5, 2), (5, 4), (4, 5), (6, 5), (5, 6), (5, 7), (7, 5))
_REACTOR_LENGTH = 0.78
_SQUARINGS, _SERIES_TERMS = 8, 7


def _cluster(energy: Step, source: Source) -> Landscape:
    """The first atom has a box of its own. Each later one has a wider box than the last."""
    require_dimension(source, 6, multiple_of=3)
    upper = np.array([4, 4, np.pi, *(4 + np.arange(source.dimension - 3) // 3 / 4)])
    return Landscape(energy, bounds=(np.where(np.arange(source.dimension) < 3, 0, -upper), upper))


def _axes(x: Array) -> Array:
    """(3, atoms, points)."""
    return x.reshape(-1, 3, x.shape[-1]).swapaxes(0, 1)


def _lennard_jones(x: Array) -> Array:
    first, second = np.triu_indices(len(x) // 3, 1)
    axes = _axes(x)
    attraction = 1 / sphere(axes[:, first] - axes[:, second]) ** 3
    return total(attraction * (attraction - 2))


def lennard_jones(source: Source) -> Landscape:
    return _cluster(_lennard_jones, source)


class Tersoff(NamedTuple):
    """The constants of Tersoff's potential, under their usual letters. Lambda 3 equals lambda 2."""

    cutoff: float
    taper: float
    a: float
    b: float
    lambda1: float
    lambda2: float
    c: float
    d: float
    n: float
    gamma: float
    h: float


SILICON_B = Tersoff(3.0, 0.2, 3264.7, 95.373, 3.2394, 1.3258, 4.8381, 2.0417, 22.956, 0.33675, 0.0)
SILICON_C = Tersoff(
    2.85, 0.15, 1830.8, 471.18, 2.4799, 1.7322, 1.0039e5, 16.218, 0.78734, 1.0999e-6, -0.59826
)


def _tersoff(constants: tuple[float, ...], x: Array) -> Array:
    p, axes = Tersoff(*constants), _axes(x)
    other = ~np.eye(len(x) // 3, dtype=bool)[..., None]
    r = jnp.sqrt(jnp.where(other, sphere(axes[:, :, None] - axes[:, None]), 1))
    bond = jnp.where(other, 0.5 - 0.5 * sin2pi(jnp.clip((r - p.cutoff) / p.taper, -1, 1) / 4), 0)
    bonded = other & (r < p.cutoff + p.taper)

    # Axes: third atom k, then the pair i, j. The organisers' law of cosines cubes the far side.
    r_ik, r_jk = r[:, :, None], r[:, None]
    cosine = (r_ik**2 + r**2 - r_jk**3) / (2 * r_ik * r)
    bend = 1 + p.c**2 / p.d**2 * (p.h - cosine) ** 2 / (p.d**2 + (p.h - cosine) ** 2)
    # For a pair that is not bonded their code overflows here, and makes NaN of a term that is zero.
    counted = bonded & bonded[:, :, None] & other[:, None]
    crowding = jnp.exp(jnp.where(counted, (p.lambda2 * (r - r_ik)) ** 3, 0))
    zeta = total(jnp.where(counted, bond[:, :, None] * bend * crowding, 0))
    strain = p.n * log(p.gamma * jnp.where(zeta > 0, zeta, 1))
    order = jnp.where(zeta > 0, jnp.exp(-0.5 / p.n * jnp.logaddexp(0, strain)), 1)
    energy = bond * (p.a * jnp.exp(-p.lambda1 * r) - order * p.b * jnp.exp(-p.lambda2 * r))
    return total(total(jnp.where(bonded, energy, 0))) / 2


def tersoff(constants: Tersoff, source: Source) -> Landscape:
    return _cluster(bind(_tersoff, constants), source)


def _benzene(flows: Array, x: Array) -> Array:
    """The reactions are linear, so the outflow is a matrix exponential, found by scaling and squaring."""

    def multiply(a: Array, b: Array) -> Array:
        return (a[:, :, None] * b).sum(axis=1)

    step = product(flows, jnp.stack([x[0] ** k for k in range(4)])) * (_REACTOR_LENGTH / 2**_SQUARINGS)
    # The exponential less the identity, which keeps its small entries exact.
    change = term = step
    for k in range(2, _SERIES_TERMS + 1):
        term = multiply(term, step)
        change += term / math.factorial(k)
    change = lax.fori_loop(0, _SQUARINGS, lambda _, m: multiply(m, m) + 2 * m, change)
    return 1000 * change[-1, 0]


def catalyst_blend(source: Source) -> Landscape:
    flows = np.zeros((7, 7, 4))
    for (origin, target), rate in zip(_REACTIONS, source.stored("c"), strict=True):
        flows[origin - 1, origin - 1] -= rate
        flows[target - 1, origin - 1] += rate
    return Landscape(bind(_benzene, flows))
