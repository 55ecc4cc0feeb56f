"""Crossover along the population's own directions, which makes it independent of the problem's axes.

A basis is a square matrix with orthonormal columns.
"""

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.operators.ranking import order
from sosjax.operators.sampling import rows


def gram_schmidt_basis(key: Array, population: Array) -> Array:
    """The orthonormalised directions from the centroid to random members, completed if they are too few."""
    size, dimension = population.shape
    chosen = order(jax.random.uniform(key, (size,)))[:dimension]
    return jnp.linalg.qr(rows(_deviations(population), chosen).T, mode="complete")[0]


def eigenvector_basis(population: Array) -> Array:
    """The principal axes of the population."""
    deviations = _deviations(population)
    return jnp.linalg.eigh(deviations.T @ deviations)[1]


def cross_in_basis(mask: Array, basis: Array, population: Array, mutants: Array) -> Array:
    """Each member, moved to its mutant along those directions of `basis` that its row of `mask` marks."""
    steps = mutants - population
    crossed = jnp.where(mask, steps @ basis, 0) @ basis.T
    # Rounding must not move a coordinate that no mutant moves, such as a fixed one.
    return population + jnp.where((steps != 0).any(0), crossed, 0)


def _deviations(population: Array) -> Array:
    """From the centroid, scaled so that their products neither underflow nor overflow."""
    deviations = population - population[0]
    deviations -= deviations.mean(0)
    return deviations / jnp.maximum(jnp.abs(deviations).max(), jnp.finfo(deviations.dtype).tiny)
