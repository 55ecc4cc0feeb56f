"""Tests that assume normal samples, and the checks of that assumption. Runs go along the last axis."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks
from sosstats.decisions import Comparison, Significance, comparison, ratio, tail
from sosstats.errors import StatisticsError
from sosstats.normality import shapiro_wilk_batch


def shapiro_wilk(values: ArrayLike) -> Significance:
    """Test normality. A sample that is constant or holds an infinity is not normal: W = 0 and p = 0."""
    w, p_value = shapiro_wilk_batch(checks.sample(values, "values", least=3))
    return Significance(w[()], p_value[()])


def f_test(a: ArrayLike, b: ArrayLike) -> Significance:
    """The two-sided F test that two normal samples have the same variance."""
    first, second = _on_one_scale({"a": a, "b": b})
    top, bottom = _variance(first), _variance(second)
    statistic = np.where(top == bottom, 1.0, ratio(top, bottom))
    degrees = first.shape[-1] - 1, second.shape[-1] - 1
    p_value = 2 * np.minimum(special.fdtr(*degrees, statistic), special.fdtrc(*degrees, statistic))
    return Significance(statistic[()], np.where(top + bottom == 0, 1.0, np.minimum(p_value, 1))[()])


def levene(*samples: ArrayLike, centre: str = "median") -> Significance:
    """Test that the samples have the same variance, from distances to their "median" or "mean"."""
    middle = getattr(np, checks.choice(centre, "centre", ("median", "mean")))
    return _one_way([np.abs(x - middle(x, axis=-1, keepdims=True)) for x in _groups(samples)])


def anova(*samples: ArrayLike, paired: bool = False) -> Significance:
    """Test that the samples have the same mean. With `paired`, value i of each belongs to problem i."""
    groups = _groups(samples)
    if not paired:
        return _one_way(groups)
    table = np.stack([checks.differences(group, groups[0]) for group in groups], axis=-2)
    k, n = table.shape[-2:]
    table -= table.mean(axis=-2, keepdims=True)
    between = n * (table.mean(axis=-1) ** 2).sum(axis=-1) / (k - 1)
    return f_significance(ratio(between, _variance(table).sum(axis=-1) / (k - 1)), k - 1, (k - 1) * (n - 1))


def t_test(
    a: ArrayLike,
    b: ArrayLike,
    *,
    paired: bool = False,
    equal_variance: bool = False,
    alternative: str = "two-sided",
    alpha: float = 0.05,
    maximise: bool = False,
    threshold: float | None = None,
) -> Comparison:
    """Welch's t test of the means; Student's with `equal_variance`. "less" means that a is lower."""
    first, second = checks.sample_pair(a, b, maximise, threshold)
    first, second = _on_one_scale({"a": first, "b": second})
    n, m = first.shape[-1], second.shape[-1]
    shift = _mean(first) - _mean(second)
    degrees: np.ndarray | int
    if paired:
        gaps = checks.differences(first, second)
        method, degrees, shift, variance = "paired-t", n - 1, _mean(gaps), _variance(gaps) / n
    elif equal_variance:
        method, degrees = "t", n + m - 2
        variance = ((n - 1) * _variance(first) + (m - 1) * _variance(second)) / degrees * (1 / n + 1 / m)
    else:
        method, variance = "welch", _variance(first) / n + _variance(second) / m
        share = ratio(_variance(first) / n, variance)
        degrees = 1 / (share**2 / (n - 1) + (1 - share) ** 2 / (m - 1))
    statistic = ratio(shift, np.sqrt(variance))
    p_value = tail(statistic, alternative, partial(special.stdtr, degrees))
    p_value = np.where((shift == 0) & (variance == 0), 1.0, p_value)
    return comparison(statistic, p_value, shift, method, alpha, maximise)


def f_significance(statistic: np.ndarray, top: int, bottom: int) -> Significance:
    return Significance(statistic[()], special.fdtrc(top, bottom, statistic))


def _one_way(groups: list[np.ndarray]) -> Significance:
    sizes = np.array([group.shape[-1] for group in groups])
    means = np.stack([_mean(group) - _mean(groups[0]) for group in groups], axis=-1)
    between = (means - (means @ sizes / sizes.sum())[..., None]) ** 2 @ sizes
    within = np.stack([_variance(group) for group in groups], axis=-1) @ (sizes - 1)
    top, bottom = len(groups) - 1, int(sizes.sum()) - len(groups)
    return f_significance(ratio(between / top, within / bottom), top, bottom)


def _groups(samples: tuple[ArrayLike, ...]) -> list[np.ndarray]:
    if len(samples) < 2:
        raise StatisticsError(f"Give two or more samples, each as its own argument; got {len(samples)}.")
    return _on_one_scale({f"samples[{i}]": values for i, values in enumerate(samples)})


def _on_one_scale(samples: dict[str, ArrayLike]) -> list[np.ndarray]:
    """The samples times a power of two, which is exact and keeps their squares within range."""
    groups = checks.broadcast(*(checks.sample(x, name, least=2, finite=True) for name, x in samples.items()))
    _, exponent = np.frexp(np.max([np.abs(x).max(axis=-1, keepdims=True) for x in groups], axis=0))
    return [np.ldexp(x, -exponent) for x in groups]


# Measured from the first value, so that a constant sample has exactly its own mean and no variance.
def _mean(values: np.ndarray) -> np.ndarray:
    return values[..., 0] + (values - values[..., :1]).mean(axis=-1)


def _variance(values: np.ndarray) -> np.ndarray:
    return (values - values[..., :1]).var(axis=-1, ddof=1)
