"""Algorithms by name. Each is imported when first used, so that a study pays only for its own."""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from sosjax.engine.parameters import parameters_of
from sosjax.engine.protocol import Algorithm
from sosjax.errors import InputError, suggest

BUILT_IN = {
    # Differential evolution
    "de": "de.de:DE",
    # Evolution strategies
    "one-plus-one-es": "es.one_plus_one:OnePlusOneES",
    "one-plus-one-cma-es": "es.one_plus_one_cma:OnePlusOneCMAES",
    "cma-es": "es.cma_es:CMAES",
    "sep-cma-es": "es.cma_es:SepCMAES",
    # Swarms and genetic algorithms
    "shilane-ea": "genetic.shilane:ShilaneEA",
    # Compact
    "cga": "compact.cga:CGA",
    "cde": "compact.cde:CDE",
    "cde-light": "compact.cde:CDELight",
    "cpso": "compact.cpso:CPSO",
    "cbfo": "compact.cbfo:CBFO",
    "binary-cga": "compact.binary_cga:BinaryCGA",
    # Single solution
    "random-search": "local.random_search:RandomSearch",
    "axis-search": "local.axis_search:AxisSearch",
    "rosenbrock": "local.rosenbrock:Rosenbrock",
    # Memetic
    # Gradient
    # Combinators
}


@cache
def _plugins() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="sosjax.algorithms")}


def names() -> list[str]:
    """The names of all algorithms, with those that other packages register."""
    return list(BUILT_IN | _plugins())


def algorithm_class(name: str) -> type[Algorithm]:
    if name in BUILT_IN:
        module, _, attribute = BUILT_IN[name].partition(":")
        return getattr(import_module(f"sosjax.algorithms.{module}"), attribute)
    if name in _plugins():
        return _plugins()[name].load()
    raise InputError(f"Unknown algorithm '{name}'. {suggest(name, names())}")


def check_parameter_names(cls: type[Algorithm], given: Any, also: tuple[str, ...] = ()) -> None:
    known = [*parameters_of(cls), *also]
    for key in given:
        if key not in known:
            raise InputError(f"{cls.name} has no parameter '{key}'. {suggest(key, known)}")


def get(name: str, /, **parameters: Any) -> Algorithm:
    """The algorithm of this name, with defaults for the parameters left out."""
    cls = algorithm_class(name)
    check_parameter_names(cls, parameters)
    return cls(**parameters)
