"""The pieces of the BBOB functions that no other suite has. `b` is always one of COCO's instances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data import bbob_generator as generator
from sosbench.data.source import Source
from sosbench.errors import ProblemError
from sosbench.fastmath import power
from sosbench.library import functions as f
from sosbench.library.combine import add
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, Recipe, Row, assemble, require_dimension
from sosbench.library.transforms import (
    column,
    condition,
    offset,
    oscillate,
    outside,
    product,
    rotate,
    scale,
    shift,
    total,
)
from sosbench.problem import Problem
from sosbench.suite import Suite

SECOND_SEED = 1_000_000
_SEEDS_PER_INSTANCE = 10_000
# Beyond this the seed leaves the generator's range.
_MOST_INSTANCES = 200_000
_SCHWEFEL_OPTIMUM = 4.2096874637


@dataclass(frozen=True)
class Instance:
    """R and Q are the rotations of the BBOB definitions."""

    size: int
    seed: int
    rotated: bool

    @property
    def centre(self) -> np.ndarray:
        return generator.optimum_position(self.size, self.seed)

    def matrix(self, seed_offset: int = 0) -> np.ndarray:
        return generator.rotation(self.size, self.seed + seed_offset) if self.rotated else np.eye(self.size)

    @property
    def r(self) -> Step | None:
        return rotate(self.matrix(SECOND_SEED)) if self.rotated else None

    def stretch(self, ratio: float) -> Step:
        return scale(condition(ratio, self.size))

    def stretch_q(self, ratio: float) -> Step | None:
        """Lambda Q."""
        return (
            rotate(condition(ratio, self.size)[:, None] * self.matrix())
            if self.rotated
            else self.stretch(ratio)
        )

    def r_stretch_q(self, ratio: float) -> Step | None:
        """R Lambda Q, as one matrix."""
        if not self.rotated:
            return self.stretch(ratio)
        return rotate(self.matrix(SECOND_SEED) * condition(ratio, self.size) @ self.matrix())

    def about(self, *steps: Step | None, centre: np.ndarray | None = None, penalty: float = 0) -> Landscape:
        """The steps applied to x - x_opt, plus a penalty for leaving [-5, 5]."""
        centre = self.centre if centre is None else centre
        function = chain(shift(centre), *steps)
        return Landscape(add(function, boundary_penalty(penalty)) if penalty else function, centre)


def boundary_penalty(factor: float) -> Step:
    return chain(bind(outside, 5), scale(factor))


def recipe(define: Callable[[Instance], Landscape], seed: int) -> Recipe:
    def landscape(source: Source) -> Landscape:
        instance = Instance(
            source.dimension, seed + _SEEDS_PER_INSTANCE * (source.instance or 1), source.rotated
        )
        return define(instance)._replace(bias=generator.optimum_value(instance.seed))

    return landscape


def suite(name: str, title: str, rows: Sequence[Row]) -> Suite:
    by_id = {row.id: row for row in rows}

    def build(function: int, dimension: int, instance: int = 1, **switches: Any) -> Problem:
        source = Source(name, function, dimension, (-5, 5), instance, **switches)
        require_dimension(source, 2)
        if instance > _MOST_INSTANCES:
            raise ProblemError(f"{name} has instances 1 to {_MOST_INSTANCES}, not {instance}.")
        return assemble(by_id[function], source, f"{name}/f{function}-i{instance}")

    return Suite(
        title=title,
        functions=[row.info() for row in rows],
        build=build,
        data_source="COCO's generator",
        options=("instance", "rotated", "noise"),
    )


def _raise_odd_positives(z: Array) -> Array:
    return jnp.where((z > 0) & (column(f.counting(z) % 2, z) == 1), 10 * z, z)


def bueche_rastrigin(b: Instance) -> Landscape:
    centre = b.centre
    centre[::2] = np.abs(centre[::2])
    return b.about(oscillate, b.stretch(10), _raise_odd_positives, f.rastrigin, centre=centre, penalty=100)


def _slope(steepness: Array, z: Array) -> Array:
    return total(jnp.maximum(-column(steepness, z) * z, 0))


def linear_slope(b: Instance) -> Landscape:
    sign = np.sign(b.centre)
    return b.about(bind(_slope, sign * condition(100, b.size)), centre=5 * sign)


def attractive_sector(centre: Array, z: Array) -> Array:
    return power(oscillate(f.sphere(jnp.where(z * column(centre, z) > 0, 100 * z, z))), 0.9)


def _steps(mix: Step, z: Array) -> Array:
    rounded = jnp.where(jnp.abs(z) > 0.5, jnp.floor(z + 0.5), jnp.floor(10 * z + 0.5) / 10)
    return 0.1 * jnp.maximum(1e-4 * jnp.abs(z[0]), product(condition(1e4, len(z)), mix(rounded) ** 2))


def step_ellipsoid(b: Instance, penalty: float = 1) -> Landscape:
    return b.about(b.stretch_q(10), bind(_steps, chain(b.r)), penalty=penalty)


def _valley_scale(b: Instance) -> float:
    return max(1.0, b.size**0.5 / 8)


def rosenbrock(b: Instance) -> Landscape:
    return b.about(scale(_valley_scale(b)), offset(1), f.rosenbrock, centre=0.75 * b.centre)


def rotated_valley(b: Instance, *steps: Step) -> Landscape:
    """The steps applied to s Q x + 1/2, which is 1 at the optimum."""
    centre = b.matrix().sum(axis=0) / (2 * _valley_scale(b))
    return b.about(rotate(_valley_scale(b) * b.matrix()), offset(1), *steps, centre=centre)


def bent_cigar(b: Instance, skewed: Step) -> Landscape:
    return b.about(
        b.r, skewed, b.r, f.bent_cigar, centre=generator.optimum_position(b.size, b.seed + SECOND_SEED)
    )


def sharp_ridge(z: Array) -> Array:
    return z[0] ** 2 + 100 * jnp.sqrt(f.sphere(z[1:]))


def weierstrass(z: Array) -> Array:
    return 10 * (total(f.weierstrass_terms(z, 12)) / len(z)) ** 3


def griewank_rosenbrock(z: Array) -> Array:
    height = f.valley(z[:-1], z[1:])
    return total(height / 4000 + 2 * f.sin_squared(0.5 * height)) / (len(z) - 1)


def _schwefel(z: Array) -> Array:
    coupled = jnp.concatenate([z[:1], z[1:] + 0.25 * z[:-1]])
    z = 100 * (coupled * column(condition(10, len(z)), z) + _SCHWEFEL_OPTIMUM)
    return 0.01 * (outside(500, z) + f.schwefel(z) / len(z))


def schwefel(b: Instance) -> Landscape:
    sign = np.where(generator.uniform(b.size, b.seed) < 0.5, -1.0, 1.0)
    return b.about(scale(2 * sign), _schwefel, centre=sign * _SCHWEFEL_OPTIMUM / 2)


def _highest_peak(quadratic: Array, linear: Array, constant: Array, z: Array) -> Array:
    logarithm = product(quadratic, z * z) + product(linear, z) + column(constant, z)
    return oscillate(10 * (1 - jnp.exp(logarithm.max(axis=0)))) ** 2


def gallagher(b: Instance, peaks: int, penalty: float = 1) -> Landscape:
    reach, best_condition = (5, 1000**0.5) if peaks == 101 else (4.9, 1000)
    places = reach * (2 * generator.uniform(peaks * b.size, b.seed).reshape(peaks, b.size) - 1)
    places[0] *= 0.8
    heights = np.array([10, *np.linspace(1.1, 9.1, peaks - 1)])
    conditions = np.array(
        [best_condition, *1000 ** (generator.uniform(peaks - 1, b.seed).argsort() / (peaks - 2))]
    )
    axes = np.array([generator.uniform(b.size, b.seed + 1000 * peak).argsort() for peak in range(peaks)])
    curvature = conditions[:, None] ** (axes / (b.size - 1) - 0.5) * (-0.5 / b.size)
    # Each peak's logarithm is a quadratic. Expanded about the best peak, all of them take two matrix
    # products, and nothing cancels near the optimum.
    gaps = (places - places[0]) @ b.matrix().T
    constant = np.log(heights / 10) + (curvature * gaps**2).sum(axis=1)
    highest = bind(_highest_peak, curvature, -2 * curvature * gaps, constant)
    return b.about(rotate(b.matrix()), highest, centre=places[0], penalty=penalty)


def lunacek(b: Instance) -> Landscape:
    sign = np.where(generator.normal(b.size, b.seed) < 0, -1.0, 1.0)
    return b.about(
        scale(2 * sign), bind(f.lunacek, chain(b.r_stretch_q(100))), centre=1.25 * sign, penalty=1e4
    )
