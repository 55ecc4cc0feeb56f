"""What the single-solution algorithms share: a point, its value, and how a search begins."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.protocol.algorithm import Proposal, Space


class Point(NamedTuple):
    """A solution. Until it is `known`, its search proposes the point itself in place of a move."""

    x: Array
    fitness: Array
    known: Array

    @classmethod
    def first(cls, space: Space) -> Self:
        """The starting point, which costs no evaluation if it comes with a finite value."""
        x = space.initial_points(1)[0]
        if space.start is None or space.start_fitness is None:
            return cls(x, jnp.asarray(jnp.inf, space.dtype), jnp.asarray(False))
        return cls(x, jnp.asarray(space.start_fitness, space.dtype), jnp.isfinite(space.start_fitness))

    def propose(self, trial: Array) -> Proposal:
        return Proposal(jnp.where(self.known, trial, self.x)[None], parents=self.x)

    def moved(self, accept: ArrayLike, x: Array, fitness: Array) -> "Point":
        """The one told row if it is accepted, else this point."""
        accept = accept | ~self.known
        return Point(
            jnp.where(accept, x[0], self.x), jnp.where(accept, fitness[0], self.fitness), jnp.asarray(True)
        )

    def beaten_by(self, fitness: Array) -> Array:
        """Whether the one told row was a move, and strictly better."""
        return self.known & (fitness[0] < self.fitness)


def in_ranges(step: Array, space: Space) -> Array:
    """`step` in fractions of the box; zero along a fixed coordinate."""
    return jnp.where(space.range > 0, step / space.range, 0)


def along_axis(axis: Array, length: Array) -> Array:
    """`length`, one value per coordinate, with zeros except at `axis`."""
    return jnp.where(jnp.arange(len(length)) == axis, length, 0)
