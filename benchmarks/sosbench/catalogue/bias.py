"""Functions for finding structural bias: a fresh uniform value at every evaluation, whatever the point."""

import jax
import numpy as np
from jax import Array

from sosbench.problem import Problem
from sosbench.suite import FunctionInfo, Suite

_BOXES = {"f0": (0.0, 1.0), "g0": (0.0, 100.0), "h0": (-0.6, 0.4), "i0": (-0.2, 0.1)}
_TITLES = {name: f"Uniform noise on [{lower:g}, {upper:g}]" for name, (lower, upper) in _BOXES.items()}


def _uniform_value(data: tuple[()], x: Array, key: Array) -> Array:
    return jax.random.uniform(key, x.shape[:-1], x.dtype)


def _build(function: str, dimension: int) -> Problem:
    lower, upper = np.array(_BOXES[function])
    return Problem(
        name=f"bias/{function}",
        title=_TITLES[function],
        category="bias",
        dimension=dimension,
        lower=lower,
        upper=upper,
        optimum_value=0.0,
        noisy=True,
        differentiable=False,
        kernel=_uniform_value,
    )


SUITE = Suite(
    title="Structural-bias functions",
    functions=[
        FunctionInfo(id=name, title=_TITLES[name], category="bias", bounds=box, optimum_value=0.0, noisy=True)
        for name, box in _BOXES.items()
    ],
    build=_build,
)
