"""Two algorithms on several measures at once. a and b are problems x measures."""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sosstats import checks, resampling
from sosstats.decisions import Significance, ratio
from sosstats.errors import StatisticsError

_MOST_MEASURES = 10


class Dominance(NamedTuple):
    """A statement such as "+-" says that a is better on the first measure and worse on the second.

    `counts` has the problems that support each. The test is of the commonest, `best`, against the next.
    """

    best: str
    likelihood_ratio: float
    p_value: float
    statements: list[str]
    counts: np.ndarray


class DominancePosterior(NamedTuple):
    """The `probability` that each statement, as in `Dominance`, is the likeliest."""

    best: str
    probability: np.ndarray
    statements: list[str]
    counts: np.ndarray


def hotelling(a: ArrayLike, b: ArrayLike) -> Significance:
    """Hotelling's T² test that the paired differences, taken as normal, have mean 0 on every measure.

    A measure that always ties, or that follows from the others, adds no degree of freedom.
    """
    gaps = _gaps(a, b, finite=True)
    n, m = gaps.shape
    if n <= m:
        raise StatisticsError(f"Hotelling's test of {m} measures needs {m + 1} or more problems; got {n}.")
    scaled = ratio(gaps, np.abs(gaps).max(axis=0))
    # Regressing ones on the differences gives T² with no covariance matrix to invert.
    coefficients, _, degrees, _ = np.linalg.lstsq(scaled, np.ones(n), rcond=1e-12)
    fitted = scaled @ coefficients
    statistic = ratio((n - 1) * (fitted**2).sum(), ((1 - fitted) ** 2).sum())
    if degrees == 0:
        return Significance(statistic[()], np.ones(())[()])
    p_value = special.fdtrc(degrees, n - degrees, statistic * (n - degrees) / (degrees * (n - 1)))
    return Significance(statistic[()], p_value)


def multiple_measures(a: ArrayLike, b: ArrayLike, *, maximise: bool | Sequence[bool] = False) -> Dominance:
    """The likelihood-ratio test of de Campos and Benavoli. A tie is split between both statements."""
    statements, counts = _tally(a, b, maximise)
    top = np.sort(counts)[-2:]
    log_ratio = min(0.0, -special.rel_entr(top, top.mean()).sum())
    p_value = float(special.chdtrc(1, -2 * log_ratio))
    return Dominance(statements[counts.argmax()], float(np.exp(log_ratio)), p_value, statements, counts)


def bayesian_multiple_measures(
    a: ArrayLike,
    b: ArrayLike,
    *,
    maximise: bool | Sequence[bool] = False,
    draws: int = 50_000,
    seed: int = 0,
) -> DominancePosterior:
    """The Bayesian form of `multiple_measures`, with a Dirichlet prior of total weight 1."""
    statements, counts = _tally(a, b, maximise)
    rng, wins = checks.generator(seed), np.zeros(len(counts))
    for block in resampling.blocks(checks.whole(draws, "draws"), len(counts)):
        drawn = resampling.dirichlet(rng, counts + 1 / len(counts), block)
        wins += np.bincount(drawn.argmax(axis=1), minlength=len(counts))
    return DominancePosterior(statements[counts.argmax()], wins / draws, statements, counts)


def _gaps(a: ArrayLike, b: ArrayLike, *, finite: bool) -> np.ndarray:
    return checks.differences(*checks.matrix_pair(a, b, "measures", least=1, finite=finite))


def _tally(a: ArrayLike, b: ArrayLike, maximise: bool | Sequence[bool]) -> tuple[list[str], np.ndarray]:
    gaps = _gaps(a, b, finite=False)
    m = gaps.shape[1]
    if m > _MOST_MEASURES:
        raise StatisticsError(f"{m} measures make {2**m:,} statements; choose {_MOST_MEASURES} or fewer.")
    if np.shape(maximise) not in ((), (m,)):
        raise StatisticsError(f"maximise must be one flag, or one per measure ({m}).")
    loses = (np.sign(np.where(maximise, -gaps, gaps)) + 1) / 2
    counts = np.sum([reduce(np.kron, np.transpose([1 - row, row])) for row in loses], axis=0)
    return ["".join(signs) for signs in product("+-", repeat=m)], counts
