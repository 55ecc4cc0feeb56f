"""What the engine remembers of one run. Its size follows the checkpoints, never the budget."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from sosjax.operators.sampling import rows

NEVER = np.iinfo(np.int64).max
_LARGEST_DIRECT_WINDOW = 12


class Record(NamedTuple):
    """`trend` and `diversity` are final before `cursor`, the first checkpoint not yet reached."""

    evaluations: Array
    fitness: Array
    position: Array
    improved_at: Array
    infeasible: Array
    invalid: Array
    cursor: Array
    trend: Array
    diversity: Array | None
    target_hits: Array


def checkpoint_window(checkpoints: np.ndarray, step_cost: int) -> int:
    """The most checkpoints that one step of `step_cost` evaluations can pass."""
    reach = np.searchsorted(checkpoints, checkpoints + (step_cost - 1), side="right")
    return int((reach - np.arange(len(checkpoints))).max())


def blank_record(like: Array, slots: int, targets: int, diversity: bool) -> Record:
    """The record before any evaluation, for points shaped `like`."""
    zero = jnp.zeros((), jnp.int64)
    return Record(
        evaluations=zero,
        fitness=jnp.full((), jnp.inf, like.dtype),
        position=jnp.full_like(like, jnp.nan),
        improved_at=zero,
        infeasible=zero,
        invalid=zero,
        cursor=jnp.zeros((), jnp.int32),
        trend=jnp.full(slots, jnp.inf, like.dtype),
        diversity=jnp.full((slots, 2), jnp.nan, like.dtype) if diversity else None,
        target_hits=jnp.full(targets, NEVER),
    )


def with_best(record: Record, x: Array, fitness: Array, spent: Array) -> Record:
    index = jnp.argmin(fitness)
    least = rows(fitness, index)
    better = least < record.fitness
    return record._replace(
        fitness=jnp.where(better, least, record.fitness),
        position=jnp.where(better, rows(x, index), record.position),
        improved_at=jnp.where(better, spent, record.improved_at),
    )


def with_target_hits(record: Record, errors: Array, targets: Array) -> Record:
    width = len(errors)
    first = jnp.where(errors <= targets[:, None], jnp.arange(width, dtype=errors.dtype), width).min(-1)
    hit = jnp.where(first < width, record.evaluations + first.astype(jnp.int64) + 1, NEVER)
    return record._replace(target_hits=jnp.minimum(record.target_hits, hit))


def with_trend(record: Record, fitness: Array, upcoming: Array, spent: Array) -> Record:
    """Write the best so far at the `upcoming` checkpoints; those not reached yet are rewritten later."""
    width = len(fitness)
    counted = jnp.minimum(upcoming - record.evaluations, width).astype(jnp.int32)
    if len(upcoming) <= _LARGEST_DIRECT_WINDOW:
        least = jnp.where(jnp.arange(width, dtype=jnp.int32) < counted[:, None], fitness, jnp.inf).min(-1)
    else:
        least = rows(lax.associative_scan(jnp.minimum, fitness), counted - 1)
    values = jnp.minimum(least, record.fitness)
    return record._replace(
        trend=write_at(record.trend, values, record.cursor),
        cursor=record.cursor + (upcoming <= spent).sum(dtype=jnp.int32),
    )


def write_at(buffer: Array, values: Array, cursor: Array) -> Array:
    return lax.dynamic_update_slice_in_dim(buffer, values, cursor, 0, allow_negative_indices=False)
