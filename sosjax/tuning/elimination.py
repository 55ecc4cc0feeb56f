"""The test of F-Race (Birattari et al. 2002): Friedman's, then Conover's comparison with the best."""

import numpy as np
from scipy import special

import sosstats
from sosstats.ranks import rank


def standing(table: np.ndarray) -> np.ndarray:
    """The columns of a blocks x candidates table, best rank sum first; equals keep their order."""
    return np.argsort(rank(table).ranks.sum(0), kind="stable")


def beaten(table: np.ndarray, alpha: float) -> np.ndarray:
    """Which columns are significantly worse than the best. Lower values are better."""
    blocks, candidates = table.shape
    if blocks < 2 or candidates < 2 or not sosstats.friedman(table).p_value <= alpha:
        return np.zeros(candidates, bool)
    ranks = rank(table).ranks
    sums, freedom = ranks.sum(0), (blocks - 1) * (candidates - 1)
    error = np.sqrt(2 * max(blocks * (ranks**2).sum() - (sums**2).sum(), 0) / freedom)
    return sums - sums.min() > special.stdtrit(freedom, 1 - alpha / 2) * error
