"""CEC 2010's official numbers, by the organisers' recipe: Java's generator, seeded with the function."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from sosbench.data.source import orthonormalise


class _JavaRandom:
    """java.util.Random, with its seed taken as it is rather than scrambled."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def bits(self, count: int) -> int:
        self.state = (self.state * 0x5DEECE66D + 0xB) % 2**48
        return self.state >> (48 - count)

    def below(self, limit: int) -> int:
        """For a limit that is not a power of two."""
        while (draw := self.bits(31)) - draw % limit + limit > 2**31:
            pass
        return draw % limit

    def normals(self) -> Iterator[float]:
        while True:
            u, v = (2 * ((self.bits(26) << 27) + self.bits(27)) / 2**53 - 1 for _ in range(2))
            if 0 < (square := u * u + v * v) < 1:
                factor = math.sqrt(-2 * math.log(square) / square)
                yield u * factor
                yield v * factor


def official_numbers(
    function: int, dimension: int, group: int, box: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shift, the permutation and the matrix M of z = M y. Every array is filled from its far end."""
    random = _JavaRandom(function)
    normals = random.normals()
    inside = np.array(list(islice((draw for draw in normals if abs(draw) <= 1), dimension)))
    shift = (box[0] + box[1]) / 2 + (box[1] - box[0]) / 2 * inside[::-1]

    order = np.arange(dimension)
    for _ in range(8 * dimension + 1):
        first = random.below(dimension)
        while (second := random.below(dimension)) == first:
            pass
        order[first], order[second] = order[second], order[first]

    draws = np.array(list(islice(normals, group * group))).reshape(group, group)
    return shift, order, orthonormalise(draws.T)[::-1, ::-1]
