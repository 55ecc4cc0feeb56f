"""COCO's instances of the BBOB functions: optima, rotations and optimal values, all from one seed."""

import math
from functools import lru_cache

import numpy as np

from sosbench.data.source import orthonormalise

_MODULUS = 2**31 - 1
_TABLE_SIZE = 32
_WARM_UP = 8


def uniform(count: int, seed: int) -> np.ndarray:
    """Park and Miller's minimal standard generator, with Bays and Durham's shuffle."""
    states = [seed]
    for _ in range(_WARM_UP + _TABLE_SIZE + count):
        states.append(16807 * states[-1] % _MODULUS)
    table = states[_WARM_UP + _TABLE_SIZE : _WARM_UP : -1]
    draw, draws = table[0], []
    for state in states[_WARM_UP + _TABLE_SIZE + 1 :]:
        slot = draw // (2**31 // _TABLE_SIZE + 1)
        draw, table[slot] = table[slot], state
        draws.append(draw)
    return np.array(draws) / _MODULUS


def normal(count: int, seed: int) -> np.ndarray:
    radius, turn = uniform(2 * count, seed).reshape(2, count)
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn)


@lru_cache(maxsize=8)
def rotation(dimension: int, seed: int) -> np.ndarray:
    return orthonormalise(normal(dimension * dimension, seed).reshape(dimension, dimension).T)


def optimum_position(dimension: int, seed: int) -> np.ndarray:
    position = 8 * np.floor(1e4 * uniform(dimension, seed)) / 1e4 - 4
    return np.where(position == 0, -1e-5, position)


def optimum_value(seed: int) -> float:
    cauchy = normal(1, seed)[0] / normal(1, seed + 1)[0]
    return min(1000.0, max(-1000.0, math.floor(1e4 * cauchy + 0.5) / 100))
