"""What the compact algorithms share: the elite, and its contest with each candidate."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.operators.truncated_gaussian import TruncatedGaussian
from sosjax.protocol.algorithm import Algorithm, Population, Proposal, Space
from sosjax.protocol.lanes import select
from sosjax.protocol.parameters import parameter

ELITISMS = ("persistent", "non-persistent")
_CONVERGED_SPREAD = 1e-9  # of the range
_QUANTILES_AS_MEMBERS = 64


class Elite(NamedTuple):
    x: Array
    fitness: Array
    age: Array
    evaluated: Array

    @classmethod
    def first(cls, space: Space) -> Self:
        """The starting point, which the first step evaluates unless its value is known."""
        known = space.start is not None and space.start_fitness is not None
        fitness = jnp.asarray(space.start_fitness if known else jnp.inf, space.dtype)
        return cls(space.initial_points(1)[0], fitness, jnp.zeros((), jnp.int32), jnp.asarray(known))


class State(NamedTuple):
    model: TruncatedGaussian
    elite: Elite


class Compact(Algorithm):
    """The virtual population and the elitism (Ahn and Ramakrishna 2003) of every compact algorithm."""

    population: int = parameter(300, "size of the virtual population", low=2, static=False)
    elitism: str = parameter("persistent", "whether an unbeaten elite stays for ever", choices=ELITISMS)
    lifetime: int | None = parameter(
        None, "contests that a non-persistent elite lasts; 2/3 of population by default", low=1, static=False
    )

    def succeed(self, elite: Elite, x: Array, fitness: Array) -> Elite:
        """The elite after a challenge: `x` takes over if strictly better, or if the elite is too old."""
        replaced = (fitness < elite.fitness) | ~elite.evaluated
        age = elite.age
        if self.elitism == "non-persistent":
            replaced |= age + 1 >= (2 * self.population // 3 if self.lifetime is None else self.lifetime)
            age = jnp.where(replaced, 0, age + 1)
        x, fitness = select(replaced, (x, fitness), (elite.x, elite.fitness))
        return Elite(x, fitness, age, jnp.asarray(True))

    def minimum_budget(self, dimension: int) -> int:
        return 2

    def canonical(self) -> Self:
        return self if self.elitism == "non-persistent" else replace(self, lifetime=None)


class RealCompact(Compact):
    """The skeleton of Kononova et al. 2020, Algorithm 1. A subclass says how a `candidate` is made."""

    variance: float = parameter(
        10.0, "initial variance of the model, with the box scaled to [-1, 1]", above=0
    )

    def candidate(self, key: Array, model: TruncatedGaussian, elite: Array) -> Array:
        """One new point, as a row."""
        raise NotImplementedError

    def init(self, key: Array, space: Space) -> Any:
        mean = (space.lower + space.upper) / 2 if space.start is None else space.start
        variance = (self.variance * (space.range / 2) ** 2).astype(space.dtype)
        return State(TruncatedGaussian(mean, variance, space.lower, space.upper), Elite.first(space))

    def ask(self, key: Array, state: Any) -> tuple[Proposal, Any]:
        elite = state.elite
        x = jnp.where(elite.evaluated, self.candidate(key, state.model, elite.x), elite.x)
        return Proposal(x, parents=elite.x), state

    def tell(self, key: Array, state: Any, x: Array, fitness: Array) -> Any:
        return self.compete(state, x[0], fitness[0])

    def compete(self, state: Any, x: Array, fitness: Array, times: ArrayLike = 1) -> Any:
        """Move the model towards the better of `x` and the elite, by as much as `times` contests would."""
        elite = state.elite
        winner, loser = select(fitness < elite.fitness, (x, elite.x), (elite.x, x))
        model = state.model.learn(winner, loser, jnp.asarray(times, x.dtype) / self.population)
        return state._replace(model=model, elite=self.succeed(elite, x, fitness))

    def converged(self, state: Any) -> Array:
        model = state.model
        return (model.variance <= (_CONVERGED_SPREAD * (model.upper - model.lower)) ** 2).all()

    def members(self, state: Any) -> Population:
        """Evenly spaced quantiles of the model stand for the virtual population, which has no values."""
        shares = (jnp.arange(_QUANTILES_AS_MEMBERS) + 0.5) / _QUANTILES_AS_MEMBERS
        x = state.model.quantile(shares[:, None])
        return Population(x, jnp.full(len(x), jnp.nan, x.dtype))
