"""What JADE, SHADE, L-SHADE and jSO share."""

from typing import ClassVar, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.algorithms.de.archive import Archive, current_to_pbest
from sosjax.algorithms.de.generation import (
    first_members,
    improvements,
    next_generation,
    propose,
    share_of,
    sorted_members,
)
from sosjax.algorithms.de.rates import cauchy_factors, clipped_rates
from sosjax.operators.crossover import cross
from sosjax.operators.sampling import integers, rows
from sosjax.protocol.algorithm import Algorithm, Population, Proposal, Space
from sosjax.protocol.lanes import computed_once
from sosjax.protocol.parameters import parameter

Size = TypeVar("Size", int, Array)


class Memory(NamedTuple):
    """Centres for F and CR, and the cell that is written next."""

    f: Array
    cr: Array
    cell: Array


class Means(NamedTuple):
    """Weighted means over the successful trials; zero where there is nothing to average."""

    f_lehmer: Array
    cr_lehmer: Array
    cr: Array


class State(NamedTuple):
    """The members are the first `size` rows, best first. `f` and `cr` belong to the latest trials."""

    population: Array
    fitness: Array
    generation: Array
    size: Array
    archive: Archive
    memory: Memory
    f: Array
    cr: Array
    evaluations: Array
    budget: Array

    @property
    def progress(self) -> Array:
        return self.evaluations / self.budget


class SuccessHistory(Algorithm):
    """The generation of JADE, SHADE, L-SHADE and jSO: current-to-pbest/1/bin with an archive.

    They differ in the methods that follow `tell`.
    """

    default_correction: ClassVar[str] = "halfway"

    # A whole number, because it sets the archive's shape and floats must not.
    archive_percent: int = parameter(100, "size of the archive, in percent of the population", low=0)

    def _first_state(self, space: Space, size: int, cells: int, f: ArrayLike, cr: ArrayLike) -> State:
        population, fitness, generation = first_members(space, size)
        archive = Archive.empty(self._capacity(size), population)
        memory = Memory(jnp.full(cells, f, space.dtype), jnp.full(cells, cr, space.dtype), jnp.asarray(0))
        unset, zero = jnp.zeros_like(fitness), jnp.asarray(0)
        members = (population, fitness, generation, jnp.asarray(size, jnp.int32))
        return State(*members, archive, memory, unset, unset, zero, jnp.asarray(space.budget))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        rate_key, pbest_key, donor_key, crossover_key = jax.random.split(key, 4)
        f, cr = computed_once(self._draw_rates(rate_key, state))
        pbest, pull = self._draw_pbest(pbest_key, state), self._pull(state, f)
        mutants = current_to_pbest(donor_key, state.population, state.size, state.archive, pbest, pull, f)
        trials = cross(crossover_key, "bin", state.population, mutants, cr)
        return propose(state, trials, state.size), state._replace(f=f, cr=cr)

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        gains = improvements(state.fitness, fitness)
        archive = state.archive.added(key, state.population, gains > 0, self._capacity(state.size))
        memory = self._learn(state.memory, _means(self._weights(gains), state.f, state.cr))
        state = sorted_members(next_generation(state, self._wins(fitness, state.fitness), x, fitness))
        return state._replace(archive=archive, memory=memory, evaluations=state.evaluations + state.size)

    def members(self, state: State) -> Population:
        return Population(state.population, state.fitness, state.size)

    def _draw_rates(self, key: Array, state: State) -> tuple[Array, Array]:
        cell_key, f_key, cr_key = jax.random.split(key, 3)
        cells = integers(cell_key, len(state.memory.f), state.fitness.shape)
        centres = rows(state.memory.cr, cells)
        cr = jnp.where(centres < 0, 0, clipped_rates(cr_key, centres))  # L-SHADE's terminal value
        return cauchy_factors(f_key, state.memory.f, cells), cr

    def _draw_pbest(self, key: Array, state: State) -> Array:
        raise NotImplementedError

    def _pull(self, state: State, f: Array) -> Array:
        return f

    def _wins(self, trial: Array, target: Array) -> Array:
        return trial <= target

    def _weights(self, gains: Array) -> Array:
        return share_of(gains, gains.max())

    def _learn(self, memory: Memory, means: Means) -> Memory:
        raise NotImplementedError

    def _capacity(self, size: Size) -> Size:
        return (size * self.archive_percent + 50) // 100


def _means(weights: Array, f: Array, cr: Array) -> Means:
    total, f1, f2, cr1, cr2 = (weights * jnp.stack([jnp.ones_like(f), f, f * f, cr, cr * cr])).sum(-1)
    return Means(share_of(f2, f1), share_of(cr2, cr1), share_of(cr1, total))


def remembered(memory: Memory, means: Means, f: Array, cr: Array, writable: int | None = None) -> Memory:
    """`memory` with `f` and `cr` in its next cell, unless no trial succeeded.

    `f` and `cr` are one number, or one per cell. Only the first `writable` cells ever change.
    """
    success, cells = means.f_lehmer > 0, len(memory.f)
    here = success & (jnp.arange(cells) == memory.cell) & (memory.cell < (writable or cells))
    cell = jnp.where(memory.cell + success < cells, memory.cell + success, 0)
    return Memory(jnp.where(here, f, memory.f), jnp.where(here, cr, memory.cr), cell)


def pool_size(share: ArrayLike, size: ArrayLike, least: int = 2) -> Array:
    """How many members count as the best `share` of `size`."""
    return jnp.maximum(jnp.floor(jnp.multiply(share, size) + 0.5), least).astype(jnp.int32)
