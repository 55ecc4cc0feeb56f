"""Average ranks, and the exact null distributions of rank sums, with or without ties."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sosstats import checks
from sosstats.errors import StatisticsError

_MOST_PAIRS_EXACT_BY_DEFAULT = 500
_MOST_PAIRS_EXACT = 20_000


class Ranking(NamedTuple):
    ranks: np.ndarray
    ties: np.ndarray  # the sum of t^3 - t over groups of t equal values


def rank(values: np.ndarray) -> Ranking:
    """Ranks along the last axis from 1 for the lowest; equal values share their average rank."""
    # scipy.stats.rankdata has no tie term, and importing scipy.stats would double a command's start-up.
    n = values.shape[-1]
    order = np.argsort(values, axis=-1)
    ordered = np.take_along_axis(values, order, axis=-1)
    starts = np.ones(values.shape, dtype=bool)
    starts[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    place = np.arange(n)
    first = np.maximum.accumulate(np.where(starts, place, 0), axis=-1)
    ends = np.where(np.roll(starts, -1, axis=-1), place, n)
    last = np.minimum.accumulate(ends[..., ::-1], axis=-1)[..., ::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2 + 1, axis=-1)
    return Ranking(ranks, ((last - first + 1.0) ** 2 - 1).sum(axis=-1))


def use_exact(method: str, pairs: int) -> bool:
    """Whether to count the null distribution of a statistic that compares this many pairs of values."""
    if checks.choice(method, "method", ("auto", "exact", "normal")) == "auto":
        return pairs <= _MOST_PAIRS_EXACT_BY_DEFAULT
    if method == "exact" and pairs > _MOST_PAIRS_EXACT:
        raise StatisticsError(
            f"The exact method compares up to {_MOST_PAIRS_EXACT:,} pairs of values, and these samples "
            f"have {pairs:,}. Use the normal approximation."
        )
    return method == "exact"


@lru_cache(maxsize=64)
def subset_sum_distribution(scores: tuple[int, ...], size: int) -> np.ndarray:
    """P(sum = s) for `size` of the ascending whole `scores`, drawn without replacement."""
    top = sum(scores[-size:])
    ways = np.zeros((size + 1, top + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, : top + 1 - score].copy()
    return ways[size] / ways[size].sum()


@lru_cache(maxsize=64)
def signed_sum_distribution(scores: tuple[int, ...]) -> np.ndarray:
    """P(sum = s) when each of the whole `scores` is included with probability 1/2."""
    chances = np.zeros(sum(scores) + 1)
    chances[0] = 1
    for score in scores:
        chances[score:] += chances[: len(chances) - score].copy()
        chances /= 2
    return chances


def exact_p_value(chances: np.ndarray, observed: float, centre: float, alternative: str) -> float:
    """The tail of a distribution over 0, 1, ...; two-sided, the mass at least as far from `centre`."""
    sums = np.arange(len(chances))
    if alternative == "two-sided":
        extreme = np.abs(sums - centre) >= abs(observed - centre)
    else:
        extreme = sums <= observed if alternative == "less" else sums >= observed
    return 1.0 if extreme.all() else min(1.0, float(chances[extreme].sum()))
