"""MacNish's FastFractal "DoubleDip" function at depth 3 and density 1, as CEC 2008 uses it.

Each coordinate has a periodic profile: [0, 1] is cut into 1, 2 and 4 cells, and each of those seven holds
up to two dips, placed by a table of pseudo-random numbers.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.library.formula import Formula, bind
from sosbench.library.transforms import column, total

_CELLS = [(span, cell) for span in (1, 2, 4) for cell in range(span)]
_MOST_DIPS = 2
_TABLE_SIZE, _COUNT_TABLE_SIZE = 2**14, 2**8


def _random_table(seed: int) -> np.ndarray:
    """The "quick and dirty" generator of Numerical Recipes, less its first number."""
    states = [seed]
    for _ in range(_TABLE_SIZE + 1):
        states.append((1664525 * states[-1] + 1013904223) % 2**32)
    return np.array(states[2:]) / (2**32 - 1)


def _double_dip(centres: Array, sharpness: Array, depths: Array, x: Array) -> Array:
    # As in the report and the organisers' MATLAB bundle. Their Java source drops the sign of the twist.
    twist = jnp.roll(x, 1, axis=0)
    twist -= jnp.trunc(twist)
    x = x + 4 * (twist * (1 - twist)) ** 2
    profile = jnp.zeros_like(x)
    for centre, sharp, depth in zip(centres, sharpness, depths, strict=True):
        gap = x - column(centre, x)
        u = ((gap - jnp.rint(gap)) * column(sharp, x)) ** 2
        profile += jnp.where(u < 1, ((193 - 96 * u) * u - 98) * u + 1, 0) * column(depth, x)
    return total(profile)


def double_dip(dimension: int, seed: int) -> Formula:
    table = _random_table(seed)
    centres, diameters, present = [], [], []
    for place, (span, cell) in enumerate(_CELLS):
        start = 6 * np.arange(dimension) + place + 2
        count = np.floor(table[start % _COUNT_TABLE_SIZE] * (_MOST_DIPS + 1))
        for dip in range(_MOST_DIPS):
            diameters.append(1 / (2 - table[(start + 2 * dip) % _TABLE_SIZE]) / span)
            centres.append((cell + 1 - table[(start + 2 * dip + 1) % _TABLE_SIZE]) / span)
            present.append(dip < count)
    return bind(_double_dip, np.array(centres), 2 / np.array(diameters), np.array(diameters) * present)
