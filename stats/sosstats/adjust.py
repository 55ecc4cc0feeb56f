"""Adjusted p-values from raw ones. A family lies along the last axis; leading axes are separate families."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks
from sosstats.decisions import ratio


def adjust_p_values(p_values: ArrayLike, *, adjustment: str = "holm", alpha: float = 0.05) -> np.ndarray:
    """Adjusted p-values in the order given: reject where they are at most alpha.

    `adjustment` is one of `ADJUSTMENTS`. Only Rom's constants depend on `alpha`.

    >>> adjust_p_values([0.01, 0.04, 0.03], adjustment="holm")
    array([0.03, 0.06, 0.06])
    """
    raw = checks.sample(checks.probabilities(p_values, "p_values"), "p_values")
    if checks.choice(adjustment, "adjustment", ADJUSTMENTS) == "rom":
        return in_ascending_order(raw, lambda p: step_up(p * _rom_factors(p.shape[-1], checks.level(alpha))))
    return in_ascending_order(raw, _ON_SORTED[adjustment])


def in_ascending_order(p_values: np.ndarray, adjust: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply `adjust` to the sorted p-values, ties by position, and restore the order."""
    order = np.argsort(p_values, axis=-1, kind="stable")
    adjusted = np.empty(p_values.shape)
    np.put_along_axis(adjusted, order, adjust(np.take_along_axis(p_values, order, axis=-1)), axis=-1)
    return np.minimum(adjusted, 1)


def step_down(values: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(values, axis=-1)


def step_up(values: np.ndarray) -> np.ndarray:
    return np.minimum.accumulate(values[..., ::-1], axis=-1)[..., ::-1]


def at_least_once(chance: np.ndarray, tries: np.ndarray | float) -> np.ndarray:
    """1 - (1 - chance)^tries, accurate for tiny chances."""
    return 0.0 - np.expm1(special.xlog1py(tries, -chance))


def _place(p: np.ndarray) -> np.ndarray:
    return np.arange(1, p.shape[-1] + 1)


def _remaining(p: np.ndarray) -> np.ndarray:
    return _place(p)[::-1]


def _benjamini_hochberg(p: np.ndarray) -> np.ndarray:
    return step_up(p * p.shape[-1] / _place(p))


def _holland(p: np.ndarray) -> np.ndarray:
    return step_down(at_least_once(p, _remaining(p)))


def _hommel(p: np.ndarray) -> np.ndarray:
    from statsmodels.stats.multitest import multipletests

    return np.apply_along_axis(lambda row: multipletests(row, method="hommel", is_sorted=True)[1], -1, p)


def _rom_factors(size: int, alpha: float) -> np.ndarray:
    """alpha over Rom's (1990) critical values, for ascending p-values."""
    critical = np.full(size, alpha)
    for i in range(2, size + 1):
        j = np.arange(1, i - 1)
        log_binomial = -np.log(i + 1) - special.betaln(j + 1, i - j + 1)
        spent = np.exp(log_binomial + (i - j) * np.log(critical[j])).sum()
        critical[i - 1] = ((alpha - alpha**i) / (1 - alpha) - spent) / i
    return alpha / critical[::-1]


# statsmodels has several of these, but for one family at a time, which is too slow for a sweep.
_ON_SORTED: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "none": lambda p: p,
    "bonferroni": lambda p: p * p.shape[-1],
    "bonferroni-dunn": lambda p: p * p.shape[-1],
    "holm": lambda p: step_down(p * _remaining(p)),
    "hochberg": lambda p: step_up(p * _remaining(p)),
    "hommel": _hommel,
    "sidak": lambda p: at_least_once(p, p.shape[-1]),
    "sidak-step-down": _holland,
    "holland": _holland,
    "finner": lambda p: step_down(at_least_once(p, p.shape[-1] / _place(p))),
    "li": lambda p: ratio(p, p + (1 - p[..., -1:])),
    "bh": _benjamini_hochberg,
    "by": lambda p: _benjamini_hochberg(p) * (1 / _place(p)).sum(),
}
ADJUSTMENTS = (*_ON_SORTED, "rom")
