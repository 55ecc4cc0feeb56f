"""The tests behind `bias_kind`. Each takes values in [0, 1] whose leading axes are configurations."""

from collections.abc import Iterator
from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np
from scipy import special

from sosstats.decisions import ratio

_BINS = 100
_WINDOW_BINS = np.array([2, 3, 5, 8, 12, 18, 27])
_EDGE_BINS = np.array([1, 2, 5, 10, 17, 25])
_CENTRE_BINS = np.array([1, 2, 5, 10, 17, 25, 33, 40, 45, 48])
_CLUSTER_SHARES = (0.1, 0.25, 0.5, 0.9)
_CALIBRATION_VALUES = 2_000_000


class Finding(NamedTuple):
    """`evidence` is, for each kind the test speaks for, a log likelihood ratio less the cost of searching."""

    test: str
    p_value: np.ndarray
    evidence: dict[str, np.ndarray]


def pooled(values: np.ndarray) -> Iterator[Finding]:
    """Patterns that all dimensions share. Without bias, every coordinate of every run is independent."""
    n = values.shape[-1]
    ordered = np.sort(values, axis=-1)
    distance = np.abs(ordered - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n
    yield Finding("kolmogorov-smirnov", special.kolmogorov(np.sqrt(n) * distance), {})

    z = (np.abs(2 * values - 1).mean(axis=-1) - 0.5) * np.sqrt(12 * n)
    outward = z * np.abs(z) / 2
    yield Finding("centre-distance", 2 * special.ndtr(-np.abs(z)), {"centre": -outward, "bounds": outward})

    edges = np.append(np.arange(_BINS) / _BINS, np.inf)
    below = np.empty((*values.shape[:-1], _BINS + 1), dtype=int)
    for index in np.ndindex(values.shape[:-1]):
        below[index] = np.searchsorted(ordered[index], edges)
    central = below[..., _BINS // 2 + _CENTRE_BINS] - below[..., _BINS // 2 - _CENTRE_BINS]
    yield _crowding("centre", central, 2 * _CENTRE_BINS, n, len(_CENTRE_BINS))

    low, high = below[..., _EDGE_BINS], n - below[..., _BINS - _EDGE_BINS]
    at_bounds = np.concatenate([low + high, np.maximum(low, high)], axis=-1)
    yield _crowding("bounds", at_bounds, np.append(2 * _EDGE_BINS, _EDGE_BINS), n, 3 * len(_EDGE_BINS))

    windows = [below[..., width:] - below[..., :-width] for width in _WINDOW_BINS]
    tried = sum(counts.shape[-1] for counts in windows)
    fullest = np.stack([counts.max(axis=-1) for counts in windows], axis=-1)
    emptiest = np.stack([counts.min(axis=-1) for counts in windows], axis=-1)
    yield _crowding("clusters", fullest, _WINDOW_BINS, n, tried)
    yield _crowding("gaps", n - emptiest, _BINS - _WINDOW_BINS, n, tried)


def per_dimension(columns: np.ndarray, seed: int) -> Iterator[Finding]:
    """Patterns that may lie elsewhere in each dimension: a statistic of each, summed."""
    dimensions, runs = columns.shape[-2:]
    draws, cumulants = _uniform_cumulants(runs, seed)
    kinds = {"tightest-cluster": "clusters", "largest-gap": "gaps"}
    for test, statistic in _column_statistics(columns).items():
        mean, variance, third = dimensions * cumulants[test]
        excess = statistic.sum(axis=-1) - mean
        # The mean is itself simulated, which widens the sum's spread a little.
        p_value = _skewed_tail(excess, variance * (1 + dimensions / draws), third)
        yield Finding(test, p_value, {kinds[test]: excess} if test in kinds else {})


def between_dimensions(columns: np.ndarray) -> Iterator[Finding]:
    """Correlation of any sign between pairs of dimensions, and a common pull towards the diagonal."""
    dimensions, runs = columns.shape[-2:]
    if dimensions < 2 or runs < 4:
        return
    centred = columns - columns[..., :1]
    centred -= centred.mean(axis=-1, keepdims=True)
    unit = ratio(centred, np.linalg.norm(centred, axis=-1, keepdims=True))
    varying = (unit**2).sum(axis=(-2, -1))
    flipped = np.swapaxes(unit, -1, -2)
    products = unit @ flipped if dimensions <= runs else flipped @ unit
    pairs, triangles, v = comb(dimensions, 2), 6 * comb(dimensions, 3), runs - 1

    # Cumulants of sums of correlations between independent directions in v dimensions.
    squares = ((products**2).sum(axis=(-2, -1)) - varying) / 2 - pairs / v
    variance = 2 * (v - 1) / (v**2 * (v + 2))
    third = variance * (pairs * 4 * (v - 2) / (v * (v + 4)) + triangles * 2 / (v * (v + 2)))
    p_value = _skewed_tail(squares, pairs * variance, third)
    yield Finding("correlation", p_value, {"correlation": -special.xlogy(1, p_value)})

    total = ((unit.sum(axis=-2) ** 2).sum(axis=-1) - varying) / 2
    p_value = _skewed_tail(total, pairs / v, triangles / v**2)
    yield Finding("diagonal", p_value, {"correlation": -special.xlogy(1, p_value)})


def _crowding(kind: str, counts: np.ndarray, bins: np.ndarray, n: int, tried: int) -> Finding:
    """Does one of the regions hold too many of the n values? Binomial tails, with Bonferroni's bound."""
    p_value = np.minimum(tried * special.bdtrc(counts - 1, n, bins / _BINS).min(axis=-1), 1)
    evidence = n * _surprise(counts / n, bins / _BINS).max(axis=-1) - np.log(tried)
    return Finding(f"{kind}-scan", p_value, {kind: evidence})


def _surprise(share: np.ndarray | float, width: np.ndarray) -> np.ndarray:
    """The log likelihood ratio, per value, of a region that holds more than its width's share."""
    share = np.maximum(share, width)
    return special.rel_entr(share, width) + special.rel_entr(1 - share, 1 - width)


def _column_statistics(columns: np.ndarray) -> dict[str, np.ndarray]:
    n = columns.shape[-1]
    ordered = np.sort(columns, axis=-1)
    spacings = np.diff(ordered, axis=-1, prepend=0, append=1)
    narrowest = _WINDOW_BINS[0] / _BINS
    clusters = []
    for steps in {max(1, int(share * n)) for share in _CLUSTER_SHARES}:
        width = (ordered[..., steps:] - ordered[..., :-steps]).min(axis=-1)
        clusters.append(_surprise(steps / n, np.maximum(width, narrowest)))
    return {
        "cramer-von-mises": ((ordered - (np.arange(n) + 0.5) / n) ** 2).sum(axis=-1),
        # Square roots, since the usual logarithms would turn one rounded tie into proof of bias.
        "spacings": -np.sqrt(spacings).sum(axis=-1),
        "tightest-cluster": n * np.max(clusters, axis=0),
        "largest-gap": -n * np.log(np.maximum(1 - spacings.max(axis=-1), narrowest)),
    }


@lru_cache(maxsize=32)
def _uniform_cumulants(runs: int, seed: int) -> tuple[int, dict[str, np.ndarray]]:
    """The number of uniform samples drawn, and the first three cumulants of each statistic over them."""
    # A stream of its own, lest the user's test data come from the same seed.
    rng = np.random.default_rng([seed, runs, _CALIBRATION_VALUES])
    size = max(1, _CALIBRATION_VALUES // runs)
    blocks = [_column_statistics(rng.random((size, runs))) for _ in range(-(-2000 // size))]
    cumulants = {}
    for test in blocks[0]:
        values = np.concatenate([block[test] for block in blocks])
        cumulants[test] = np.array([values.mean(), values.var(), ((values - values.mean()) ** 3).mean()])
    return size * len(blocks), cumulants


def _skewed_tail(excess: np.ndarray, variance: float, third: float) -> np.ndarray:
    """The upper tail of the shifted gamma distribution with mean 0 and these cumulants."""
    shape = 4 / max(third / variance**1.5, 0.01) ** 2
    return special.gammaincc(shape, np.maximum(shape + excess * np.sqrt(shape / variance), 0))
