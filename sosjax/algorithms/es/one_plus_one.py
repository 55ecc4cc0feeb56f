"""The (1+1) evolution strategy, and the parent that it shares with (1+1)-CMA-ES."""

from typing import ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from sosjax.algorithms.es.gaussian import smallest_sigma
from sosjax.algorithms.es.stopping import TOLERANCE
from sosjax.engine.parameters import parameter
from sosjax.engine.protocol import Algorithm, Proposal, Space
from sosjax.operators.sampling import normal


class Parent(NamedTuple):
    """The point that an elitist strategy mutates. It is proposed itself until its value is `known`."""

    x: Array
    fitness: Array
    known: Array

    @classmethod
    def first(cls, space: Space) -> Self:
        known = space.start_fitness is not None
        fitness = jnp.asarray(space.start_fitness if known else jnp.inf, space.dtype)
        return cls(space.initial_points(1)[0], fitness, jnp.asarray(known))

    def proposal(self, step: Array) -> Proposal:
        return Proposal(jnp.where(self.known, self.x + step, self.x)[None], parents=self.x)

    def challenged(self, x: Array, fitness: Array) -> Self:
        """The offspring if it is at least as good, else this parent."""
        wins = fitness <= self.fitness
        return type(self)(jnp.where(wins, x, self.x), jnp.minimum(fitness, self.fitness), jnp.asarray(True))


class State(NamedTuple):
    space: Space
    parent: Parent
    sigma: Array


class OnePlusOneES(Algorithm):
    """(1+1)-ES: one parent, one Gaussian offspring, and a step size that aims at one success in five.

    The rule acts at every step (Kern et al. 2004): a success multiplies the step size by `growth`, and a
    failure divides it by the fourth root of that. The step size never exceeds the box.
    """

    name: ClassVar[str] = "one-plus-one-es"
    paper: ClassVar[str] = "Rechenberg 1973"

    sigma: float = parameter(0.2, "initial step size, as a fraction of the box", above=0, high=1)
    growth: float = parameter(1.5, "factor on the step size after a success", low=1)
    ties: str = parameter("success", "what a tie means for the step size", choices=("success", "neutral"))

    def init(self, key: Array, space: Space) -> State:
        return State(space, Parent.first(space), jnp.asarray(self.sigma, space.dtype))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        space = state.space
        z = normal(key, (space.dimension,), space.dtype)
        return state.parent.proposal(state.sigma * space.range * z), state

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        parent, value = state.parent, fitness[0]
        change = jnp.where(value <= parent.fitness, self.growth, 1 / jnp.sqrt(jnp.sqrt(self.growth)))
        adapts = parent.known & ((value != parent.fitness) | (self.ties == "success"))
        sigma = jnp.clip(state.sigma * jnp.where(adapts, change, 1), smallest_sigma(state.space), 1)
        return State(state.space, parent.challenged(x[0], value), sigma)

    def converged(self, state: State) -> Array:
        return state.sigma < TOLERANCE
