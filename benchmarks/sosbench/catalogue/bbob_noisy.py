"""The 30 noisy BBOB functions, 101 to 130 (Hansen, Finck, Ros and Auger), with COCO's own instances."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from sosbench.catalogue.bbob import different_powers, schaffer
from sosbench.data.source import Source
from sosbench.fastmath import cos2pi, log, power, sin2pi
from sosbench.library import bbob
from sosbench.library import functions as f
from sosbench.library.bbob import Instance
from sosbench.library.combine import add
from sosbench.library.draws import normal
from sosbench.library.formula import Step, bind
from sosbench.library.table import Landscape, Row
from sosbench.library.transforms import oscillate

_FINAL_TARGET = 1e-8
_MODERATE, _SEVERE = 0.01, 1.0

# (severity, dimension, error, key) -> noisy error
_Model = Callable[[float, int, Array, Array], Array]


def _gaussian(severity: float, dimension: int, error: Array, key: Array) -> Array:
    return error * jnp.exp(severity * normal(key, error.shape, error.dtype))


def _uniform(severity: float, dimension: int, error: Array, key: Array) -> Array:
    shrink, inflate = jax.random.uniform(key, (2, *error.shape), error.dtype)
    exponent = severity * (0.49 + 1 / dimension) * inflate * log(1e9 / jnp.maximum(error, _FINAL_TARGET))
    return error * power(shrink, severity) * jnp.exp(jnp.maximum(exponent, 0))


def _cauchy(severity: float, dimension: int, error: Array, key: Array) -> Array:
    chance, turn = jax.random.uniform(key, (2, *error.shape), error.dtype)
    cosine = cos2pi(turn)
    outlier = sin2pi(turn) / jnp.where(cosine == 0, jnp.finfo(error.dtype).eps, cosine)
    seldom = chance < (0.2 if severity == _SEVERE else 0.05)
    return error + severity * jnp.maximum(1000 + jnp.where(seldom, outlier, 0), 0)


def _disturb(
    model: _Model, severity: float, dimension: int, values: tuple[Array, Array], key: Array
) -> Array:
    error, penalty = values
    noisy = model(severity, dimension, error, key) + 1.01 * _FINAL_TARGET
    return jnp.where(error < _FINAL_TARGET, error, noisy) + penalty


def _both(first: Step, second: Step, z: Array) -> tuple[Array, Array]:
    return first(z), second(z)


class _Base(NamedTuple):
    """`seed` is the number of the noiseless function whose instances this one shares."""

    title: str
    seed: int
    define: Callable[[Instance], Landscape]


def _landscape(base: _Base, model: _Model, severity: float, source: Source) -> Landscape:
    clean, penalty = bbob.recipe(base.define, base.seed)(source), bbob.boundary_penalty(100)
    if not source.noise:
        return clean._replace(function=add(clean.function, penalty))
    noise = bind(_disturb, model, severity, source.dimension)
    return clean._replace(function=bind(_both, clean.function, penalty), noise=noise)


_SPHERE = _Base("Sphere", 1, lambda b: b.about(f.sphere))
_ROSENBROCK = _Base("Rosenbrock", 8, bbob.rosenbrock)
_TABLE = [
    (_SPHERE, "moderate-noise"),
    (_ROSENBROCK, "moderate-noise"),
    (_SPHERE, "severe-noise"),
    (_ROSENBROCK, "severe-noise"),
    (_Base("Step ellipsoid", 7, partial(bbob.step_ellipsoid, penalty=0)), "severe-noise"),
    (_Base("Ellipsoid", 10, lambda b: b.about(b.r, oscillate, b.stretch(1e4), f.sphere)), "severe-noise"),
    (_Base("Different powers", 14, different_powers), "severe-noise"),
    (_Base("Schaffer F7", 17, partial(schaffer, penalty=0)), "multimodal"),
    (
        _Base("Griewank-Rosenbrock", 19, lambda b: bbob.rotated_valley(b, bbob.griewank_rosenbrock)),
        "multimodal",
    ),
    (_Base("Gallagher's 101 peaks", 21, partial(bbob.gallagher, peaks=101, penalty=0)), "multimodal"),
]
_MODELS = {"Gaussian": _gaussian, "uniform": _uniform, "Cauchy": _cauchy}


def _row(number: int, base: _Base, category: str, model: str) -> Row:
    moderate = category == "moderate-noise"
    return Row(
        number,
        f"{base.title} with {'moderate' if moderate else 'severe'} {model} noise",
        category,
        partial(_landscape, base, _MODELS[model], _MODERATE if moderate else _SEVERE),
        bounds=(-5, 5),
        optimum_value=None,
        separable=base is _SPHERE,
        multimodal=category == "multimodal" or base is _ROSENBROCK,
        rotated=base not in (_SPHERE, _ROSENBROCK),
        noisy=True,
        differentiable=base.seed != 7,
    )


_ROWS = [
    _row(number, base, kind, model)
    for number, ((base, kind), model) in enumerate(product(_TABLE, _MODELS), 101)
]

SUITE = bbob.suite("bbob-noisy", "BBOB noisy testbed", _ROWS)
