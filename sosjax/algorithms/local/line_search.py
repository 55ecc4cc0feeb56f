"""Minimising along a line, one evaluation at a time: growing steps to a bracket, then Brent's method."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from sosjax.protocol.lanes import select

_GOLDEN_SECTION = 0.3819660112501051
_GROWTH = 2.618033988749895


class Trial(NamedTuple):
    t: Array
    value: Array


class LineSearch(NamedTuple):
    """The minimum lies between `low` and `high`; an end is open until a trial has shown a rise there."""

    low: Array
    high: Array
    low_open: Array
    high_open: Array
    best: Trial
    second: Trial
    third: Trial
    step: Array
    earlier_step: Array
    trials: Array

    @classmethod
    def within(cls, low: Array, high: Array, value: Array, step: Array) -> Self:
        """A search from t = 0, where the value is known, whose first trial is a `step` away."""
        origin = Trial(jnp.zeros_like(value), value)
        return cls(low, high, low < 0, high > 0, origin, origin, origin, step, high - low, jnp.asarray(0))

    def next(self, tolerance: Array) -> tuple[Array, Self]:
        """Where to evaluate, at least `tolerance` from the best place unless an end is nearer."""
        (x, fx), (w, fw), (v, fv) = self.best, self.second, self.third
        r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
        vertex = ((x - v) * q - (x - w) * r) / (2 * (r - q))
        # A NaN vertex, from too few or infinite values, fails these comparisons.
        parabolic = (jnp.abs(vertex) < jnp.abs(self.earlier_step) / 2) & (self.low < x + vertex)
        parabolic &= (x + vertex < self.high) & (jnp.abs(self.earlier_step) > tolerance)
        larger_side = jnp.where(self.high - x > x - self.low, self.high, self.low) - x
        crowded = jnp.minimum(x + vertex - self.low, self.high - x - vertex) < 2 * tolerance
        step = jnp.where(crowded, jnp.copysign(tolerance, larger_side), vertex)
        step = jnp.where(parabolic, step, _GOLDEN_SECTION * larger_side)
        earlier = jnp.where(parabolic, self.step, larger_side)

        bracketing = self.low_open | self.high_open
        outwards = jnp.abs(self.step) * jnp.where(x == 0, 1, _GROWTH) * jnp.where(self.high_open, 1, -1)
        step = jnp.where(bracketing, outwards, step)
        t = jnp.clip(x + jnp.copysign(jnp.maximum(jnp.abs(step), tolerance), step), self.low, self.high)
        return t, self._replace(step=step, earlier_step=jnp.where(bracketing, self.high - self.low, earlier))

    def told(self, t: Array, value: Array) -> Self:
        new, best, second, third = Trial(t, value), self.best, self.second, self.third
        better = value < best.value
        cuts_low, end = better == (t > best.t), jnp.where(better, best.t, t)
        is_second = (value <= second.value) | (second.t == best.t)
        is_third = (value <= third.value) | (third.t == best.t) | (third.t == second.t)
        return self._replace(
            low=jnp.where(cuts_low, end, self.low),
            high=jnp.where(cuts_low, self.high, end),
            low_open=self.low_open & ~cuts_low & (t > self.low),
            high_open=self.high_open & cuts_low & (t < self.high),
            best=select(better, new, best),
            second=select(better, best, select(is_second, new, second)),
            third=select(better | is_second, second, select(is_third, new, third)),
            trials=self.trials + 1,
        )

    def done(self, tolerance: Array, most_trials: ArrayLike) -> Array:
        narrow = jnp.maximum(self.high - self.best.t, self.best.t - self.low) <= 2 * tolerance
        return narrow | (self.trials >= most_trials)
