"""Whatever a release made public stays. `public_surface.txt` lists it, a promise a line.

To add to it, run `python -m tests.test_public_surface`, which never removes a line.
"""

import importlib
import inspect
from pathlib import Path

import typer.main

from sosjax.algorithms.registry import BUILT_IN, algorithm_class
from sosjax.cli import app
from sosjax.operators.corrections import CORRECTIONS
from sosjax.protocol.parameters import parameters_of
from sosjax.study.configurations import Configuration
from sosjax.study.model import ProblemBlock

LIST = Path(__file__).with_name("public_surface.txt")
MODULES = ["sosjax", "sosbench", "sosbench.fastmath", "sosstats"] + [
    f"sosjax.{name}"
    for name in (
        "algorithms",
        "operators",
        "results",
        "testing",
        "report",
        "report.bias",
        "report.inference",
        "report.tuning",
    )
]


def python_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if callable(value) and not (isinstance(value, type) and issubclass(value, Exception)):
                for place, argument in enumerate(inspect.signature(value).parameters.values()):
                    if not argument.name.startswith("_"):
                        yield f"{path} {argument.name}" + (
                            "" if argument.kind is argument.KEYWORD_ONLY else f" at {place}"
                        )


def commands(command, path):
    yield path
    for option in command.params:
        yield from (f"{path} {flag}" for flag in option.opts if flag.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def study_keys():
    yield from (f"problems key {key}" for key in ProblemBlock.model_fields)
    yield from (f"correction {name}" for name in CORRECTIONS)
    for name in BUILT_IN:
        cls = algorithm_class(name)
        # Defaults are promises too: a stored run is identified by how it departs from them.
        defaults = Configuration.of(cls(), cls().default_correction).parameters
        yield from (f"algorithm {name} {key} = {value}" for key, value in defaults.items() if key != "name")
        for declared in parameters_of(cls).values():
            yield from (
                f"algorithm {name} {declared.name} may be {choice}" for choice in declared.choices or ()
            )


def surface():
    return {*python_names(), *commands(typer.main.get_command(app), "$ sosjax"), *study_keys()}


def test_the_public_surface_keeps_every_promise_and_grows_only_on_purpose():
    promised, now = set(LIST.read_text("utf-8").splitlines()), surface()
    assert sorted(promised - now) == []
    assert sorted(now - promised) == [], "new public names: run `python -m tests.test_public_surface`"


if __name__ == "__main__":
    promised = set(LIST.read_text("utf-8").splitlines()) if LIST.exists() else set()
    LIST.write_text("\n".join(sorted(promised | surface())) + "\n", "utf-8")
