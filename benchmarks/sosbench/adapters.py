"""Problems of COCO (`coco-experiment`) and IOHexperimenter (`ioh`), as objectives outside JAX."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from sosbench.errors import ProblemError
from sosbench.problem import Problem, Vector
from sosbench.suite import FunctionInfo, Suite

_COCO_SUITES = ("bbob", "bbob-boxed", "bbob-largescale", "bbob-noisy")
_IOH_CLASSES = {
    "bbob": "BBOB",
    "sbox": "SBOX",
    "star": "STAR_REAL",
    "cec2013": "CEC2013",
    "cec2022": "CEC2022",
}
NAMES = (*(f"coco-{name}" for name in _COCO_SUITES), *(f"ioh-{name}" for name in _IOH_CLASSES))

# Both libraries keep scratch space and counters inside each problem.
_LOCK = threading.Lock()


def _package(module: str, distribution: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ProblemError(f"This suite needs another package: pip install {distribution}") from None


@dataclass(frozen=True, eq=False)
class _Live:
    problem: Any
    sign: float

    def __call__(self, x: Vector) -> float:
        with _LOCK:
            return self.sign * float(self.problem(np.array(x, np.float64)))


def adapt(problem: Any) -> Problem:
    """A `cocoex` or `ioh` problem as a Problem. Its observers and loggers see every evaluation.

    It must be continuous, with one objective and no constraints but its box. One that is to be maximised
    is negated.
    """
    if hasattr(problem, "number_of_objectives"):
        if (
            problem.number_of_objectives != 1
            or problem.number_of_constraints
            or problem.number_of_integer_variables
        ):
            raise ProblemError(
                f"{problem.id} is not a continuous problem with one objective and no constraints."
            )
        return Problem(
            name=f"coco-{problem.suite.decode()}/f{problem.id_function}-i{problem.id_instance}",
            title=problem.name,
            dimension=problem.dimension,
            lower=problem.lower_bounds,
            upper=problem.upper_bounds,
            noisy=b"noisy" in problem.suite,
            host_function=_Live(problem, 1),
        )
    if not hasattr(problem, "meta_data") or np.asarray(problem.bounds.lb).dtype.kind != "f":
        raise ProblemError(
            f"Only continuous cocoex and ioh problems can be adapted, not {type(problem).__name__}."
        )
    about, best = problem.meta_data, problem.optimum
    sign = -1 if about.optimization_type.name == "MAX" else 1
    known = math.isfinite(best.y) and np.isfinite(best.x).all() and len(best.x) == about.n_variables
    return Problem(
        name=f"ioh/{about.name}-i{about.instance}",
        title=about.name + " (negated)" * (sign < 0),
        dimension=about.n_variables,
        lower=problem.bounds.lb,
        upper=problem.bounds.ub,
        optimum_value=sign * best.y if known else None,
        optimum_position=best.x if known else None,
        host_function=_Live(problem, sign),
    )


def _coco_dimensions(suite: str) -> tuple[int, ...]:
    return tuple(_package("cocoex", "coco-experiment").Suite(suite, "instances: 1", "").dimensions)


def _open_coco(suite: str, function: int, dimension: int, instance: int) -> Any:
    if dimension not in (dimensions := _coco_dimensions(suite)):
        raise ProblemError(f"coco-{suite} has dimensions {', '.join(map(str, dimensions))}, not {dimension}.")
    problems = import_module("cocoex").Suite(suite, f"instances: {instance}", f"dimensions: {dimension}")
    return problems.get_problem_by_function_dimension_instance(function, dimension, instance)


def _open_ioh(kind: str, function: int, dimension: int, instance: int) -> Any:
    ioh = _package("ioh", "ioh")
    try:
        problem = ioh.get_problem(function, instance, dimension, ioh.ProblemClass[kind])
    except (ValueError, RuntimeError) as error:
        raise ProblemError(
            f"ioh cannot build function {function} in {dimension} dimensions: {error}"
        ) from error
    if (own := problem.meta_data.n_variables) != dimension:
        raise ProblemError(f"ioh's function {function} has dimension {own}, not {dimension}.")
    return problem


@lru_cache(maxsize=64)
def _opened(opener: Callable[..., Any], *address: Any) -> Problem:
    return adapt(opener(*address))


@dataclass(frozen=True)
class _ByAddress:
    """Neither library's problems can be pickled, so each process opens its own."""

    address: tuple[Any, ...]

    def __call__(self, x: Vector) -> float:
        function = _opened(*self.address).host_function
        assert function is not None
        return function(x)


def _build(
    name: str, opener: Callable[..., Any], kind: str, function: int, dimension: int, instance: int = 1
) -> Problem:
    address = (opener, kind, function, dimension, instance)
    return replace(
        _opened(*address), name=f"{name}/f{function}-i{instance}", host_function=_ByAddress(address)
    )


def suite(name: str) -> Suite:
    """One of NAMES."""
    library, kind = name.split("-", 1)
    if library == "coco":
        dimensions, noisy = _coco_dimensions(kind), kind == "bbob-noisy"
        numbers = range(101, 131) if noisy else range(1, 25)
        listed = [FunctionInfo(id=n, title=f"COCO {kind} f{n}", noisy=noisy) for n in numbers]
        build = partial(_build, name, _open_coco, kind)
    else:
        titles = _package("ioh", "ioh").ProblemClass[_IOH_CLASSES[kind]].problems
        dimensions, listed = None, [FunctionInfo(id=n, title=title) for n, title in titles.items()]
        build = partial(_build, name, _open_ioh, _IOH_CLASSES[kind])
    return Suite(
        title=name,
        functions=listed,
        build=build,
        dimensions=dimensions,
        data_source=library,
        options=("instance",),
    )
