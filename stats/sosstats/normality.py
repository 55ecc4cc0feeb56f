"""The Shapiro-Wilk test by Royston's (1995) approximation, for a whole batch of samples at once."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

# Royston's polynomials, lowest power first.
_EXTREME_WEIGHTS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)
_SMALL_SAMPLE_LIMIT = (-2.273, 0.459)
_SMALL_SAMPLE_MEAN = (0.5440, -0.39978, 0.025054, -6.714e-4)
_SMALL_SAMPLE_LOG_SPREAD = (1.3822, -0.77857, 0.062767, -0.0020322)
_MEAN = (-1.5861, -0.31082, -0.083751, 0.0038915)
_LOG_SPREAD = (-0.4803, -0.082676, 0.0030302)


def shapiro_wilk_batch(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """W and its p-value. Samples that are constant or hold an infinity get W = 0 and p = 0."""
    n = values.shape[-1]
    ordered = np.sort(values, axis=-1)
    with np.errstate(all="ignore"):
        # On a unit range, so that errors of 1e-300 or 1e300 neither underflow nor overflow.
        scaled = (ordered - ordered[..., :1]) / (ordered[..., -1:] - ordered[..., :1])
        scaled -= scaled.mean(axis=-1, keepdims=True)
        w = np.minimum((scaled @ _weights(n)) ** 2 / (scaled**2).sum(axis=-1), 1)
        p_value = _p_value(w, n)
    return np.nan_to_num(w), np.nan_to_num(p_value)


def _weights(n: int) -> np.ndarray:
    if n == 3:
        return np.array([-1, 0, 1]) / np.sqrt(2)
    scores = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    ends = 2 if n > 5 else 1
    extreme = -scores[:ends] / np.linalg.norm(scores)
    extreme += [polyval(n**-0.5, terms) for terms in _EXTREME_WEIGHTS[:ends]]
    inner = scores[ends:-ends]
    inner *= np.sqrt(1 - 2 * extreme @ extreme) / np.linalg.norm(inner)
    return np.concatenate([-extreme, inner, extreme[::-1]])


def _p_value(w: np.ndarray, n: int) -> np.ndarray:
    if n == 3:
        return np.clip(6 / np.pi * np.arcsin(np.sqrt(w)) - 2, 0, 1)
    score = np.log1p(-w)
    if n <= 11:
        score = -np.log(polyval(n, _SMALL_SAMPLE_LIMIT) - score)
        mean, log_spread = polyval(n, _SMALL_SAMPLE_MEAN), polyval(n, _SMALL_SAMPLE_LOG_SPREAD)
    else:
        mean, log_spread = polyval(np.log(n), _MEAN), polyval(np.log(n), _LOG_SPREAD)
    return special.ndtr((mean - score) / np.exp(log_spread))
