"""A DE that pauses between generations while a local search refines its best member."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.algorithms.de.generation import by_member
from sosjax.algorithms.widths import Buffered, Piecewise, spelt_out
from sosjax.operators.sampling import rows
from sosjax.protocol.algorithm import Algorithm, Population, Proposal, Space
from sosjax.protocol.lanes import select, when


class State(NamedTuple):
    """`spent` counts the evaluations of the current local search."""

    evolution: Buffered
    search: Any
    searching: Array
    spent: Array


class Refining(Algorithm):
    """Unlike the parts of a combinator, which start each turn afresh, the population here carries on."""

    # A generation goes this many rows at a time, so that the one-point search evaluates little padding.
    width: ClassVar[int] = 1

    def _evolution(self) -> Any:
        """A DE whose state has `population`, `fitness` and `generation`."""
        raise NotImplementedError

    def _search(self) -> Algorithm:
        """A method whose state has the best solution so far as `point`."""
        raise NotImplementedError

    def _search_is_due(self, key: Array, generations: Array) -> Array:
        raise NotImplementedError

    def _search_is_over(self, search: Any, spent: Array) -> Array:
        raise NotImplementedError

    def _carried_over(self, fresh: Any, previous: Any) -> Any:
        return fresh

    def _pieces(self) -> Piecewise:
        evolution = self._evolution()
        return Piecewise(inner=evolution, whole=evolution.population, width=self.width)

    def init(self, key: Array, space: Space) -> State:
        evolution, search = self._pieces().init(key, space), self._search().init(key, space)
        return State(evolution, search, jnp.asarray(False), jnp.asarray(0))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        space = state.evolution.space
        move, search = self._search().ask(key, state.search)

        def piece(old: tuple[Proposal, Buffered]) -> tuple[Proposal, Buffered]:
            proposal, evolution = self._pieces().ask(key, old[1])
            return spelt_out(proposal, space, self.width), evolution

        proposal, evolution = when(
            ~state.searching, piece, (spelt_out(move, space, self.width), state.evolution)
        )
        return proposal, state._replace(
            evolution=evolution, search=select(state.searching, search, state.search)
        )

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        tell_key, due_key, init_key = jax.random.split(key, 3)
        searching, spent = state.searching, jnp.where(state.searching, state.spent + 1, 0)
        evolution = when(
            ~searching, lambda old: self._pieces().tell(tell_key, old, x, fitness), state.evolution
        )
        search = when(
            searching, lambda old: self._search().tell(tell_key, old, x[:1], fitness[:1]), state.search
        )
        members, generations = evolution.inner, evolution.inner.generation - 1

        def started(previous: Any) -> Any:
            best = rows(members.population, members.fitness.argmin())
            space = evolution.space._replace(start=best, start_fitness=members.fitness.min())
            return self._carried_over(self._search().init(init_key, space), previous)

        def refined(old: tuple[Array, Array]) -> tuple[Array, Array]:
            best = jnp.arange(len(old[1])) == old[1].argmin()
            return by_member(best, (search.point.x, search.point.fitness), old)

        between = ~searching & (evolution.cursor == 0) & (generations > 0)
        begins = between & self._search_is_due(due_key, generations)
        ends = searching & self._search_is_over(search, spent)
        population, values = when(ends, refined, (members.population, members.fitness))
        evolution = evolution._replace(inner=members._replace(population=population, fitness=values))
        return State(evolution, when(begins, started, search), begins | (searching & ~ends), spent)

    def members(self, state: State) -> Population:
        return Population(state.evolution.inner.population, state.evolution.inner.fitness)
