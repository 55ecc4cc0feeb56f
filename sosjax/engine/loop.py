"""The jitted run loop: a tile of whole runs in one program, with no host round trip."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from sosjax.engine.lanes import RUN_AXIS, in_any_run
from sosjax.engine.protocol import Algorithm
from sosjax.engine.run import Run, Stepper, Task

Kernel = Callable[[Any, Array, Array], Array]


@dataclass(frozen=True)
class TileLoop:
    """Called with algorithms and seeds stacked over lanes, it returns each lane's results."""

    stepper: Stepper
    kernel: Kernel

    def __call__(self, algorithms: Algorithm, task: Task, seeds: Array) -> dict[str, Array]:
        # The loop sits inside vmap, with a condition common to all lanes. So whatever is the same in
        # every run, such as a generation count, stays a scalar and can steer a real branch.
        return jax.vmap(self._whole_run, in_axes=(0, None, 0), axis_name=RUN_AXIS)(algorithms, task, seeds)

    def _whole_run(self, algorithm: Algorithm, task: Task, seeds: Array) -> dict[str, Array]:
        def running(run: Run) -> Array:
            return in_any_run(self.stepper.running(task, run))

        def too_wide_to_narrow(run: Run) -> Array:
            return running(run) & in_any_run(~algorithm.fits_narrowed(run.state))

        def step(run: Run) -> Run:
            return self._step(algorithm, task, run)

        run = self.stepper.start(algorithm, task, seeds)
        while algorithm.narrowed(run.state) is not None:
            run = lax.while_loop(too_wide_to_narrow, step, run)
            run = run._replace(state=algorithm.narrowed(run.state))
        return self.stepper.finish(task, lax.while_loop(running, step, run))

    def _step(self, algorithm: Algorithm, task: Task, run: Run) -> Run:
        batch, run = self.stepper.propose(algorithm, task, run)

        def objective(points: Array) -> Array:
            return self.kernel(task.data, points, batch.noise_key)

        if algorithm.gradient_cost(len(task.lower)) is None:
            return self.stepper.absorb(algorithm, task, run, batch, objective(batch.points))
        values, pull_back = jax.vjp(objective, batch.points)
        (gradient,) = pull_back(jnp.ones_like(values))
        return self.stepper.absorb(algorithm, task, run, batch, values, gradient)
