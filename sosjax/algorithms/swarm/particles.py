"""What particle swarms share: positions, velocities and personal bests."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from sosjax.operators.sampling import rows
from sosjax.protocol.algorithm import Population, Space


class Particles(NamedTuple):
    x: Array
    velocity: Array
    best: Array
    best_fitness: Array

    @classmethod
    def launched(cls, x: Array, velocity: Array) -> Self:
        return cls(x, velocity, x, jnp.full(len(x), jnp.inf, x.dtype))

    def landed(self, x: Array, fitness: Array) -> Self:
        """At the evaluated positions `x`; those that are strictly better become personal bests."""
        best = jnp.where((fitness < self.best_fitness)[:, None], x, self.best)
        return self._replace(x=x, best=best, best_fitness=jnp.minimum(fitness, self.best_fitness))

    def memory(self) -> Population:
        return Population(self.best, self.best_fitness)


def random_velocities(key: Array, space: Space, count: int, limit: Array | float) -> Array:
    """Uniform within `limit` times the range, in both directions."""
    return (2 * space.sample(key, count) - space.lower - space.upper) * limit


def best_on_ring(fitness: Array) -> Array:
    """For each member, the index of the best among itself and its two neighbours."""
    best = own = jnp.arange(len(fitness), dtype=jnp.int32)
    for neighbour in (jnp.roll(own, 1), jnp.roll(own, -1)):
        best = jnp.where(rows(fitness, neighbour) < rows(fitness, best), neighbour, best)
    return best
