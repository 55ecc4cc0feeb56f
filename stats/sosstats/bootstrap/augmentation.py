"""Augmentation (van der Laan, Dudoit and Pollard): from FWER-adjusted p-values to a laxer error rate."""

import numpy as np
from numpy.typing import ArrayLike

from sosstats import checks
from sosstats.adjust import in_ascending_order
from sosstats.quantiles import quantile_place


def augment_gfwer(p_values: ArrayLike, *, k: int) -> np.ndarray:
    """Control the chance of more than `k` false rejections, by rejecting the next k as well."""
    fwer = _family(p_values)
    checks.whole(k, "k", 0, len(fwer) - 1)
    return in_ascending_order(fwer, lambda p: np.append(np.zeros(k), p[: len(p) - k]))


def augment_tppfp(p_values: ArrayLike, *, q: float) -> np.ndarray:
    """Control the chance that more than a share `q` of the rejections are false."""
    fwer = _family(p_values)
    places = quantile_place((1 - checks.level(q, "q")) * np.arange(1, len(fwer) + 1), 1)
    return in_ascending_order(fwer, lambda p: p[places])


def augment_fdr(p_values: ArrayLike, *, restricted: bool = False) -> np.ndarray:
    """Control the false discovery rate by TPPFP at q = alpha/2, or if `restricted` 1 - sqrt(1 - alpha)."""

    def adjust(p: np.ndarray) -> np.ndarray:
        # The least q at which augmenting at level q with a share q reaches the m-th hypothesis.
        q = np.array([np.maximum(p[:m], 1 - np.arange(1, m + 1) / m).min() for m in range(1, len(p) + 1)])
        return q * (2 - q) if restricted else 2 * q

    return in_ascending_order(_family(p_values), adjust)


def _family(p_values: ArrayLike) -> np.ndarray:
    return checks.sample(checks.probabilities(p_values, "p_values"), "p_values", batched=False)
