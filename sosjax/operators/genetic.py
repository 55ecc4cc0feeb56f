"""Crossover and mutation of real-coded genetic algorithms. Points are rows."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosbench import fastmath
from sosjax.errors import one_of
from sosjax.operators.bulk import normal_block, uniform_pair
from sosjax.operators.sampling import bernoulli, cauchy, integers
from sosjax.protocol.algorithm import Space

RECOMBINATIONS = ("arithmetic", "discrete", "one-point", "sbx")
PERTURBATIONS = ("gaussian", "cauchy", "polynomial", "uniform")


def recombine(
    key: Array,
    kind: str,
    first: Array,
    second: Array,
    *,
    extension: ArrayLike = 0.25,
    cr: ArrayLike = 0.5,
    eta: ArrayLike = 20.0,
) -> Array:
    """One child of each pair of parents.

    `arithmetic` puts each gene uniformly between the parents' genes, or beyond either by up to `extension`
    times their distance. `discrete` takes a gene from the second parent with chance `cr`, and `one-point`
    all after a random cut. `sbx` is simulated binary crossover with distribution index `eta`.
    """
    dimension = first.shape[-1]
    u, side = uniform_pair(key, first.shape, first.dtype)
    if kind == "discrete":
        return jnp.where(u < cr, second, first)
    if kind == "one-point":
        last_kept = integers(key, max(dimension - 1, 1), (*first.shape[:-1], 1))
        return jnp.where(jnp.arange(dimension) > last_kept, second, first)
    if kind == "sbx":
        spread = _root(jnp.where(u <= 0.5, 2 * u, 1 / jnp.maximum(2 - 2 * u, 2.0**-30)), eta)
        return (first + second + jnp.where(side < 0.5, spread, -spread) * (first - second)) / 2
    one_of(kind, "operator", RECOMBINATIONS)
    return first + (u + (2 * u - 1) * extension) * (second - first)


def perturb(
    key: Array,
    kind: str,
    x: Array,
    space: Space,
    *,
    rate: ArrayLike = 1.0,
    scale: ArrayLike = 0.01,
    eta: ArrayLike = 20.0,
) -> Array:
    """`x` with each gene mutated with chance `rate`.

    `gaussian` and `cauchy` add a draw times `scale` times the range. `polynomial` moves by up to one range,
    with distribution index `eta`. `uniform` draws the gene afresh.
    """
    one_of(kind, "operator", PERTURBATIONS)
    chance_key, key = jax.random.split(key)
    u = jax.random.uniform(key, x.shape, x.dtype)
    if kind == "uniform":
        mutated = space.lower + u * space.range
    elif kind == "polynomial":
        mutated = x + jnp.sign(u - 0.5) * (1 - _root(1 - jnp.abs(2 * u - 1), eta)) * space.range
    else:
        draw = normal_block if kind == "gaussian" else cauchy
        mutated = x + draw(key, x.shape, x.dtype) * scale * space.range
    return jnp.where(bernoulli(chance_key, rate, x.shape), mutated, x)


def _root(value: Array, eta: ArrayLike) -> Array:
    return fastmath.power(value, 1 / (jnp.asarray(eta, value.dtype) + 1))
