"""Strategies of the evosax package under our engine. evosax is imported only when one is used."""

import dataclasses
from functools import cache
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosjax.algorithms.local.point import in_ranges
from sosjax.errors import InputError, suggest
from sosjax.protocol.algorithm import Algorithm, Proposal, Space
from sosjax.protocol.lanes import same_types, select
from sosjax.protocol.parameters import parameter

_ADAPTER_PARAMETERS = ("strategy", "population", "sigma")


class State(NamedTuple):
    space: Space
    inner: Any
    started: Array


class Evosax(Algorithm):
    """An evosax strategy. It searches the unit cube, which is mapped to the box, and learns corrected points.

    A subclass may declare further parameters; each sets the field of the strategy's `Params` of that name.
    """

    name: ClassVar[str] = "evosax"
    paper: ClassVar[str] = "Lange 2022"
    default_correction: ClassVar[str] = "mirror"

    strategy: str = parameter("CMA_ES", "the name of a class in evosax.algorithms")
    population: int = parameter(20, "candidates in a generation", low=1)
    sigma: float = parameter(0.2, "the strategy's std_init, if it has one, as a fraction of the box", above=0)

    def init(self, key: Array, space: Space) -> State:
        strategy, params = self._strategy(space.dimension, space.dtype)
        points = _to_unit(space, space.initial_points(self.population))
        if _keeps_members(strategy):
            inner = strategy.init(key, points, jnp.zeros(self.population, space.dtype), params)
        else:
            inner = strategy.init(key, points[0], params)
        # evosax starts some real-valued fields as whole numbers, or in another precision.
        settled = jax.eval_shape(
            lambda: self._told(key, strategy.ask(key, inner, params)[1], points, points[:, 0])
        )
        return State(space, same_types(inner, settled), jnp.asarray(False))

    def ask(self, key: Array, state: State) -> tuple[Proposal, State]:
        space = state.space
        strategy, params = self._strategy(space.dimension, space.dtype)
        units, inner = strategy.ask(key, state.inner, params)
        x = space.lower + space.range * units
        if _keeps_members(strategy):
            x = jnp.where(state.started, x, space.initial_points(self.population))
        return Proposal(x), state._replace(inner=inner)

    def tell(self, key: Array, state: State, x: Array, fitness: Array) -> State:
        strategy, params = self._strategy(x.shape[1], x.dtype)
        units = _to_unit(state.space, x)
        # Many strategies take means of the values, which one infinity would turn into NaN.
        finite = jnp.isfinite(fitness)
        worst, best = jnp.where(finite, fitness, -jnp.inf).max(), jnp.where(finite, fitness, jnp.inf).min()
        stand_in = jnp.where(
            finite.any(), worst + jnp.maximum(worst - best, 1), jnp.finfo(jnp.float32).max ** 0.4
        )
        fitness = jnp.where(finite, fitness, jnp.where(fitness < 0, -stand_in, stand_in))
        inner = self._told(key, state.inner, units, fitness)
        if _keeps_members(strategy):
            inner = select(state.started, inner, strategy.init(key, units, fitness, params))
        return State(state.space, inner, jnp.asarray(True))

    def check(self, dimension: int) -> None:
        with jax.enable_x64(True):
            self._strategy(dimension, jnp.dtype(float))

    def variant(self) -> dict[str, str]:
        return {"strategy": self.strategy}

    def _told(self, key: Array, inner: Any, units: Array, fitness: Array) -> Any:
        strategy, params = self._strategy(units.shape[1], units.dtype)
        return strategy.tell(key, units, fitness, inner, params)[0]

    def _strategy(self, dimension: int, dtype: Any) -> tuple[Any, Any]:
        strategy, params = _built(self.strategy, self.population, dimension, dtype)
        fields = [field.name for field in dataclasses.fields(params)]
        own = {key: getattr(self, key) for key in vars(self) if key not in _ADAPTER_PARAMETERS}
        for key in own.keys() - fields:
            raise InputError(f"evosax's {self.strategy} has no parameter '{key}'. {suggest(key, fields)}")
        spread = {"std_init": self.sigma} if "std_init" in fields else {}
        return strategy, params.replace(**spread | own)


def _to_unit(space: Space, x: Array) -> Array:
    return in_ranges(x - space.lower, space)


def _keeps_members(strategy: Any) -> bool:
    return hasattr(strategy, "get_population")


@cache
def _built(name: str, population: int, dimension: int, dtype: Any) -> tuple[Any, Any]:
    try:
        from evosax.algorithms import algorithms
    except ImportError:
        raise InputError("The algorithm evosax needs another package: pip install evosax") from None
    # These have an interface of their own.
    offered = [key for key in algorithms if not key.startswith(("SV_", "RandomSearch"))]
    if name not in offered:
        raise InputError(f"'{name}' is no evosax strategy that sosjax can run. {suggest(name, offered)}")
    with jax.ensure_compile_time_eval():
        try:
            strategy = algorithms[name](population_size=population, solution=jnp.zeros(dimension, dtype))
        except (AssertionError, ValueError, TypeError) as error:
            raise InputError(f"evosax's {name} refuses population = {population} here: {error}") from None
        return strategy, strategy.default_params
