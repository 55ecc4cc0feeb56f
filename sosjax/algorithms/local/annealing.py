"""Simulated annealing, with Gaussian or non-uniform moves."""

from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosbench import fastmath
from sosjax.algorithms.local.point import Point
from sosjax.operators.sampling import bernoulli, normal
from sosjax.protocol.algorithm import Algorithm, Proposal, Space
from sosjax.protocol.parameters import parameter

_DEFAULT_TEMPERATURES = 200


class State(NamedTuple):
    point: Point
    space: Space
    evaluations: Array
    worst: Array
    temperature: Array


class _Annealing(Algorithm):
    cooling: float = parameter(0.9, "factor from one temperature to the next", above=0, below=1)
    trials: int | None = parameter(
        None, "moves at each temperature; 1/200 of the budget by default", low=1, static=False
    )
    samples: int = parameter(10, "uniform points that set the first temperature", low=1, static=False)
    acceptance: float = parameter(
        0.9, "first chance to accept the gap between those points", above=0, below=1
    )

    def _neighbour(self, key: Array, state: State) -> Array:
        raise NotImplementedError

    def init(self, key: Array, space: Space) -> State:
        point = Point.first(space)
        worst = jnp.where(point.known, point.fitness, -jnp.inf)
        return State(point, space, point.known.astype(jnp.int64), worst, jnp.zeros_like(worst))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        sampling = state.evaluations <= self.samples
        trial = jnp.where(sampling, state.space.sample(key), self._neighbour(key, state))
        return state.point.propose(trial), state

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        moves = state.evaluations - self.samples
        sampling = moves <= 0
        # Metropolis's rule, written so that a temperature of zero needs no division.
        allowance = -state.temperature * fastmath.log(1 - jax.random.uniform(key, (), x.dtype))
        point = state.point.moved(
            fitness[0] <= state.point.fitness + jnp.where(sampling, 0, allowance), x, fitness
        )

        worst = jnp.where(jnp.isfinite(fitness[0]), jnp.maximum(state.worst, fitness[0]), state.worst)
        first = jnp.maximum(worst - point.fitness, 0) / -jnp.log(self.acceptance)
        trials = (
            jnp.maximum(state.space.budget // _DEFAULT_TEMPERATURES, 1)
            if self.trials is None
            else self.trials
        )
        cooled = state.temperature * jnp.where(moves % trials == 0, self.cooling, 1)
        return State(point, state.space, state.evaluations + 1, worst, jnp.where(sampling, first, cooled))


class SimulatedAnnealing(_Annealing):
    """Simulated annealing: Gaussian moves, of which a worse one is accepted less often as the run cools.

    The walk begins at the best of the first samples, whose spread of values sets the first temperature.
    SOS draws every candidate uniformly, which is random search; here it is a neighbour, as in the paper.
    """

    name: ClassVar[str] = "sa"
    paper: ClassVar[str] = "Kirkpatrick, Gelatt and Vecchi 1983"

    step: float = parameter(0.02, "deviation of a move, as a fraction of the box", above=0, high=1)

    def _neighbour(self, key: Array, state: State) -> Array:
        x = state.point.x
        return x + self.step * state.space.range * normal(key, x.shape, x.dtype)


class NonUniformAnnealing(_Annealing):
    """Non-uniform simulated annealing: moves span the box at first, and shrink to nothing with the budget.

    After the share t of the budget, each coordinate moves towards a random bound by the fraction
    1 - u^((1 - t)^b) of the way. Candidates are always feasible. The first temperature is set as in sa.
    """

    name: ClassVar[str] = "nusa"
    paper: ClassVar[str] = "Zhao 2011"

    trials: int | None = parameter(3, "moves at each temperature", low=1, static=False)
    b: float = parameter(5.0, "how fast the moves shrink", low=0)

    def _neighbour(self, key: Array, state: State) -> Array:
        side_key, length_key = jax.random.split(key)
        x, space = state.point.x, state.space
        left = jnp.maximum(1 - state.evaluations / space.budget, 1 / space.budget).astype(x.dtype)
        log_u = fastmath.log(1 - jax.random.uniform(length_key, x.shape, x.dtype))
        bound = jnp.where(bernoulli(side_key, 0.5, x.shape), space.lower, space.upper)
        return x - (bound - x) * jnp.expm1(fastmath.power(left, self.b) * log_u)
