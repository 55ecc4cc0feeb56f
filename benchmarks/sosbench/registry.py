"""Find suites and functions by name, and check a request before a suite sees it."""

import re
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from sosbench import adapters
from sosbench.errors import ProblemError, offer
from sosbench.problem import Problem, whole_number
from sosbench.suite import FunctionInfo, Suite, SuiteInfo, label

_ENTRY_POINT_GROUP = "sosbench.suites"
_BUILT_IN = (
    "classic",
    "bias",
    "cec2005",
    "cec2008",
    "cec2010",
    "cec2011",
    "cec2013",
    "cec2013lsgo",
    "cec2014",
    "rcec14",
    "cec2015",
    "cec2017",
    "cec2020",
    "cec2022",
    "sisc2010",
    "bbob",
    "bbob-noisy",
)
_WITHOUT_OPTION = {
    "instance": "has no instances",
    "rotated": "has no rotations to switch off",
    "noise": "has no noise-free form",
    "bounds": "has fixed bounds",
}


def _names() -> list[str]:
    added = {point.name for point in entry_points(group=_ENTRY_POINT_GROUP)}
    return [*_BUILT_IN, *sorted(added.difference(_BUILT_IN))]


@cache
def _load(name: str) -> Suite:
    if name in _BUILT_IN:
        return import_module(f"sosbench.catalogue.{name.replace('-', '_')}").SUITE
    if name in adapters.NAMES:
        return adapters.suite(name)
    for point in entry_points(group=_ENTRY_POINT_GROUP, name=name):
        try:
            suite = point.load()
        except Exception as error:
            raise ProblemError(f"The suite '{name}' failed to load from {point.value}: {error}") from error
        if not isinstance(suite, Suite):
            raise ProblemError(f"The entry point '{name}' ({point.value}) must be a sosbench.Suite.")
        return suite
    raise ProblemError(f"There is no suite '{name}'. {offer(name, [*_names(), *adapters.NAMES])}")


def suites() -> list[SuiteInfo]:
    """Every suite: those built in, then those that installed packages register."""
    loaded = {name: _load(name) for name in _names()}
    return [
        SuiteInfo(
            name=name,
            title=s.title,
            dimensions=s.dimensions,
            function_count=len(s.functions),
            data_source=s.data_source,
        )
        for name, s in loaded.items()
    ]


def functions(suite: str, category: str | None = None) -> list[FunctionInfo]:
    """The functions of a suite, or those of one class such as "hybrid". No data is loaded."""
    listed = _load(suite).functions
    chosen = [info for info in listed if category is None or info.category == category.lower()]
    if not chosen:
        known = dict.fromkeys(info.category for info in listed)
        raise ProblemError(f"{suite} has no class '{category}'. {offer(category, known)}")
    return chosen


def _find(suite: str, function: int | str) -> FunctionInfo:
    listed = {label(info.id): info for info in _load(suite).functions}
    word = re.sub(r"[ _]", "-", str(function).lower())
    number = re.fullmatch(r"f?(\d+)", word)
    for spelling in (str(function), f"f{int(number[1])}" if number else word):
        if spelling in listed:
            return listed[spelling]
    numbers = sorted(info.id for info in listed.values() if isinstance(info.id, int))
    if len(numbers) < len(listed):
        raise ProblemError(f"{suite} has no function '{function}'. {offer(word, listed)}")
    gaps = [str(n) for n in range(numbers[0], numbers[-1]) if n not in numbers]
    raise ProblemError(
        f"{suite} has no function '{function}'. Its functions are numbered {numbers[0]} to {numbers[-1]}"
        + (f", without {', '.join(gaps)}." if gaps else ".")
    )


def get(
    suite: str,
    function: int | str,
    dimension: int | None = None,
    *,
    instance: int | None = None,
    rotated: bool = True,
    noise: bool = True,
    bounds: tuple[Any, Any] | None = None,
) -> Problem:
    """Build one benchmark problem.

    `function` is a number (9 or "f9") or a name ("sphere"). `dimension` may be left out where the
    function has only one. `instance` = 1, 2, ... picks one of COCO's instances in the BBOB suites, and
    elsewhere seeded numbers in place of the official ones. `rotated=False` drops every rotation and
    `noise=False` a function's own noise. `bounds=(lower, upper)` sets the box of a classic function.

    >>> float(get("classic", "sphere", 3)([1, 2, 3]))
    14.0
    """
    if suite == "bbob" and re.fullmatch(r"f?1\d\d", str(function)):
        suite = "bbob-noisy"
    found, info = _load(suite), _find(suite, function)
    name = f"{suite}/{label(info.id)}"
    if dimension is None and info.dimension is None:
        choices = f": one of {', '.join(map(str, found.dimensions))}" if found.dimensions else ""
        raise ProblemError(f"{name} needs a dimension{choices}.")
    dimension = whole_number(info.dimension if dimension is None else dimension, f"The dimension of {name}")

    options: dict[str, Any] = {}
    if instance is not None:
        options["instance"] = whole_number(instance, f"The instance of {name}")
    if bounds is not None:
        options["bounds"] = bounds
    for option, flag in (("rotated", rotated), ("noise", noise)):
        if flag not in (True, False):
            raise ProblemError(f"'{option}' must be true or false, not {flag!r}.")
    if not rotated:
        options["rotated"] = False
    if not noise and info.noisy:
        options["noise"] = False
    for option in options:
        if option not in found.options:
            raise ProblemError(f"The suite {suite} {_WITHOUT_OPTION[option]}. Leave out '{option}'.")
    return found.build(info.id, dimension, **options)
