"""Expanding the algorithm blocks of a study into configurations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from sosjax.algorithms import registry
from sosjax.engine.parameters import Parameter, parameters_of
from sosjax.engine.protocol import Algorithm
from sosjax.errors import InputError, suggest
from sosjax.operators.corrections import CORRECTIONS
from sosjax.study import limits
from sosjax.study.axes import Axis, axis
from sosjax.study.configurations import Configuration, labelled
from sosjax.study.model import AlgorithmBlock, Study


def count_configurations(study: Study) -> int:
    """An upper bound, found without expanding anything."""
    total = 0
    for index, block in enumerate(study.algorithms):
        with study._source.at("algorithms", index):
            total += _algorithms(block.name, block.model_extra or {}).size * _corrections(block).size
            limits.check_count(
                "configurations", total, limits.CONFIGURATIONS, "use fewer values, or sample them"
            )
    return total


def configurations(study: Study) -> list[Configuration]:
    """The distinct configurations, in the study's order."""
    found: dict[str, Configuration] = {}
    for index, block in enumerate(study.algorithms):
        with study._source.at("algorithms", index):
            for configuration in _expand(block, index):
                twin = found.get(configuration.key)
                if twin is not None and twin.label != configuration.label:
                    # The same algorithm under a second label is wanted twice, with runs of its own.
                    configuration = replace(configuration, key=f"{configuration.key}~{configuration.label}")
                found.setdefault(configuration.key, configuration)
    return labelled(list(found.values()), study._source)


def _expand(block: AlgorithmBlock, index: int) -> Iterator[Configuration]:
    corrections = _corrections(block).values()
    for algorithm in _algorithms(block.name, block.model_extra or {}).values():
        for correction in corrections:
            yield Configuration.of(algorithm, correction or algorithm.default_correction, block.label, index)


def _corrections(block: AlgorithmBlock) -> Axis:
    if block.correction is None:
        return axis(None)
    names = [str(name).lower() for name in axis(block.correction).values()]
    for name in names:
        if name not in CORRECTIONS:
            raise InputError(f"'{name}' is no correction. {suggest(name, CORRECTIONS)}")
    return axis(names)


def _algorithms(name: Any, written: Mapping[str, Any]) -> Axis:
    """Every algorithm that a name (or class, instance or list of them) and its parameters stand for."""
    if isinstance(name, list | tuple):
        return _joined([_algorithms(one, written) for one in axis(name).values()])
    cls = _class_of(name)
    declared = parameters_of(cls)
    by_lower_case = {key.lower(): key for key in declared}
    written = {by_lower_case.get(key.lower(), key): value for key, value in written.items()}
    for key in written:
        if key not in declared and key in Study.model_fields:
            raise InputError(f"'{key}' belongs at the top of the study, above the first block.")
    registry.check_parameter_names(cls, written, ("name", "label", "correction"))
    if misplaced := {"label", "correction"} & (written.keys() - declared.keys()):
        raise InputError(f"'{misplaced.pop()}' belongs to the outermost algorithm; move it there.")
    axes = {key: _parameter_axis(declared[key], value) for key, value in written.items()}

    def build() -> list[Algorithm]:
        base = vars(name) if isinstance(name, Algorithm) else {}
        points = (
            dict(zip(axes, point, strict=True)) for point in product(*(a.values() for a in axes.values()))
        )
        return [cls(**base | point) for point in points]

    return Axis(math.prod(one.size for one in axes.values()), build)


def _class_of(name: Any) -> type[Algorithm]:
    if isinstance(name, str):
        return registry.algorithm_class(name.lower())
    cls = name if isinstance(name, type) else type(name)
    if not issubclass(cls, Algorithm):
        raise InputError(f'name must be an algorithm\'s name, such as "de", not {name!r}.')
    return cls


def _parameter_axis(declared: Parameter, written: Any) -> Axis:
    if _is_algorithm(declared.kind):
        return _nested(written)
    if declared.kind is tuple:
        options = written if isinstance(written, list | tuple) else [written]
        is_grid = options and all(isinstance(option, list | tuple) for option in options)
        return _joined([_tuples(declared, option) for option in (options if is_grid else [options])])
    try:
        return axis(written, whole=declared.kind is int)
    except InputError as error:
        raise InputError(f"{declared.name}: {error}") from None


def _tuples(declared: Parameter, items: Any) -> Axis:
    if not _is_algorithm(declared.element):
        return axis([tuple(items)])
    axes = [_nested(item) for item in items]
    return Axis(math.prod(one.size for one in axes), lambda: list(product(*(one.values() for one in axes))))


def _nested(written: Any) -> Axis:
    if isinstance(written, list | tuple):
        return _joined([_nested(one) for one in axis(written).values()])
    if not isinstance(written, Mapping):
        return _algorithms(written, {})
    if "name" not in written:
        raise InputError('an inner algorithm needs a name, as in { name = "de", f = 0.7 }.')
    return _algorithms(written["name"], {key: value for key, value in written.items() if key != "name"})


def _is_algorithm(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Algorithm)


def _joined(axes: list[Axis]) -> Axis:
    return Axis(sum(one.size for one in axes), lambda: [value for one in axes for value in one.values()])
