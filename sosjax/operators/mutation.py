"""The mutation strategies of differential evolution, for populations and for compact models alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.errors import one_of
from sosjax.operators.ranking import index_of_least
from sosjax.operators.sampling import distinct_indices, rows


class Strategy(NamedTuple):
    """How many random donors `r` a mutant takes, and its formula in (x, best, r, f, k)."""

    donors: int
    formula: Callable[[Array, Array, Sequence[Array], Array, Array], Array]


MUTATIONS = {
    "rand/1": Strategy(3, lambda x, best, r, f, k: r[0] + f * (r[1] - r[2])),
    "rand/2": Strategy(5, lambda x, best, r, f, k: r[0] + f * (r[1] - r[2] + (r[3] - r[4]))),
    "best/1": Strategy(2, lambda x, best, r, f, k: best + f * (r[0] - r[1])),
    "best/2": Strategy(4, lambda x, best, r, f, k: best + f * (r[0] - r[1] + (r[2] - r[3]))),
    "current-to-best/1": Strategy(2, lambda x, best, r, f, k: x + f * (best - x + (r[0] - r[1]))),
    "rand-to-best/2": Strategy(
        5, lambda x, best, r, f, k: r[0] + f * (best - r[0] + (r[1] - r[2]) + (r[3] - r[4]))
    ),
    "current-to-rand/1": Strategy(3, lambda x, best, r, f, k: x + k * (r[0] - x + f * (r[1] - r[2]))),
}


def combine(key: Array, kind: str, x: Array, best: Array, donors: Sequence[Array], f: ArrayLike) -> Array:
    """The mutants of targets `x` from given donors. `f` is one number, or one per target."""
    k = jax.random.uniform(key, (*x.shape[:-1], 1), x.dtype)
    return MUTATIONS[kind].formula(x, best, donors, jnp.asarray(f, x.dtype)[..., None], k)


def mutate(key: Array, kind: str, population: Array, fitness: Array, f: ArrayLike) -> Array:
    """A mutant for each member. Donors differ from each other and, if there are enough, from the target."""
    one_of(kind, "operator", MUTATIONS)
    best = rows(population, index_of_least(jnp.asarray(fitness, float)))
    return mutate_members(key, kind, population, None, best, f)


def mutate_members(
    key: Array, kind: str, population: Array, members: Array | None, best: Array, f: ArrayLike
) -> Array:
    """As `mutate`, for the members with these indices (None: all) and a given best point."""
    donor_key, combine_key = jax.random.split(key)
    size, needed = len(population), MUTATIONS[kind].donors
    targets = jnp.arange(size) if members is None else members
    indices = distinct_indices(donor_key, size, needed, targets.shape, [targets] if size > needed else [])
    x = population if members is None else rows(population, members)
    return combine(combine_key, kind, x, best, [rows(population, index) for index in indices], f)
