"""Differential evolution with an ensemble of parameters and strategies."""

from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.algorithms.de.generation import (
    first_members,
    mixed_mask,
    mixed_mutants,
    next_generation,
    propose,
    sorted_members,
)
from sosjax.errors import InputError
from sosjax.operators.mutation import MUTATIONS
from sosjax.operators.sampling import bernoulli, integers, rows
from sosjax.operators.selection import roulette
from sosjax.protocol.algorithm import Algorithm, Proposal, Space
from sosjax.protocol.lanes import computed_once
from sosjax.protocol.parameters import parameter

STRATEGIES = (MUTATIONS["current-to-best/1"], MUTATIONS["current-to-rand/1"])


class State(NamedTuple):
    """Members are best first. A `setting` numbers a combination of strategy, crossover, F and CR."""

    population: Array
    fitness: Array
    generation: Array
    budget: Array
    setting: Array
    successes: Array


class Ensemble(Algorithm):
    """The parameters of EPSDE."""

    population: int = parameter(50, "number of members", low=4)
    f_pool: tuple[float, ...] = parameter((0.5, 0.9), "the scale factors, each from 0 to 2")
    cr_pool: tuple[float, ...] = parameter((0.1, 0.5, 0.9), "the crossover rates, each from 0 to 1")
    reuse: float = parameter(0.5, "chance that a loser takes a setting that has succeeded", low=0, high=1)

    def check(self, dimension: int) -> None:
        for name, pool, most in (("f_pool", self.f_pool, 2), ("cr_pool", self.cr_pool, 1)):
            if not pool or not all(0 <= value <= most for value in pool):
                raise InputError(
                    f"{name} = {list(pool)} must list at least one value, each from 0 to {most}."
                )


class EPSDE(Ensemble):
    """EPSDE: a member keeps its strategy, crossover, F and CR while they win, and else draws new ones.

    The pools are those of SOS and of EPSDE-LS, not the larger ones of the 2011 paper: current-to-pbest/1
    with binomial or exponential crossover, and current-to-rand/1 with none. The p best shrink linearly
    from half the population to one. With `reuse = 0`, as in SOS, new settings always come from the pools.
    """

    name: ClassVar[str] = "epsde"
    paper: ClassVar[str] = "Mallipeddi, Suganthan, Pan and Tasgetiren 2011"

    def init(self, key: Array, space: Space) -> State:
        settings = len(STRATEGIES) * 2 * len(self.f_pool) * len(self.cr_pool)
        setting, successes = integers(key, settings, (self.population,)), jnp.zeros(settings, jnp.int64)
        return State(*first_members(space, self.population), jnp.asarray(space.budget), setting, successes)

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        pbest_key, mutation_key, crossover_key = jax.random.split(key, 3)
        targets, size = state.population, self.population
        shape = (len(STRATEGIES), 2, len(self.f_pool), len(self.cr_pool))
        strategy, exponential, f_index, cr_index = rows(jnp.indices(shape).reshape(4, -1).T, state.setting).T
        f = rows(jnp.asarray(self.f_pool), f_index)
        cr = jnp.where(strategy == 1, 1, rows(jnp.asarray(self.cr_pool), cr_index))
        pool = size * jnp.maximum(state.budget - state.generation * size, 0) // (2 * state.budget) + 1
        pbest = integers(pbest_key, pool, (size,))
        strategy, exponential, f, cr, pbest = computed_once((strategy, exponential == 1, f, cr, pbest))
        mutants = mixed_mutants(mutation_key, STRATEGIES, strategy, targets, rows(targets, pbest), f)
        trials = jnp.where(mixed_mask(crossover_key, targets.shape, exponential, cr), mutants, targets)
        return propose(state, trials), state

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        pool_key, spin_key, reuse_key = jax.random.split(key, 3)
        wins, settings = fitness <= state.fitness, len(state.successes)
        succeeded = wins & (fitness < jnp.inf) & (state.generation > 0)
        successes = state.successes + (succeeded & (state.setting == jnp.arange(settings)[:, None])).sum(1)
        proven = roulette(successes, jax.random.uniform(spin_key, wins.shape))
        reuses = bernoulli(reuse_key, self.reuse, wins.shape) & successes.any()
        drawn = jnp.where(reuses, proven, integers(pool_key, settings, wins.shape))
        state = state._replace(setting=jnp.where(wins, state.setting, drawn), successes=successes)
        return sorted_members(next_generation(state, wins, x, fitness), "setting")
