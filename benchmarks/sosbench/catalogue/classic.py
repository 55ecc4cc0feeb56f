"""Textbook functions, unshifted, in any dimension and box."""

import math
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.errors import ProblemError
from sosbench.fastmath import sin, sinpi_squared
from sosbench.library import functions as f
from sosbench.library.formula import Step, chain
from sosbench.library.table import Landscape, Row, assemble, require_dimension
from sosbench.library.transforms import column, product, shift, total
from sosbench.problem import Problem
from sosbench.suite import Suite

_STYBLINSKI_TANG_OPTIMUM = -2.903534027771177
_STYBLINSKI_TANG_DEPTH = 39.16616570377141
# Outside their usual boxes these fall below their usual minimum.
_DEEPER_OUTSIDE = ("schwefel",)


def _sum_of_squares(z: Array) -> Array:
    return f.ellipsoid(f.counting(z), z)


def _step(z: Array) -> Array:
    return f.sphere(jnp.floor(z + 0.5))


def _dixon_price(z: Array) -> Array:
    return (z[0] - 1) ** 2 + product(f.counting(z)[1:], (2 * z[1:] ** 2 - z[:-1]) ** 2)


def _dixon_price_optimum(dimension: int) -> np.ndarray:
    return 2 ** (0.5 ** np.arange(dimension) - 1)


def _michalewicz(z: Array) -> Array:
    return -total(sin(z) * sinpi_squared(column(f.counting(z) / math.pi**2, z) * z * z) ** 10)


def _alpine(z: Array) -> Array:
    return total(jnp.abs(z * sin(z) + 0.1 * z))


def _salomon(z: Array) -> Array:
    radius = jnp.sqrt(f.sphere(z))
    return 2 * sinpi_squared(radius) + 0.1 * radius


def _styblinski_tang(z: Array) -> Array:
    return total(0.5 * (z**4 - 16 * z**2 + 5 * z) + _STYBLINSKI_TANG_DEPTH)


def _row(
    name: str,
    title: str,
    function: Step,
    box: float | tuple[float, float],
    traits: str = "",
    *,
    at: float | Callable[[int], np.ndarray] | None = 0.0,
    least: int = 1,
) -> Row:
    def recipe(source: Source) -> Landscape:
        require_dimension(source, least)
        if at is None:
            return Landscape(function)
        return Landscape(function, at(source.dimension) if callable(at) else np.full(source.dimension, at))

    return Row(
        name,
        title,
        "unimodal" if "unimodal" in traits else "multimodal",
        recipe,
        bounds=box if isinstance(box, tuple) else (-box, box),
        optimum_value=None if at is None else 0,
        separable="separable" in traits,
        multimodal="unimodal" not in traits,
        differentiable="rough" not in traits,
    )


_ROWS = [
    _row("sphere", "Sphere", f.sphere, 5.12, "unimodal separable"),
    _row("sum-of-squares", "Axis-parallel ellipsoid", _sum_of_squares, 10, "unimodal separable"),
    _row("elliptic", "High-conditioned elliptic", f.elliptic, 100, "unimodal separable"),
    _row("bent-cigar", "Bent cigar", f.bent_cigar, 100, "unimodal separable"),
    _row("discus", "Discus", f.discus, 100, "unimodal separable"),
    _row("step", "Step", _step, 100, "unimodal separable rough"),
    _row("zakharov", "Zakharov", f.zakharov, (-5, 10), "unimodal"),
    _row("schwefel-1.2", "Schwefel's problem 1.2", f.schwefel_1_2, 100, "unimodal"),
    _row("schwefel-2.21", "Schwefel's problem 2.21", f.schwefel_2_21, 100, "unimodal"),
    _row("schwefel-2.22", "Schwefel's problem 2.22", f.schwefel_2_22, 10, "unimodal"),
    _row("rosenbrock", "Rosenbrock", f.rosenbrock, 30, at=1.0, least=2),
    _row("dixon-price", "Dixon-Price", _dixon_price, 10, at=_dixon_price_optimum, least=2),
    _row("ackley", "Ackley", f.ackley, 32.768),
    _row("rastrigin", "Rastrigin", f.rastrigin, 5.12, "separable"),
    _row("griewank", "Griewank", f.griewank, 600),
    _row("schwefel", "Schwefel's problem 2.26", f.schwefel, 500, "separable", at=f.SCHWEFEL_OPTIMUM),
    _row("michalewicz", "Michalewicz (m = 10)", _michalewicz, (0, math.pi), "separable", at=None),
    _row("levy", "Levy", chain(shift(1), f.levy), 10, at=1.0),
    _row("alpine", "Alpine 1", _alpine, 10, "separable"),
    _row("salomon", "Salomon", _salomon, 100),
    _row(
        "styblinski-tang",
        "Styblinski-Tang, raised to 0",
        _styblinski_tang,
        5,
        "separable",
        at=_STYBLINSKI_TANG_OPTIMUM,
    ),
    _row("weierstrass", "Weierstrass", f.weierstrass, 0.5, "separable rough"),
    _row("schaffer-f6", "Expanded Schaffer F6", f.scaffer_f6, 100, least=2),
    _row("schaffer-f7", "Schaffer F7", f.schaffer_f7, 100, least=2),
]


def _in_box(problem: Problem, row: Row, bounds: Any) -> Problem:
    """The problem in another box, keeping its optimum only where that is still the optimum."""
    try:
        lower, upper = bounds
    except (TypeError, ValueError):
        raise ProblemError(f"The bounds of {problem.name} must be (lower, upper), not {bounds!r}.") from None
    boxed = replace(problem, lower=lower, upper=upper)
    box = np.stack([boxed.lower, boxed.upper]) + 0.0
    if np.all(np.equal(box.T, row.bounds)):
        return problem
    if (box == box[:, :1]).all():
        boxed = replace(boxed, name=f"{problem.name}[{box[0, 0]:.15g},{box[1, 0]:.15g}]")
    else:
        boxed = replace(boxed, name=f"{problem.name}[box-{zlib.crc32(box.astype('<f8').tobytes()):08x}]")
    position = problem.optimum_position
    inside = position is not None and ((boxed.lower <= position) & (position <= boxed.upper)).all()
    wider = (boxed.lower < problem.lower).any() or (boxed.upper > problem.upper).any()
    if inside and not (wider and row.id in _DEEPER_OUTSIDE):
        return boxed
    return replace(boxed, optimum_value=None, optimum_position=None)


def _build(function: str, dimension: int, bounds: Any = None) -> Problem:
    row = next(row for row in _ROWS if row.id == function)
    problem = assemble(row, Source("classic", function, dimension, row.bounds), f"classic/{function}")
    return problem if bounds is None else _in_box(problem, row, bounds)


SUITE = Suite(
    title="Textbook functions", functions=[row.info() for row in _ROWS], build=_build, options=("bounds",)
)
