"""What the engine remembers of one run. Its size follows the checkpoints, never the budget.

`Tally` changes at every step. `Log` changes only in a step that passes a checkpoint or reaches a target,
so the hot loop leaves it alone.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from sosjax.operators.ranking import index_of_least
from sosjax.operators.sampling import rows

NEVER = np.iinfo(np.int64).max
_LARGEST_DIRECT_WINDOW = 12


class Tally(NamedTuple):
    """`infeasible` and `invalid` count by row of the proposal, which spares a reduction per step."""

    evaluations: Array
    fitness: Array
    position: Array
    improved_at: Array
    infeasible: Array
    invalid: Array
    idle_steps: Array


class Step(NamedTuple):
    """The latest step: the count and best value before it, its values and, for diversity, its points."""

    evaluations: Array
    best: Array
    fitness: Array
    x: Array | None = None
    live: Array | None = None


class Log(NamedTuple):
    """`trend` and `diversity` are final before `cursor`, the first checkpoint not yet reached."""

    cursor: Array
    trend: Array
    diversity: Array | None
    target_hits: Array


def checkpoint_window(checkpoints: np.ndarray, step_cost: int) -> int:
    """The most checkpoints that one step of `step_cost` evaluations can pass."""
    reach = np.searchsorted(checkpoints, checkpoints + (step_cost - 1), side="right")
    return int((reach - np.arange(len(checkpoints))).max())


def blank_tally(like: Array, width: int) -> Tally:
    """The tally before any evaluation, for points shaped `like`."""
    zero, zeros = jnp.zeros((), jnp.int64), jnp.zeros(width, jnp.int64)
    return Tally(
        zero, jnp.full((), jnp.inf, like.dtype), jnp.full_like(like, jnp.nan), zero, zeros, zeros, zero
    )


def blank_log(dtype: np.dtype, slots: int, targets: int, diversity: bool) -> Log:
    return Log(
        cursor=jnp.zeros((), jnp.int32),
        trend=jnp.full(slots, jnp.inf, dtype),
        diversity=jnp.full((slots, 2), jnp.nan, dtype) if diversity else None,
        target_hits=jnp.full(targets, NEVER),
    )


def counted(counts: Array, flags: Array) -> Array:
    """`counts` plus `flags`, which are fewer once a proposal has narrowed."""
    return counts + jnp.pad(flags, (0, len(counts) - len(flags)))


def with_best(tally: Tally, x: Array, fitness: Array, spent: Array) -> Tally:
    least, point = fitness[0], x[0]
    if len(fitness) > 1:
        index = index_of_least(fitness)
        least, point = rows(fitness, index), rows(x, index)
    better = least < tally.fitness
    return tally._replace(
        fitness=jnp.where(better, least, tally.fitness),
        position=jnp.where(better, point, tally.position),
        improved_at=jnp.where(better, spent, tally.improved_at),
    )


def with_target_hits(log: Log, step: Step, optimum: Array, targets: Array) -> Log:
    width = len(step.fitness)
    reached = step.fitness - optimum <= targets[:, None]
    first = jnp.where(reached, jnp.arange(width, dtype=jnp.int32), width).min(-1)
    hit = jnp.where(first < width, step.evaluations + first + 1, NEVER)
    return log._replace(target_hits=jnp.minimum(log.target_hits, hit))


def with_trend(log: Log, step: Step, upcoming: Array, spent: Array) -> Log:
    """Write the best so far at the `upcoming` checkpoints; those not reached yet are rewritten later."""
    width = len(step.fitness)
    rows_due = jnp.minimum(upcoming - step.evaluations, width).astype(jnp.int32)
    if len(upcoming) <= _LARGEST_DIRECT_WINDOW:
        due = jnp.arange(width, dtype=jnp.int32) < rows_due[:, None]
        least = jnp.where(due, step.fitness, jnp.inf).min(-1)
    else:
        least = rows(lax.associative_scan(jnp.minimum, step.fitness), rows_due - 1)
    return log._replace(
        trend=write_at(log.trend, jnp.minimum(least, step.best), log.cursor),
        cursor=log.cursor + (upcoming <= spent).sum(dtype=jnp.int32),
    )


def write_at(buffer: Array, values: Array, cursor: Array) -> Array:
    return lax.dynamic_update_slice_in_dim(buffer, values, cursor, 0, allow_negative_indices=False)
