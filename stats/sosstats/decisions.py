"""From a statistic to a p-value, and from a p-value to a verdict."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from sosstats import checks


class Significance(NamedTuple):
    """A test's statistic and p-value: numbers, or arrays over the leading axes of the input."""

    statistic: np.ndarray
    p_value: np.ndarray


class Comparison(NamedTuple):
    """A test of a against b. `verdict` is "+" where a is better, "-" where b is, else "=".

    `method` says how the p-value was found.
    """

    statistic: np.ndarray
    p_value: np.ndarray
    verdict: np.ndarray
    method: np.ndarray


def ratio(top: np.ndarray, bottom: np.ndarray | float) -> np.ndarray:
    """top / bottom, where no difference over no spread is 0 and a difference over none is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(top == 0, 0.0, np.divide(top, bottom))


def tail(
    statistic: np.ndarray, alternative: str, cdf: Callable[[np.ndarray], np.ndarray] = special.ndtr
) -> np.ndarray:
    """The p-value under a null distribution that is symmetric about 0. It never subtracts from 1."""
    return cdf(-directed(statistic, alternative)) * (2 if alternative == "two-sided" else 1)


def directed(statistic: np.ndarray, alternative: str) -> np.ndarray:
    """The statistic turned so that larger values speak for the alternative."""
    if checks.choice(alternative, "alternative", checks.ALTERNATIVES) == "two-sided":
        return np.abs(statistic)
    return -statistic if alternative == "less" else statistic


def normal_p_value(shift: np.ndarray, variance: np.ndarray, alternative: str, continuity: bool) -> np.ndarray:
    """The normal approximation for a rank statistic `shift` above its mean; 1 where all values tie."""
    if continuity:
        shift = shift - 0.5 * {"less": -1, "greater": 1}.get(alternative, np.sign(shift))
    return np.where(variance > 0, tail(ratio(shift, np.sqrt(np.maximum(variance, 0))), alternative), 1.0)


def verdict(rejected: np.ndarray, first_is_better: np.ndarray) -> np.ndarray:
    return np.where(rejected, np.where(first_is_better, "+", "-"), "=")


def comparison(
    statistic: np.ndarray,
    p_value: np.ndarray,
    shift: np.ndarray,
    method: np.ndarray | str,
    alpha: float,
    maximise: bool,
) -> Comparison:
    """Judge a test in which `shift` is negative where a tends to be lower than b."""
    verdicts = verdict((p_value <= checks.level(alpha)) & (shift != 0), (shift < 0) != maximise)
    methods = np.broadcast_to(method, verdicts.shape)
    return Comparison(np.asarray(statistic)[()], np.asarray(p_value)[()], verdicts[()], methods[()])
