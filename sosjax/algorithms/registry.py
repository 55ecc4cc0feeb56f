"""Algorithms by name. Each is imported when first used, so that a study pays only for its own."""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from sosjax.errors import InputError, suggest
from sosjax.protocol.algorithm import Algorithm
from sosjax.protocol.parameters import parameters_of

BUILT_IN = {
    # Differential evolution
    "de": "de.de:DE",
    "jde": "de.jde:JDE",
    "jade": "de.jade:JADE",
    "shade": "de.shade:SHADE",
    "l-shade": "de.l_shade:LSHADE",
    "jso": "de.jso:JSO",
    "sade": "de.sade:SaDE",
    "mde-pbx": "de.mde_pbx:MDEpBX",
    "made": "de.made:MADE",
    "epsde": "de.epsde:EPSDE",
    "epsde-ls": "de.epsde_ls:EPSDELS",
    "micro-de": "de.micro_de:MicroDE",
    "micro-de-axis": "de.micro_de_axis:MicroDEAxis",
    "ride": "de.ride:RIDE",
    "eigen-de": "de.eigen_de:EigenDE",
    "mmcde": "de.mmcde:MMCDE",
    "jdelscop": "de.jdelscop:JDElscop",
    # Evolution strategies
    "one-plus-one-es": "es.one_plus_one:OnePlusOneES",
    "one-plus-one-cma-es": "es.one_plus_one_cma:OnePlusOneCMAES",
    "cma-es": "es.cma_es:CMAES",
    "sep-cma-es": "es.cma_es:SepCMAES",
    "ipop-cma-es": "es.restarts:IPOPCMAES",
    "bipop-cma-es": "es.restarts:BIPOPCMAES",
    # Swarms and genetic algorithms
    "shilane-ea": "genetic.shilane:ShilaneEA",
    "pso": "swarm.pso:PSO",
    "clpso": "swarm.clpso:CLPSO",
    "ccpso2": "swarm.ccpso2:CCPSO2",
    "ms-cap": "swarm.ms_cap:MSCAP",
    "bfo": "swarm.bfo:BFO",
    "abc": "swarm.bee_colony:ABC",
    "cro": "genetic.cro:CRO",
    "ga": "genetic.ga:GA",
    "simplified-ga": "genetic.ga:SimplifiedGA",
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
    "random-walk": "local.random_walk:RandomWalk",
    "long-distance": "local.memes:LongDistance",
    "middle-distance": "local.memes:MiddleDistance",
    "sa": "local.annealing:SimulatedAnnealing",
    "nusa": "local.annealing:NonUniformAnnealing",
    "solis-wets": "local.solis_wets:SolisWets",
    "powell": "local.powell:Powell",
    "nelder-mead": "local.nelder_mead:NelderMead",
    "ispo": "local.ispo:ISPO",
    "vispo": "local.vispo:VISPO",
    # Memetic
    "3some": "memetic.three_some:ThreeSome",
    "ris": "memetic.ris:RIS",
    "pms": "memetic.pms:PMS",
    "spam": "memetic.spam:SPAM",
    "spam-aos": "memetic.spam:SPAMAOS",
    "cma-es-ris": "memetic.ris:CMAESRIS",
    "ri-one-plus-one-cma-es": "memetic.ri_cma:RIOnePlusOneCMAES",
    "ri-cga": "memetic.ri_compact:RICGA",
    "ri-cde": "memetic.ri_compact:RICDE",
    "ri-cde-light": "memetic.ri_compact:RICDELight",
    "ri-cpso": "memetic.ri_compact:RICPSO",
    "ri-cbfo": "memetic.ri_compact:RICBFO",
    # Gradient
    "spsa": "gradient.spsa:SPSA",
    "snes": "gradient.snes:SNES",
    "adam": "gradient.adam:Adam",
    "l-bfgs": "gradient.l_bfgs:LBFGS",
    # Combinators
    "sequence": "combinators.sequence:Sequence",
    "restart": "combinators.restart:Restart",
    "resampled-inheritance": "combinators.restart:ResampledInheritance",
    "adaptive-selection": "combinators.selection:AdaptiveSelection",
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
    if name == "evosax":  # not listed, as it needs a package that may be absent
        return import_module("sosjax.algorithms.evosax").Evosax
    if name in _plugins():
        return _plugin(_plugins()[name])
    raise InputError(f"Unknown algorithm name '{name}'. {suggest(name, names())}")


def _plugin(entry: EntryPoint) -> type[Algorithm]:
    try:
        cls = entry.load()
    except Exception as error:
        raise InputError(
            f"The algorithm '{entry.name}' failed to load from {entry.value}: {error}"
        ) from error
    if not (isinstance(cls, type) and issubclass(cls, Algorithm)):
        raise InputError(f"The entry point '{entry.name}' ({entry.value}) must be a sosjax.Algorithm class.")
    return cls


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
