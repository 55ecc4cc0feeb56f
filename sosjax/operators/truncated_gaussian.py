"""The model of the compact algorithms: an independent Gaussian per coordinate, cut off at the box.

The mean and variance keep the run's precision, but the distance from the mean, in deviations, is found in
float32. However small or large the spread, and wherever the mean lies, a sample's distribution function
is then within 1e-6 of the true one. Tails end at 5.4 deviations.
"""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from sosjax.operators.erfinv import erfinv
from sosjax.protocol.lanes import computed_once

_BELOW_ONE = 1 - 2.0**-24
_VECTOR = 16  # float32 numbers; rows padded to whole vectors need no scalar remainder loop


def _padded(values: Array) -> Array:
    return jnp.pad(values, (0, -len(values) % _VECTOR))


class TruncatedGaussian(NamedTuple):
    """`mean` lies in the box; it and `variance` are those of the Gaussian before it is cut off."""

    mean: Array
    variance: Array
    lower: Array
    upper: Array

    def sample(self, key: Array, count: int = 1) -> Array:
        """`count` points as rows, by the inverse distribution function."""
        width = len(_padded(self.mean))
        bits = jax.random.bits(key, (count * width,), jnp.uint32)
        share = ((bits >> np.uint32(9)).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-23
        return self.quantile(computed_once(share).reshape(count, width))

    def quantile(self, share: Array) -> Array:
        """The points below which `share` of each coordinate's mass lies; `share` is a column."""
        scale = computed_once(jnp.sqrt(2 * jnp.maximum(self.variance, jnp.finfo(self.variance.dtype).tiny)))
        ends = jnp.concatenate(
            [_padded(((b - self.mean) / scale).astype(jnp.float32)) for b in (self.lower, self.upper)]
        )
        low, high = computed_once(lax.erf(computed_once(ends))).reshape(2, -1)
        level = jnp.clip(low + (high - low) * share.astype(jnp.float32), -_BELOW_ONE, _BELOW_ONE)
        z = computed_once(erfinv(level))[:, : len(scale)]
        x = self.mean + scale * z.astype(scale.dtype)
        # Clipping a rounding error would put the point on the bound, which bias tests read as saturation.
        x = jnp.maximum(jnp.minimum(x, 2 * self.upper - x), 2 * self.lower - x)
        return computed_once(jnp.clip(x, self.lower, self.upper))

    def learn(self, winner: Array, loser: Array, rate: ArrayLike) -> Self:
        """The model after `winner` replaces `loser` in a virtual population of 1 / `rate` members.

        A coordinate keeps its mean if the new one would leave the box, and its variance if the change
        would be as large as the variance itself.
        """
        shift = rate * (winner - loser)
        mean = self.mean + shift
        # The change in E[x^2] - E[x]^2, arranged so that it does not cancel when the spread is tiny.
        change = shift * ((winner - mean) + (loser - self.mean))
        return self._replace(
            mean=jnp.where((mean >= self.lower) & (mean <= self.upper), mean, self.mean),
            variance=jnp.where(jnp.abs(change) < self.variance, self.variance + change, self.variance),
        )
