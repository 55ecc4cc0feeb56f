"""Random draws in blocks, so that working memory does not grow with their number."""

from collections.abc import Iterator

import numpy as np

_BLOCK_VALUES = 500_000


def blocks(total: int, values_each: int) -> Iterator[slice]:
    """Consecutive slices of range(total), each small enough to hold `values_each` values per item."""
    size = max(1, _BLOCK_VALUES // max(values_each, 1))
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def counts(indices: np.ndarray, n: int) -> np.ndarray:
    """How often each of n values appears in each row of `indices`, so that sums are matrix products."""
    offset = indices + n * np.arange(len(indices))[:, None]
    return np.bincount(offset.ravel(), minlength=n * len(indices)).reshape(-1, n).astype(float)


def dirichlet(rng: np.random.Generator, weights: np.ndarray, block: slice) -> np.ndarray:
    draws = rng.standard_gamma(weights, size=(block.stop - block.start, len(weights)))
    return draws / draws.sum(axis=1, keepdims=True)
