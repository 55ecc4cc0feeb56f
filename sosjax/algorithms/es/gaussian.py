"""The search distribution of CMA-ES and its update, with a full or a diagonal covariance."""

import math
from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from sosjax.algorithms.es.rates import Rates
from sosjax.protocol.algorithm import Space
from sosjax.protocol.lanes import when

# A wider distribution covers a wrapped or mirrored box evenly, so selection could not narrow it again.
WIDEST_SIGMA = 1 / 3
_COVARIANCE_CHANGE_PER_FACTORING = 0.15


class Selection(NamedTuple):
    """Weighted sums over ranked candidates; those of a generation's parts add up."""

    z: Array
    y: Array
    scatter: Array


class Gaussian(NamedTuple):
    """Candidates are mean + sigma * range * y, where y = factor @ z and z is standard normal.

    `covariance` and its Cholesky `factor` are matrices, or vectors for a diagonal model.
    """

    mean: Array
    sigma: Array
    covariance: Array
    factor: Array
    sigma_path: Array
    covariance_path: Array
    generation: Array

    @classmethod
    def around(cls, mean: Array, sigma: ArrayLike, *, diagonal: bool = False) -> Self:
        unit = jnp.ones_like(mean) if diagonal else jnp.eye(len(mean), dtype=mean.dtype)
        path = jnp.zeros_like(mean)
        return cls(mean, jnp.asarray(sigma, mean.dtype), unit, unit, path, path, jnp.zeros((), jnp.int32))

    @property
    def diagonal(self) -> bool:
        return self.covariance.ndim == 1

    @property
    def variances(self) -> Array:
        return self.covariance if self.diagonal else jnp.diagonal(self.covariance)

    def steps(self, z: Array) -> Array:
        return z * self.factor if self.diagonal else z @ self.factor.T

    def points(self, y: Array, space: Space) -> Array:
        return self.mean + self.sigma * space.range * y

    def selection(self, z: Array, y: Array, weights: Array) -> Selection:
        weights = weights.astype(z.dtype)
        positive = jnp.maximum(weights, 0)
        # A negative weight acts on a step of standard length, which keeps the covariance positive.
        bounded = jnp.where(weights >= 0, weights, weights * z.shape[1] / ((z * z).sum(1) + 1e-30))
        scatter = bounded @ (y * y) if self.diagonal else (bounded[:, None] * y).T @ y
        return Selection(positive @ z, positive @ y, scatter)

    def updated(self, selected: Selection, rates: Rates, space: Space) -> Self:
        n, generation = len(self.mean), self.generation + 1
        c_sigma, c_c, c_1, c_mu = rates.c_sigma, rates.c_c, rates.c_1, rates.c_mu
        expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))

        def cumulated(path: Array, rate: Array, step: Array) -> Array:
            return (1 - rate) * path + jnp.sqrt(rate * (2 - rate) * rates.mu_eff) * step

        sigma_path = cumulated(self.sigma_path, c_sigma, selected.z)
        length = jnp.sqrt((sigma_path**2).sum()) / expected_length
        warmed_up = 1 - jnp.exp(2 * generation * jnp.log1p(-c_sigma))
        steady = length < (1.4 + 2 / (n + 1)) * jnp.sqrt(warmed_up)
        path = cumulated(self.covariance_path, c_c, jnp.where(steady, selected.y, 0))

        kept = 1 - c_1 * jnp.where(steady, 1, 1 - c_c * (2 - c_c)) - c_mu * rates.weight_sum
        rank_one = path * path if self.diagonal else jnp.outer(path, path)
        model = self._replace(
            mean=self.points(selected.y, space),
            sigma=self.sigma * jnp.exp(c_sigma / rates.d_sigma * (length - 1)),
            covariance=kept * self.covariance + c_1 * rank_one + c_mu * selected.scatter,
            sigma_path=sigma_path,
            covariance_path=path,
            generation=generation,
        )
        if self.diagonal:
            model = model._refactored()
        else:
            gap = jnp.maximum(1, _COVARIANCE_CHANGE_PER_FACTORING / (c_1 + c_mu)).astype(jnp.int32)
            model = when(generation % gap == 0, type(self)._refactored, model)
        return model._replace(sigma=jnp.clip(model.sigma, smallest_sigma(space), WIDEST_SIGMA))

    def _refactored(self) -> Self:
        """With a fresh factor. Sigma takes over the scale, so the largest variance stays near 1."""
        largest = self.variances.max()
        covariance, eps = self.covariance * (1 / largest), jnp.finfo(self.mean.dtype).eps
        if self.diagonal:
            covariance = jnp.maximum(covariance, eps**4)
            factor = jnp.sqrt(covariance)
        else:
            identity = jnp.eye(len(self.mean), dtype=covariance.dtype)
            covariance += identity * (4 * eps * covariance + eps**4)
            factor = lax.linalg.cholesky(covariance, symmetrize_input=False)
            # Should rounding still make the matrix indefinite, its shape is learnt afresh.
            sound = factor[-1, -1] > 0
            covariance, factor = jnp.where(sound, covariance, identity), jnp.where(sound, factor, identity)
        scale = jnp.sqrt(largest)
        return self._replace(
            sigma=self.sigma * scale,
            covariance=covariance,
            factor=factor,
            covariance_path=self.covariance_path / scale,
        )

    def condition(self) -> Array:
        """A lower bound on the covariance's condition number, from the factor's diagonal."""
        pivots = self.factor if self.diagonal else jnp.diagonal(self.factor)
        return 1 / pivots.min() ** 2


def with_start(z: Array, space: Space, first_step: Array) -> Array:
    """A run that was given a starting point evaluates it, as the mean, before anything else."""
    return z if space.start is None else jnp.where(first_step & (jnp.arange(len(z)) == 0)[:, None], 0, z)


def smallest_sigma(space: Space) -> float:
    """Far below any useful step, yet its square does not underflow."""
    return float(jnp.finfo(space.dtype).tiny) ** 0.45


def homeward_shift(sampled: Array, corrected: Array, space: Space) -> Array:
    """Along each coordinate where all candidates left the box, what the correction added to the first.

    Added to the mean, it changes nothing under wrapping, and ends a drift over the plateau that other
    corrections leave outside the box.
    """
    lost = (sampled.min(0) > space.upper) | (sampled.max(0) < space.lower)
    return jnp.where(lost, corrected[0] - sampled[0], 0)
