"""Differential evolution."""

from dataclasses import replace
from typing import ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.engine.parameters import parameter
from sosjax.engine.protocol import Algorithm, Proposal, Space
from sosjax.errors import InputError
from sosjax.operators.crossover import CROSSOVERS, cross, rate_from_alpha
from sosjax.operators.mutation import MUTATIONS, mutate


class State(NamedTuple):
    population: Array
    fitness: Array
    generation: Array


class DE(Algorithm):
    """Differential evolution: each member meets a trial made from scaled differences of other members.

    Generations are synchronous, and a trial must be strictly better to replace its target, as in SOS.
    Donors exclude the target, unless the population is one too small for that. current-to-rand/1 has
    no crossover.
    """

    name: ClassVar[str] = "de"
    paper: ClassVar[str] = "Storn and Price 1997"
    ask_only: ClassVar[tuple[str, ...]] = ("mutation", "crossover")

    mutation: str = parameter("rand/1", "mutation strategy", choices=MUTATIONS)
    crossover: str = parameter("bin", "binomial or exponential crossover", choices=CROSSOVERS)
    population: int = parameter(50, "number of members", low=2)
    f: float = parameter(0.5, "scale factor", low=0, high=2)
    cr: float | None = parameter(None, "crossover rate; 0.9 unless alpha is given", low=0, high=1)
    alpha: float | None = parameter(None, "sets cr = 2^(-1/(D alpha))", above=0, high=1)

    def init(self, key: Array, space: Space) -> State:
        unknown = jnp.full(self.population, jnp.inf, space.dtype)
        return State(space.initial_points(self.population), unknown, jnp.asarray(0))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        mutation_key, crossover_key = jax.random.split(key)
        targets = state.population
        trials = mutate(mutation_key, self.mutation, targets, state.fitness, self.f)
        if self.mutation != "current-to-rand/1":
            trials = cross(crossover_key, self.crossover, targets, trials, self._rate(targets.shape[1]))
        return Proposal(jnp.where(state.generation == 0, targets, trials), parents=targets), state

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        wins = fitness < state.fitness
        population = jnp.where(wins[:, None], x, state.population)
        return State(population, jnp.where(wins, fitness, state.fitness), state.generation + 1)

    def _rate(self, dimension: int) -> Array | float:
        if self.alpha is not None:
            return rate_from_alpha(self.alpha, dimension)
        return 0.9 if self.cr is None else self.cr

    def check(self, dimension: int) -> None:
        if self.cr is not None and self.alpha is not None:
            raise InputError("cr and alpha both set the crossover rate; give only one of them.")
        if self.population < (needed := MUTATIONS[self.mutation].donors):
            raise InputError(
                f"population = {self.population} is too small for {self.mutation}; use at least {needed}."
            )

    def canonical(self) -> Self:
        if self.mutation == "current-to-rand/1":
            return replace(self, crossover="bin", cr=None, alpha=None)
        return replace(self, cr=0.9) if self.cr is None and self.alpha is None else self

    def variant(self) -> dict[str, str]:
        crossover = "" if self.mutation == "current-to-rand/1" else self.crossover
        return {"mutation": self.mutation, "crossover": crossover}
