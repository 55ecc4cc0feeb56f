"""The Anderson-Darling test against U(0, 1)."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from sosstats import checks
from sosstats.decisions import Significance

# Beyond this A^2 (p near 7e-5), the fitted formula levels off at 0.0006/n or falls too fast.
_FAR_TAIL = 8.5

# The fits of Marsaglia and Marsaglia (2004), lowest power first.
_LIMIT_BELOW_2 = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_LIMIT_ABOVE_2 = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)
_MIDDLE_CORRECTION = (-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864)
_UPPER_CORRECTION = (-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844)


def anderson_darling_uniform(u: ArrayLike, *, method: str = "auto") -> Significance:
    """Test that the values along the last axis are uniform on [0, 1]. A value on a bound makes A^2 infinite.

    "auto" gives R's goftest p-value up to A^2 = 8.5 and the limiting distribution beyond, where goftest
    fails. "goftest" and "asymptotic" use one of the two throughout.
    """
    ordered = np.sort(checks.sample(checks.probabilities(u, "u"), "u", least=2), axis=-1)
    checks.choice(method, "method", ("auto", "goftest", "asymptotic"))
    n = ordered.shape[-1]
    with np.errstate(divide="ignore"):
        logs = np.log(ordered) + np.log1p(-ordered[..., ::-1])
    statistic = np.asarray(-n - (logs * np.arange(1, 2 * n, 2)).sum(axis=-1) / n)
    p_value = limiting_tail(statistic) if method == "asymptotic" else _fitted_tail(statistic, n)
    if method == "auto":
        far = statistic > _FAR_TAIL
        p_value[far] = np.minimum(limiting_tail(statistic[far]), _fitted_tail(np.array(_FAR_TAIL), n))
    return Significance(statistic[()], p_value[()])


def limiting_tail(statistic: np.ndarray) -> np.ndarray:
    """P(A^2 > statistic) for endless runs, by Smirnov's alternating series of integrals."""
    values = statistic.ravel()
    total = np.zeros(len(values))
    # Gauss-Chebyshev nodes absorb each integrand's singularities at both ends.
    angles = (np.arange(96) + 0.5) * np.pi / 96
    for term, root in enumerate(range(1, 64, 2)):
        middle, half_width = (root + 1) ** 2, root + 1
        nodes = middle + half_width * np.cos(angles)
        determinant = np.cos(np.pi / 2 * np.sqrt(1 + 4 * nodes)) / (np.pi * nodes)
        weights = half_width * np.sin(angles) / (len(angles) * nodes * np.sqrt(determinant))
        matters = values <= (80 / (middle - half_width - 2) if term else np.inf)
        total[matters] += (-1) ** term * np.exp(-np.outer(values[matters], nodes) / 2) @ weights
    return np.where(values < 0.02, 1.0, np.clip(total, 0, 1)).reshape(statistic.shape)


def _fitted_tail(statistic: np.ndarray, n: int) -> np.ndarray:
    z = np.minimum(statistic, 100)
    limit = np.where(
        z < 2,
        np.exp(-1.2337141 / z) / np.sqrt(z) * polyval(z, _LIMIT_BELOW_2),
        np.exp(-np.exp(polyval(z, _LIMIT_ABOVE_2))),
    )
    knee = 0.01265 + 0.1757 / n
    low = limit / knee
    correction = np.select(
        [limit > 0.8, limit < knee],
        [
            polyval(limit, _UPPER_CORRECTION),
            np.sqrt(low) * (1 - low) * (49 * low - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006),
        ],
        polyval((limit - knee) / (0.8 - knee), _MIDDLE_CORRECTION) * (0.04213 + 0.01365 / n),
    )
    return np.asarray(np.clip(1 - limit - correction / n, 0, 1))
