"""The comprehensive learning particle swarm."""

from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.algorithms.swarm.particles import Particles, random_velocities
from sosjax.operators.crossover import binomial_mask
from sosjax.operators.sampling import bernoulli, distinct_indices, rows
from sosjax.protocol.algorithm import Algorithm, Population, Proposal, Space
from sosjax.protocol.lanes import computed_once
from sosjax.protocol.parameters import parameter


class State(NamedTuple):
    """`exemplars` names, for each particle and coordinate, whose personal best it follows."""

    space: Space
    swarm: Particles
    exemplars: Array
    failures: Array
    generation: Array


class CLPSO(Algorithm):
    """CLPSO: along each coordinate a particle follows the personal best of a different particle.

    All particles move at once. The paper lets a particle fly outside the box unevaluated; here it is
    corrected. Diversity is that of the personal bests.
    """

    name: ClassVar[str] = "clpso"
    paper: ClassVar[str] = "Liang, Qin, Suganthan and Baskar 2006"

    population: int = parameter(40, "number of particles", low=3)
    acceleration: float = parameter(1.49445, "pull to the exemplar", low=0)
    first_inertia: float = parameter(0.9, "inertia at the start", low=0, high=1)
    last_inertia: float = parameter(0.4, "inertia at the end of the budget", low=0, high=1)
    speed_limit: float = parameter(0.2, "largest speed, as a fraction of the box", above=0)
    least_chance: float = parameter(0.05, "the first particle's chance to learn from others", low=0, high=1)
    most_chance: float = parameter(0.5, "the last particle's chance to learn from others", low=0, high=1)
    steepness: float = parameter(10.0, "exponent of the curve between those chances", above=0, high=50)
    gap: int = parameter(7, "failures after which exemplars are chosen anew", low=1, static=False)
    consecutive: bool = parameter(True, "whether a success resets the count of failures")

    def init(self, key: Array, space: Space) -> State:
        x = space.initial_points(self.population)
        swarm = Particles.launched(x, random_velocities(key, space, len(x), self.speed_limit))
        counts = jnp.zeros(len(x), jnp.int32)
        return State(space, swarm, jnp.zeros(x.shape, jnp.int32), counts, jnp.asarray(0))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        swarm, space = state.swarm, state.space
        spent = jnp.minimum(1, state.generation * self.population / space.budget)
        inertia = computed_once(self.first_inertia + (self.last_inertia - self.first_inertia) * spent)
        guide = computed_once(jnp.take_along_axis(swarm.best, state.exemplars, 0, mode="promise_in_bounds"))
        pull = self.acceleration * jax.random.uniform(key, guide.shape, guide.dtype) * (guide - swarm.x)
        limit = self.speed_limit * space.range
        velocity = jnp.clip(inertia * swarm.velocity + pull, -limit, limit)
        flying = state.generation > 0
        swarm = swarm._replace(velocity=computed_once(jnp.where(flying, velocity, swarm.velocity)))
        x = jnp.where(flying, swarm.x + swarm.velocity, swarm.x)
        return Proposal(x, parents=swarm.x), state._replace(swarm=swarm)

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        improved = fitness < state.swarm.best_fitness
        failures = jnp.where(improved, 0 if self.consecutive else state.failures, state.failures + 1)
        stale = (failures >= self.gap) | (state.generation == 0)
        swarm = state.swarm.landed(x, fitness)
        exemplars = jnp.where(stale[:, None], self._exemplars(key, swarm), state.exemplars)
        return State(state.space, swarm, exemplars, jnp.where(stale, 0, failures), state.generation + 1)

    def _exemplars(self, key: Array, swarm: Particles) -> Array:
        rivals_key, chance_key, forced_key = jax.random.split(key, 3)
        shape, own = swarm.x.shape, jnp.arange(self.population, dtype=jnp.int32)[:, None]
        one, other = distinct_indices(rivals_key, self.population, 2, shape, [own])
        winner = jnp.where(rows(swarm.best_fitness, one) < rows(swarm.best_fitness, other), one, other)
        curve = jnp.expm1(self.steepness * own / (self.population - 1)) / jnp.expm1(self.steepness)
        chance = computed_once(self.least_chance + (self.most_chance - self.least_chance) * curve)
        learns = computed_once(bernoulli(chance_key, chance, shape))
        one_coordinate = binomial_mask(forced_key, shape, 0.0)
        return jnp.where(jnp.where(learns.any(1, keepdims=True), learns, one_coordinate), winner, own)

    def members(self, state: State) -> Population:
        return state.swarm.memory()
