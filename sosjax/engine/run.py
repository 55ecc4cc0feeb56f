"""One run, a step at a time: budget, correction, bad values and the record, for every algorithm.

The step has two halves, `propose` and `absorb`, so the objective between them may live outside JAX.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from sosjax.engine import record as records
from sosjax.engine.lanes import same_types, when
from sosjax.engine.protocol import Algorithm, Population, Space
from sosjax.engine.splitmix import GENERATORS
from sosjax.operators.corrections import correct
from sosjax.operators.diversity import coordinate_deviation, fitness_deviation
from sosjax.status import Status

# An algorithm that offers no live candidate for this many steps would never spend its budget.
MOST_IDLE_STEPS = 10_000


class Task(NamedTuple):
    """The numbers that the runs of a tile share. They are arguments, so changing them compiles nothing.

    Values are minimised here: `optimum` is negated for a problem that is maximised. `checkpoints` ends
    with a window's worth of NEVER.
    """

    lower: Any
    upper: Any
    budget: Any
    checkpoints: Any
    targets: Any
    optimum: Any
    data: Any = None
    start: Any = None
    integer: Any = None
    stop_error: Any = None
    stop_stagnation: Any = None


class Run(NamedTuple):
    key: Array
    state: Any
    record: records.Record
    idle_steps: Array


class Batch(NamedTuple):
    """`points` go to the objective where `evaluate` is true; `x` goes back to the algorithm."""

    points: Array
    evaluate: Array
    x: Array
    infeasible: Array
    cost: Array
    noise_key: Array
    tell_key: Array


@dataclass(frozen=True)
class Stepper:
    """The choices that shape a run's program, and the run's transitions."""

    correction: str | None  # None for an unbounded problem
    window: int
    rng: str = "splitmix"
    diversity: bool = False
    maximise: bool = False

    def start(self, algorithm: Algorithm, task: Task, seeds: Array) -> Run:
        """`seeds` holds the key data of the run, then of its initial population."""
        key, initial_key = jax.random.wrap_key_data(seeds, impl=GENERATORS[self.rng])
        key, init_key = jax.random.split(key)
        state = algorithm.init(init_key, Space(task.lower, task.upper, task.budget, initial_key, task.start))
        blank = records.blank_record(task.lower, len(task.checkpoints), len(task.targets), self.diversity)
        return Run(key, jax.tree.map(_strongly_typed, state), blank, jnp.zeros((), jnp.int32))

    def status(self, task: Task, run: Run) -> Array:
        record = run.record
        status = jnp.where(run.idle_steps >= MOST_IDLE_STEPS, Status.STALLED, Status.RUNNING)
        if task.stop_stagnation is not None:
            stagnant = record.evaluations - record.improved_at >= task.stop_stagnation
            status = jnp.where(stagnant, Status.STAGNATION, status)
        status = jnp.where(record.evaluations >= task.budget, Status.BUDGET, status)
        if task.stop_error is not None:
            status = jnp.where(record.fitness - task.optimum <= task.stop_error, Status.TARGET, status)
        return status

    def running(self, task: Task, run: Run) -> Array:
        return self.status(task, run) == Status.RUNNING

    def propose(self, algorithm: Algorithm, task: Task, run: Run) -> tuple[Batch, Run]:
        key, ask_key, correction_key, noise_key, tell_key = jax.random.split(run.key, 5)
        proposal, state = algorithm.ask(ask_key, run.state)
        raw = proposal.x.astype(task.lower.dtype)
        width = len(raw)
        remaining = jnp.where(self.running(task, run), task.budget - run.record.evaluations, 0)
        offered = (
            width if proposal.live is None else jnp.clip(jnp.asarray(proposal.live, jnp.int64), 0, width)
        )
        live = jnp.arange(width) < jnp.minimum(offered, remaining)
        cost = jnp.minimum(offered + jnp.asarray(proposal.surcharge, jnp.int64), remaining)

        if self.correction is None:
            x, infeasible = raw, jnp.zeros(width, bool)
        else:
            parents = (task.lower + task.upper) / 2 if proposal.parents is None else proposal.parents
            x, infeasible = correct(
                correction_key, self.correction, raw, parents.astype(raw.dtype), task.lower, task.upper
            )
        points = x
        if task.integer is not None:
            whole = jnp.clip(jnp.round(x), jnp.ceil(task.lower), jnp.floor(task.upper))
            points = jnp.where(task.integer, whole, x)
        evaluate = live & ~infeasible if self.correction == "penalty" else live
        batch = Batch(points, evaluate, x, infeasible & live, cost, noise_key, tell_key)
        return batch, run._replace(key=key, state=same_types(state, run.state))

    def absorb(
        self,
        algorithm: Algorithm,
        task: Task,
        run: Run,
        batch: Batch,
        values: Array,
        gradient: Array | None = None,
    ) -> Run:
        """Take the objective's `values` for `batch.points`; those not to be evaluated are ignored."""
        sign = -1 if self.maximise else 1
        invalid = batch.evaluate & jnp.isnan(values)
        fitness = jnp.where(batch.evaluate & ~invalid, sign * values, jnp.inf).astype(batch.x.dtype)
        state = run.state
        if gradient is not None:
            state = algorithm.tell_gradient(state, sign * gradient)
        state = same_types(algorithm.tell(batch.tell_key, state, batch.x, fitness), run.state)

        record = run.record
        spent = record.evaluations + batch.cost
        upcoming = lax.dynamic_slice_in_dim(
            task.checkpoints, record.cursor, self.window, allow_negative_indices=False
        )
        if record.diversity is not None:
            members = algorithm.members(state) or Population(batch.x, fitness, batch.evaluate.sum())
            record = _with_diversity(record, members, upcoming, spent)
        record = records.with_trend(record, fitness, upcoming, spent)
        if len(task.targets):
            record = records.with_target_hits(record, fitness - task.optimum, task.targets)
        record = records.with_best(record, batch.points, fitness, spent)._replace(
            evaluations=spent,
            infeasible=record.infeasible + batch.infeasible.sum(dtype=jnp.int32),
            invalid=record.invalid + invalid.sum(dtype=jnp.int32),
        )
        idle = (batch.cost == 0) & self.running(task, run)
        return Run(run.key, state, record, jnp.where(batch.cost > 0, 0, run.idle_steps + idle))

    def finish(self, task: Task, run: Run) -> dict[str, Array]:
        """The run's results, in the problem's own sign, under the names that the results file uses."""
        record = run.record
        sign = -1 if self.maximise else 1
        count = len(task.checkpoints) - self.window
        reached = jnp.arange(count) < record.cursor
        results = {
            "fitness": sign * record.fitness,
            "position": record.position,
            "evaluations": record.evaluations,
            "infeasible": record.infeasible,
            "invalid": record.invalid,
            "status": self.status(task, run).astype(jnp.uint8),
            "trend": sign * jnp.where(reached, record.trend[:count], record.fitness),
            "target_hits": jnp.where(record.target_hits == records.NEVER, 0, record.target_hits),
        }
        if record.diversity is not None:
            diversity = jnp.where(reached[:, None], record.diversity[:count], jnp.nan)
            results |= {"population_diversity": diversity[:, 0], "fitness_diversity": diversity[:, 1]}
        return results


def _strongly_typed(leaf: Any) -> Array:
    return same_types(leaf, leaf)


def _with_diversity(
    record: records.Record, members: Population, upcoming: Array, spent: Array
) -> records.Record:
    def measure(old: Array) -> Array:
        return jnp.stack(
            [coordinate_deviation(members.x, members.size), fitness_deviation(members.fitness, members.size)]
        )

    assert record.diversity is not None
    now = when(upcoming[0] <= spent, measure, jnp.full(2, jnp.nan, record.trend.dtype))
    values = jnp.broadcast_to(now, (len(upcoming), 2))
    return record._replace(diversity=records.write_at(record.diversity, values, record.cursor))
