"""Sound synthesis, radar code design and antenna design."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.fastmath import cos, log, sin
from sosbench.library.formula import bind
from sosbench.library.table import Landscape
from sosbench.library.transforms import column, product, total

_TIMES = 2 * np.pi / 100 * np.arange(101)

# The organisers' antenna code has pi to nine places.
_PI = 3.141592654
_DEGREE = _PI / 180
_ELEMENTS = 12
_SPACING = 0.5
_DIRECTIONS = np.linspace(0, 360, 300)
_DESIRED_DIRECTION = 180
# Meant as degrees, but the organisers' code takes them as radians.
_NULLS = (50, 120)


def _sound_error(x: Array) -> Array:
    t = column(_TIMES, x)
    target = np.sin(5 * _TIMES - 1.5 * np.sin(4.8 * _TIMES + 2 * np.sin(4.9 * _TIMES)))
    sound = x[0] * sin(x[1] * t + x[2] * sin(x[3] * t + x[4] * sin(x[5] * t)))
    return total((sound - column(target, x)) ** 2)


def fm_sound(source: Source) -> Landscape:
    return Landscape(_sound_error, np.array([1, 5, -1.5, 4.8, 2, 4.9]))


def _highest_autocorrelation(spans: Array, lags: Array, floors: Array, x: Array) -> Array:
    return (product(lags, cos(product(spans, x))) + column(floors, x)).max(axis=0)


def radar_code(source: Source) -> Landscape:
    """Lag k sums the cosines of the phase sums x[|k - j|:j]. Even lags add 1/2."""
    size, index = source.dimension, np.arange(source.dimension)
    # The organisers' loop runs on to lags that have no terms.
    lags = np.arange(1, 2 * size + 1)
    terms = [(lag, last) for lag in lags for last in range(lag // 2 + 1, size + 1)]
    spans = np.array([(abs(lag - last) <= index) & (index < last) for lag, last in terms], float)
    members = (lags[:, None] == [lag for lag, _ in terms]).astype(float)
    return Landscape(bind(_highest_autocorrelation, spans, members, 0.5 * (lags % 2 == 0)))


def _antenna_cost(real: Array, imaginary: Array, x: Array) -> Array:
    amplitude, phase = x[: _ELEMENTS // 2], x[_ELEMENTS // 2 :] * _DEGREE
    currents = jnp.concatenate([amplitude * cos(phase), amplitude * sin(phase)])
    response = jnp.sqrt(product(real, currents) ** 2 + product(imaginary, currents) ** 2)
    pattern, nulls = response[: len(_DIRECTIONS)], response[len(_DIRECTIONS) :]
    index = jnp.arange(len(pattern), dtype=jnp.int32)[:, None]
    peak, main = pattern.max(axis=0), pattern.argmax(axis=0)
    before, after = jnp.roll(pattern, 1, axis=0), jnp.roll(pattern, -1, axis=0)
    side_lobe = jnp.where((pattern > before) & (pattern > after) & (index != main), pattern, 0).max(axis=0)

    # The beam reaches to the nearest trough on each side, or 180 degrees where there is none.
    trough = (pattern < before) & (pattern < after) & (index > 0) & (index < len(pattern) - 1)
    angle = (index - main).astype(x.dtype) * float(_DIRECTIONS[1])
    trough &= jnp.abs(index - main) <= len(pattern) // 2
    reaches = (jnp.where(trough & (side > 0), side, jnp.inf).min(axis=0) for side in (angle, -angle))
    width = sum(jnp.where(reach == jnp.inf, 180, reach) for reach in reaches)

    miss = jnp.abs(main.astype(x.dtype) * float(_DIRECTIONS[1]) - _DESIRED_DIRECTION)
    decibels = 20 / float(np.log(10)) * log(side_lobe / peak)
    return decibels + jnp.maximum(width - 80, 0) + nulls.sum(axis=0) / peak + jnp.where(miss < 5, 0, miss)


def antenna_array(source: Source) -> Landscape:
    """Opposite elements have the same amplitude and opposite phases."""
    places = 2 * _PI * np.arange(_ELEMENTS) / _ELEMENTS
    angles = np.array([*_DIRECTIONS * _DEGREE, *_NULLS])[:, None]
    delays = _ELEMENTS * _SPACING * (np.cos(angles - places) - np.cos(_DESIRED_DIRECTION * _DEGREE - places))
    near, far = np.split(np.exp(1j * delays), 2, axis=1)
    steering = np.hstack([near + far, 1j * (near - far)])
    lower, upper = np.repeat([[0.2, -180], [1, 180]], _ELEMENTS // 2, axis=1)
    return Landscape(bind(_antenna_cost, steering.real, steering.imag), bounds=(lower, upper))
