"""Quantiles as measures of performance, after Ivković et al. (2022). Runs go along the last axis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks, resampling
from sosstats.adjust import at_least_once
from sosstats.intervals import Interval


class QuantileProbability(NamedTuple):
    """A run matches or beats the quantile's `value` with a `probability` between `lower` and `upper`."""

    value: np.ndarray
    probability: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def quantile(values: ArrayLike, quantile: ArrayLike, *, maximise: bool = False) -> np.ndarray:
    """The best value that this share of the runs match or beat: 0.1 is peak and 0.9 bad-case performance.

    It is always one run's value and never an average, so inf, for an unfinished run, is safe.
    Several quantiles add a last axis.

    >>> quantile([300, 100, np.inf, 200], [0.1, 0.5, 0.9])
    array([100., 200.,  inf])
    """
    return checks.costs(
        _quantile(checks.costs(checks.sample(values, "values"), maximise), quantile), maximise
    )


def _quantile(costs: np.ndarray, quantile: ArrayLike) -> np.ndarray:
    place = quantile_place(checks.probabilities(quantile, "quantile"), costs.shape[-1])
    return np.take(np.sort(costs, axis=-1), place, axis=-1)


def quantile_place(p: np.ndarray | float, n: int) -> np.ndarray:
    """The index of the p quantile among n sorted values."""
    # Rounded first, as 100 * 0.07 is a little over 7.
    return np.maximum(np.ceil(np.round(n * p, 9)).astype(int) - 1, 0)


def chance_of_quantile(quantile: ArrayLike, runs: ArrayLike) -> np.ndarray:
    """The least chance that the best of `runs` runs reaches the quantile: 1 - (1 - quantile)^runs."""
    tries = checks.numbers(runs, "runs")
    checks.refuse_cells((tries < 1) | (tries != np.floor(tries)), "runs", "must be a whole number from 1.")
    return at_least_once(checks.probabilities(quantile, "quantile"), tries)


def runs_for_quantile(quantile: float, chance: float) -> int:
    """The fewest runs whose best reaches the quantile with at least this chance."""
    needed = np.log1p(-checks.level(chance, "chance")) / np.log1p(-checks.level(quantile, "quantile"))
    return max(1, int(np.ceil(np.round(needed, 9))))


def quantile_probability(
    values: ArrayLike, quantile: float, *, alpha: float = 0.05, maximise: bool = False
) -> QuantileProbability:
    """The sample's quantile, and a bootstrap interval for the chance that a run does as well.

    Ties can put that chance far above `quantile`. The bootstrap count is binomial, so nothing is sampled.
    """
    runs = checks.costs(checks.sample(values, "values", least=2), maximise)
    n = runs.shape[-1]
    reached = _quantile(runs, float(quantile))
    count = (runs <= np.expand_dims(reached, -1)).sum(axis=-1)
    chance = (count - 1) / (n - 1)
    margin = -special.ndtri(checks.level(alpha) / 2) * np.sqrt(count * (1 - count / n)) / (n - 1)
    lower, upper = np.clip([chance - margin, chance + margin], 0, 1)
    return QuantileProbability(checks.costs(reached, maximise), chance, lower, upper)


def mean_interval(
    values: ArrayLike, *, alpha: float = 0.05, method: str = "normal", resamples: int = 10_000, seed: int = 0
) -> Interval:
    """A bootstrap interval for the mean: the paper's bias-corrected "normal" one, or "percentile"."""
    runs = checks.sample(values, "values", least=2, finite=True)
    checks.choice(method, "method", ("normal", "percentile"))
    checks.level(alpha)
    checks.whole(resamples, "resamples", 2)
    n = runs.shape[-1]
    rows, mean = runs.reshape(-1, n), runs.mean(axis=-1)
    ends = np.empty((2, len(rows)))
    for chosen in resampling.blocks(len(rows), resamples // 8):
        # Every sample meets the same resamples, so its interval does not depend on the rest of the batch.
        rng = checks.generator(seed)
        centred = rows[chosen] - rows[chosen].mean(axis=1, keepdims=True)
        scale = np.abs(centred).max(axis=1, keepdims=True)
        shifts = np.hstack(
            [
                centred @ resampling.counts(rng.integers(n, size=(block.stop - block.start, n)), n).T / n
                for block in resampling.blocks(resamples, n)
            ]
        )
        if method == "percentile":
            ends[:, chosen] = np.quantile(shifts, [alpha / 2, 1 - alpha / 2], axis=1)
        else:
            spread = (shifts / np.where(scale > 0, scale, 1)).std(axis=1, ddof=1) * scale[:, 0]
            ends[:, chosen] = np.outer([1, -1], special.ndtri(alpha / 2) * spread) - shifts.mean(axis=1)
    lower, upper = mean + ends.reshape(2, *runs.shape[:-1])
    return Interval(mean, lower, upper)
