"""JADE's archive of beaten parents, and the current-to-pbest/1 mutation that draws on it."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.operators.sampling import index_except, integers, rows
from sosjax.protocol.lanes import computed_once


class Archive(NamedTuple):
    """The first `size` rows of `points` are in use."""

    points: Array
    size: Array

    @classmethod
    def empty(cls, capacity: int, like: Array) -> Self:
        return cls(jnp.zeros((max(capacity, 1), like.shape[-1]), like.dtype), jnp.zeros((), jnp.int32))

    def added(self, key: Array, points: Array, chosen: Array, capacity: ArrayLike) -> "Archive":
        """With the chosen points appended; once it is full, each overwrites a random entry."""
        room = len(self.points)
        place = self.size + jnp.cumsum(chosen, dtype=jnp.int32) - 1
        slot = jnp.where(place < capacity, place, integers(key, capacity, chosen.shape))
        # The last of several claims on a slot wins; a plain scatter leaves that open on a GPU.
        index = jnp.arange(len(points), dtype=jnp.int32)
        owner = jnp.full(room, -1, jnp.int32).at[slot].max(jnp.where(chosen, index, -1), mode="drop")
        stored = jnp.where(owner[:, None] >= 0, rows(points, jnp.maximum(owner, 0)), self.points)
        return Archive(stored, jnp.minimum(place[-1] + 1, capacity).astype(jnp.int32))


def current_to_pbest(
    key: Array, population: Array, size: ArrayLike, archive: Archive, pbest: Array, pull: Array, f: Array
) -> Array:
    """x + pull (x_pbest - x) + f (a - b): a is another of the `size` members; b may be archived too."""
    first_key, second_key = jax.random.split(key)
    own = jnp.arange(len(population), dtype=jnp.int32)
    a = index_except(first_key, size, [own], own.shape)
    b = index_except(second_key, size + archive.size, [own, a], own.shape)
    archived = b >= size
    pbest, a, member, entry, archived, pull, f = computed_once(
        (pbest, a, jnp.where(archived, 0, b), jnp.where(archived, b - size, 0), archived, pull, f)
    )
    second = jnp.where(archived[:, None], rows(archive.points, entry), rows(population, member))
    towards_best = rows(population, pbest) - population
    return population + pull[:, None] * towards_best + f[:, None] * (rows(population, a) - second)
