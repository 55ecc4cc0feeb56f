"""The shifts, matrices and permutations of one function: official, or drawn from a seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sosbench.data import store

# As in the CEC suites, a generated optimum keeps clear of the bounds.
_CENTRAL_SHARE = 0.8


def orthonormalise(matrix: np.ndarray) -> np.ndarray:
    """What Gram-Schmidt makes of the columns, taken from the first."""
    q, r = np.linalg.qr(matrix)
    return q * np.sign(np.diag(r))


@dataclass(frozen=True)
class Source:
    """The numbers of one component of a function. `instance` is None for the official ones."""

    suite: str
    function: int | str
    dimension: int
    bounds: tuple[float, float]
    instance: int | None = None
    rotated: bool = True
    noise: bool = True
    index: int = 0

    @property
    def official(self) -> bool:
        return self.instance is None

    def component(self, index: int) -> "Source":
        return replace(self, index=index)

    def unrotated(self) -> "Source":
        return replace(self, rotated=False)

    def stored(self, name: str) -> np.ndarray:
        """An official array of this function."""
        return store.read(self.suite, f"f{self.function}_{name}")

    def random(self, purpose: str) -> np.random.RandomState:
        """A stream of its own for each purpose. NumPy keeps RandomState's output fixed for ever."""
        seed = f"{self.suite} {self.function} {self.dimension} {self.instance} {self.index} {purpose}"
        return np.random.RandomState(list(seed.encode()))

    def shift(self) -> np.ndarray:
        if self.official:
            return self.stored("shift")[self.index, : self.dimension]
        lower, upper = self.bounds
        spread = self.random("shift").uniform(-_CENTRAL_SHARE, _CENTRAL_SHARE, self.dimension)
        return (lower + upper) / 2 + (upper - lower) / 2 * spread

    def matrix(self, size: int | None = None, *, blocks: Sequence[int] | None = None) -> np.ndarray | None:
        """The matrix M of z = M y, or None with rotation off.

        A generated one is a uniformly random rotation. With `blocks`, it mixes only the coordinates that
        the permutation puts in one block, so a hybrid function's parts stay independent.
        """
        size = size or self.dimension
        if not self.rotated:
            return None
        if self.official:
            return self.stored(f"d{size}_matrix")[self.index]
        random, matrix = self.random(f"matrix {size}"), np.zeros((size, size))
        groups = np.split(self.permutation(), np.cumsum(blocks)[:-1]) if blocks else [np.arange(size)]
        for group in groups:
            matrix[np.ix_(group, group)] = orthonormalise(random.standard_normal((len(group), len(group))))
        return matrix

    def permutation(self) -> np.ndarray:
        """An order of the coordinates, counted from 0."""
        if self.official:
            return self.stored(f"d{self.dimension}_permutation")[self.index]
        return self.random("permutation").permutation(self.dimension)
