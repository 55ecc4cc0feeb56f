"""The default weights and learning rates of CMA-ES (Hansen 2016, table 1)."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array


def default_population(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


class Rates(NamedTuple):
    """The constants for one population size, or arrays of them for several."""

    log_middle: Any
    positive_scale: Any
    negative_scale: Any
    weight_sum: Any
    mu_eff: Any
    c_sigma: Any
    d_sigma: Any
    c_c: Any
    c_1: Any
    c_mu: Any

    def weights(self, rank: Array) -> Array:
        """Positive with sum 1 for the better half; for the rest, negative if active and else zero."""
        preference = self.log_middle - jnp.log(rank.astype(jnp.float32) + 1)
        return preference * jnp.where(preference > 0, self.positive_scale, self.negative_scale)


def default_rates(population: Any, dimension: int, *, active: bool, speed_up: float = 1) -> Rates:
    """`speed_up` multiplies the learning rates of the covariance."""
    size, n = np.asarray(population), dimension
    log_middle = np.log((size + 1) / 2)
    logs = np.log(np.arange(1, size.max() + 1))
    log_sums, square_sums = (np.concatenate([[0], np.cumsum(logs**power)]) for power in (1, 2))

    def total_and_mu_eff(first: Any, last: Any) -> tuple[Any, Any]:
        count, linear = last - first, log_sums[last] - log_sums[first]
        total = count * log_middle - linear
        squares = count * log_middle**2 - 2 * log_middle * linear + square_sums[last] - square_sums[first]
        return np.abs(total), total**2 / squares

    positive, mu_eff = total_and_mu_eff(0, size // 2)
    negative, mu_eff_negative = total_and_mu_eff(size // 2, size)
    c_1 = np.minimum(0.5, speed_up * 2 / ((n + 1.3) ** 2 + mu_eff))
    c_mu = np.minimum(1 - c_1, speed_up * 2 * (0.25 + mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
    limits = [1 + c_1 / c_mu, 1 + 2 * mu_eff_negative / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu)]
    negative_sum = active * np.min(limits, axis=0)
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
    return Rates(
        log_middle=log_middle,
        positive_scale=1 / positive,
        negative_scale=negative_sum / negative,
        weight_sum=1 - negative_sum,
        mu_eff=mu_eff,
        c_sigma=c_sigma,
        d_sigma=1 + 2 * np.maximum(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma,
        c_c=(4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n),
        c_1=c_1,
        c_mu=c_mu,
    )
