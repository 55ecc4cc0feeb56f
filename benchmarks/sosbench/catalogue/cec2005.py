"""CEC 2005 (Suganthan, Hansen, Liang, Deb, Chen, Auger and Tiwari)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.fastmath import cos, sin
from sosbench.library import functions as f
from sosbench.library.cec2005_composition import Component, compose
from sosbench.library.draws import normal
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, Recipe, Row, shifted, shifted_suite
from sosbench.library.transforms import column, offset, product, rotate, round_half_away, shift

_DIMENSIONS = (2, 10, 30, 50)
_LENGTH_OF_SHIFTS = 100


def _rotated(function: Step, source: Source) -> Landscape:
    return shifted(chain(rotate(source.matrix()), function), source)


def _inflate(level: float, values: Array, key: Array) -> Array:
    return values * (1 + level * jnp.abs(normal(key, values.shape, values.dtype)))


def _inflate_last_component(values: tuple[Array, Array], key: Array) -> Array:
    whole, last = values
    return whole + (_inflate(0.1, last, key) - last)


def _noisy(level: float, recipe: Recipe, source: Source) -> Landscape:
    return recipe(source)._replace(noise=bind(_inflate, level) if source.noise else None)


def _whole_numbers(source: Source, name: str, limit: int) -> np.ndarray:
    size = source.dimension
    if source.official:
        return source.stored(name)[:size, :size].astype(float)
    return source.random(name).randint(-limit, limit + 1, (size, size)).astype(float)


def _schwefel_2_6(source: Source) -> Landscape:
    centre = source.shift().copy()
    # The two parts overlap at D = 2.
    centre[3 * source.dimension // 4 - 1 :] = 100
    centre[: math.ceil(source.dimension / 4)] = -100
    return Landscape(chain(shift(centre), rotate(_whole_numbers(source, "a", 100)), f.schwefel_2_21), centre)


def _griewank_without_bounds(source: Source) -> Landscape:
    # The optimum lies outside the box in which the search starts.
    return _rotated(f.griewank, replace(source, bounds=(-600, 0)))


def _ackley_on_bounds(source: Source) -> Landscape:
    centre = source.shift().copy()
    centre[: source.dimension // 2 * 2 : 2] = -32
    return Landscape(chain(shift(centre), rotate(source.matrix()), f.ackley), centre)


def _trigonometric(a: Array, b: Array, z: Array) -> Array:
    return product(a, sin(z)) + product(b, cos(z))


def _schwefel_2_13(source: Source) -> Landscape:
    a, b, centre = _whole_numbers(source, "a", 100), _whole_numbers(source, "b", 100), source.shift()
    target = a @ np.sin(centre) + b @ np.cos(centre)
    return Landscape(chain(bind(_trigonometric, a, b), shift(target), f.sphere), centre)


def _to_halves(centre: Any, z: Array) -> Array:
    return jnp.where(jnp.abs(z - column(centre, z)) < 0.5, z, round_half_away(2 * z) / 2)


def _whole(values: Any) -> Array:
    return values[0]


def _composition(components: Sequence[Component], source: Source) -> Landscape:
    number = source.function
    source = replace(source, bounds=(-5, 2 if number == 25 else 5))
    centres = np.array([source.component(index).shift() for index in range(len(components))])
    if number in (18, 19, 20):
        centres[-1] = 0
    if number == 20:
        centres[0, 1::2] = 5
    blended = compose(source.unrotated() if number == 15 else source, components, centres)
    if number in (24, 25) and source.noise:
        return Landscape(blended, centres[0], noise=_inflate_last_component)
    rounding = bind(_to_halves, centres[0]) if number == 23 else None
    return Landscape(chain(rounding, blended, _whole), centres[0])


def _components(
    functions: Sequence[Step], widths: Sequence[float], stretches: Sequence[float]
) -> list[Component]:
    return list(zip(functions, widths, stretches, strict=True))


def _twice(*functions: Step) -> list[Step]:
    return [function for function in functions for _ in range(2)]


_FIRST = _components(
    _twice(f.rastrigin, f.weierstrass, f.griewank, f.ackley, f.sphere),
    [1] * 10,
    [1, 1, 10, 10, 5 / 60, 5 / 60, 5 / 32, 5 / 32, 5 / 100, 5 / 100],
)
_SECOND = _components(
    _twice(f.ackley, f.rastrigin, f.sphere, f.weierstrass, f.griewank),
    [1, 2, 1.5, 1.5, 1, 1, 1.5, 1.5, 2, 2],
    [10 / 32, 5 / 32, 2, 1, 10 / 100, 5 / 100, 20, 10, 10 / 60, 5 / 60],
)
_NARROW = [(f.ackley, 0.1, 0.5 / 32), *_SECOND[1:]]
_THIRD = _components(
    _twice(f.scaffer_f6, f.rastrigin, f.griewank_rosenbrock, f.weierstrass, f.griewank),
    [1] * 5 + [2] * 5,
    [25 / 100, 5 / 100, 5, 1, 5, 1, 50, 10, 25 / 200, 5 / 200],
)
_STEPPED = [chain(bind(_to_halves, 0), function) for function in (f.scaffer_f6, f.rastrigin)]
_FOURTH = _components(
    [
        f.weierstrass,
        f.scaffer_f6,
        f.griewank_rosenbrock,
        f.ackley,
        f.rastrigin,
        f.griewank,
        *_STEPPED,
        f.elliptic,
        f.sphere,
    ],
    [2] * 10,
    [10, 5 / 20, 1, 5 / 32, 1, 5 / 100, 5 / 50, 1, 5 / 100, 5 / 100],
)


def _row(number: int, title: str, recipe: Recipe, box: Any, bias: float, **traits: Any) -> Row:
    category = "unimodal" if number <= 5 else "multimodal" if number <= 12 else "expanded"
    bounds = box if isinstance(box, tuple) else (-box, box)
    return Row(number, title, category, recipe, bounds, bias, multimodal=number > 5, **traits)


def _blend_row(number: int, title: str, recipe: Recipe, bias: float, box: Any = 5, **traits: Any) -> Row:
    # Every one of these has a Weierstrass component.
    row = _row(number, title, recipe, box, bias, rotated=number != 15, differentiable=False, **traits)
    return replace(row, category="composition")


_SCHWEFEL_1_2 = partial(shifted, f.schwefel_1_2)
_BLEND_1, _BLEND_2, _BLEND_3, _BLEND_4 = (
    partial(_composition, c) for c in (_FIRST, _SECOND, _THIRD, _FOURTH)
)
_ROWS = [
    _row(1, "Shifted sphere", partial(shifted, f.sphere), 100, -450, separable=True),
    _row(2, "Shifted Schwefel 1.2", _SCHWEFEL_1_2, 100, -450),
    _row(
        3, "Shifted rotated elliptic", partial(_rotated, f.elliptic), 100, -450, separable=True, rotated=True
    ),
    _row(4, "Shifted Schwefel 1.2 with noise", partial(_noisy, 0.4, _SCHWEFEL_1_2), 100, -450, noisy=True),
    _row(5, "Schwefel 2.6, optimum on the bounds", _schwefel_2_6, 100, -310),
    _row(6, "Shifted Rosenbrock", partial(shifted, chain(offset(1), f.rosenbrock)), 100, 390),
    _row(
        7,
        "Shifted rotated Griewank, no bounds",
        _griewank_without_bounds,
        (0, 600),
        -180,
        rotated=True,
        bounded=False,
    ),
    _row(8, "Shifted rotated Ackley, optimum on the bounds", _ackley_on_bounds, 32, -140, rotated=True),
    _row(9, "Shifted Rastrigin", partial(shifted, f.rastrigin), 5, -330, separable=True),
    _row(
        10, "Shifted rotated Rastrigin", partial(_rotated, f.rastrigin), 5, -330, separable=True, rotated=True
    ),
    _row(
        11,
        "Shifted rotated Weierstrass",
        partial(_rotated, f.weierstrass),
        0.5,
        90,
        separable=True,
        rotated=True,
        differentiable=False,
    ),
    _row(12, "Schwefel 2.13", _schwefel_2_13, math.pi, -460),
    _row(
        13,
        "Griewank plus Rosenbrock",
        partial(shifted, chain(offset(1), f.griewank_rosenbrock)),
        (-3, 1),
        -130,
    ),
    _row(14, "Shifted rotated expanded Scaffer F6", partial(_rotated, f.scaffer_f6), 100, -300, rotated=True),
    _blend_row(15, "Hybrid composition 1", _BLEND_1, 120),
    _blend_row(16, "Rotated composition 1", _BLEND_1, 120),
    _blend_row(17, "Rotated composition 1 with noise", partial(_noisy, 0.2, _BLEND_1), 120, noisy=True),
    _blend_row(18, "Rotated composition 2", _BLEND_2, 10),
    _blend_row(19, "Rotated composition 2, narrow basin", partial(_composition, _NARROW), 10),
    _blend_row(20, "Rotated composition 2, optimum on the bounds", _BLEND_2, 10),
    _blend_row(21, "Rotated composition 3", _BLEND_3, 360),
    _blend_row(22, "Rotated composition 3, high condition number", _BLEND_3, 360),
    _blend_row(23, "Non-continuous rotated composition 3", _BLEND_3, 360),
    _blend_row(24, "Rotated composition 4", _BLEND_4, 260, noisy=True),
    _blend_row(25, "Rotated composition 4, no bounds", _BLEND_4, 260, (2, 5), noisy=True, bounded=False),
]

SUITE = shifted_suite(
    "cec2005",
    "CEC 2005 real-parameter competition",
    _ROWS,
    dimensions=_DIMENSIONS,
    official_dimensions=lambda row: _DIMENSIONS if row.rotated else range(2, _LENGTH_OF_SHIFTS + 1),
)
