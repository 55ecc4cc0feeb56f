"""Following a gradient with an update rule and a schedule from optax."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import optax
from jax import Array

from sosjax.algorithms.local.point import in_ranges
from sosjax.protocol.algorithm import Algorithm, Space
from sosjax.protocol.lanes import same_types
from sosjax.protocol.parameters import parameter

OPTIMISERS: dict[str, Callable[[Any], optax.GradientTransformation]] = {
    "sgd": optax.sgd,
    "momentum": lambda rate: optax.sgd(rate, momentum=0.9),
    "nesterov": lambda rate: optax.sgd(rate, momentum=0.9, nesterov=True),
    "adam": optax.adam,
    "adamax": optax.adamax,
    "amsgrad": optax.amsgrad,
    "nadam": optax.nadam,
    "radam": optax.radam,
    "adabelief": optax.adabelief,
    "adagrad": optax.adagrad,
    "rmsprop": optax.rmsprop,
    "yogi": optax.yogi,
    "lion": lambda rate: optax.lion(rate, weight_decay=0.0),
}
# Factors on the learning rate, by the share of the budget spent. "power" goes by the step count instead.
SCHEDULES: dict[str, Callable[[Array], Any]] = {
    "constant": optax.constant_schedule(1.0),
    "linear": optax.linear_schedule(1.0, 0.0, 1),
    "cosine": optax.cosine_decay_schedule(1.0, 1),
    "warmup-cosine": lambda spent: optax.warmup_cosine_decay_schedule(0.0, 1.0, 1, 10)(10 * spent),
    "exponential": optax.exponential_decay(1.0, 1, 1e-6),
}
SCHEDULE_NAMES = (*SCHEDULES, "power")


class Iterate(NamedTuple):
    space: Space
    x: Array
    memory: Any
    steps: Array


class Descent(Algorithm):
    """Moves a point against a gradient. The update rule sees the box scaled to the unit cube."""

    optimiser: str = parameter("adam", "optax's update rule", choices=OPTIMISERS)
    learning_rate: float = parameter(0.05, "learning rate, with the box scaled to [0, 1]", above=0)
    schedule: str = parameter("exponential", "how the learning rate falls", choices=SCHEDULE_NAMES)

    def _transformation(self) -> optax.GradientTransformation:
        return OPTIMISERS[self.optimiser](self.learning_rate)

    def _power(self, steps: Array) -> Array:
        return (steps + 1.0) ** -0.602

    def _first(self, space: Space) -> Iterate:
        x = space.initial_points(1)[0]
        return Iterate(space, x, self._transformation().init(x), jnp.asarray(0))

    def _descended(self, iterate: Iterate, gradient: Array, cost: int) -> Iterate:
        """After one step, which cost `cost` evaluations. A gradient that is not finite counts as zero."""
        space = iterate.space
        gradient = jnp.where(jnp.isfinite(gradient), gradient, 0).astype(space.dtype)
        unit = in_ranges(iterate.x - space.lower, space)
        update, memory = self._transformation().update(gradient, iterate.memory, unit)
        if self.schedule == "power":
            factor = self._power(iterate.steps)
        else:
            factor = SCHEDULES[self.schedule](jnp.minimum(iterate.steps * cost / space.budget, 1))
        x = jnp.clip(iterate.x + jnp.nan_to_num(factor * update * space.range), space.lower, space.upper)
        return same_types(Iterate(space, x, memory, iterate.steps + 1), iterate)
