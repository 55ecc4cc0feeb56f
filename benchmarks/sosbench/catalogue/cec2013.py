"""CEC 2013 (Liang, Qu, Suganthan and Hernández-Díaz), computed as in the organisers' code.

All functions share one stream of shifts and one of matrices. Component i uses matrices i and i + 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data import store
from sosbench.data.source import Source
from sosbench.library import cec
from sosbench.library import functions as f
from sosbench.library.cec import Composition, row
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, shifted_suite
from sosbench.library.transforms import condition, oscillate, rotate, scale, shift, skew


class _Numbers(NamedTuple):
    centre: np.ndarray
    first: Step | None
    second: Step | None

    def stretch(self, ratio: float) -> Step:
        return scale(condition(ratio, len(self.centre)))

    def skewed(self) -> Step:
        return bind(_skew_after, 0.5, chain(self.first))


def _numbers(source: Source) -> _Numbers:
    size, index = source.dimension, source.index
    if not source.official:
        return _Numbers(source.shift(), *(rotate(source.component(index + k).matrix()) for k in (0, 1)))
    centre = store.read("cec2013", "shifts")[index * size : (index + 1) * size]
    matrices = store.read("cec2013", f"d{size}_matrices")[index : index + 2] if source.rotated else [None] * 2
    return _Numbers(centre, *map(rotate, matrices))


@dataclass(frozen=True)
class _Function:
    """`steps` gives what follows the shift."""

    title: str
    steps: Callable[[_Numbers], Step]
    separable: bool = False
    differentiable: bool = True
    rotated: bool = True

    def __call__(self, source: Source) -> Landscape:
        numbers = _numbers(source if self.rotated else source.unrotated())
        return Landscape(chain(shift(numbers.centre), self.steps(numbers)), numbers.centre)


def _unrotated(function: _Function) -> _Function:
    return replace(function, rotated=False)


def _oscillate_ends(z: Array) -> Array:
    """The code's T_osz changes only the first and last coordinates."""
    ends = oscillate(jnp.stack([z[0], z[-1]]))
    return jnp.concatenate([ends[:1], z[1:-1], ends[1:]])


def _skew_after(beta: float, step: Step, z: Array) -> Array:
    """Where its input is not positive, the code's T_asy leaves the value from before the last step."""
    return skew(beta, step(z), otherwise=z)


def _to_halves(z: Array) -> Array:
    return jnp.where(jnp.abs(z) > 0.5, jnp.floor(2 * z + 0.5) / 2, z)


def _rastrigin(n: _Numbers, rounding: Step | None = None) -> Step:
    rippled = bind(_skew_after, 0.2, _oscillate_ends)
    return chain(scale(0.0512), n.first, rounding, rippled, n.second, n.stretch(10), n.first, f.rastrigin)


def _different_powers(n: _Numbers) -> Step:
    # The code divides whole numbers, so the exponents rise in steps.
    exponents = 2.0 + 4 * np.arange(len(n.centre)) // (len(n.centre) - 1)
    return chain(n.first, bind(f.different_powers, exponents))


_SPHERE = _Function("sphere", lambda n: f.sphere, separable=True, rotated=False)
_ELLIPTIC = _Function(
    "high-conditioned elliptic", lambda n: chain(n.first, _oscillate_ends, f.elliptic), separable=True
)
_BENT_CIGAR = _Function("bent cigar", lambda n: chain(n.skewed(), n.second, f.bent_cigar), separable=True)
_DISCUS = _Function("discus", lambda n: chain(n.first, _oscillate_ends, f.discus), separable=True)
_POWERS = _Function("different powers", _different_powers, separable=True)
_ROSENBROCK = _Function("Rosenbrock", lambda n: chain(n.first, cec.ROSENBROCK.function))
_SCHAFFER = _Function("Schaffer F7", lambda n: chain(n.skewed(), n.stretch(10), n.second, f.schaffer_f7))
_ACKLEY = _Function("Ackley", lambda n: chain(n.skewed(), n.stretch(10), n.second, f.ackley))
_WEIERSTRASS = _Function(
    "Weierstrass",
    lambda n: chain(scale(0.005), n.skewed(), n.stretch(10), n.second, f.weierstrass),
    separable=True,
    differentiable=False,
)
_GRIEWANK = _Function("Griewank", lambda n: chain(n.first, n.stretch(100), cec.GRIEWANK.function))
_RASTRIGIN = _Function("Rastrigin", _rastrigin, separable=True)
_STEP_RASTRIGIN = _Function(
    "non-continuous Rastrigin", lambda n: _rastrigin(n, _to_halves), separable=True, differentiable=False
)
_SCHWEFEL = _Function(
    "Schwefel", lambda n: chain(n.first, n.stretch(10), cec.SCHWEFEL.function), separable=True
)
_KATSUURA = _Function(
    "Katsuura",
    lambda n: chain(n.first, n.stretch(100), n.second, cec.KATSUURA.function),
    differentiable=False,
)
_LUNACEK = _Function(
    "Lunacek bi-Rastrigin", lambda n: cec.lunacek(n.centre, chain(n.first, n.stretch(100), n.second))
)
# The code rotates this one and then discards the result.
_GRIEWANK_ROSENBROCK = _Function(
    cec.GRIEWANK_ROSENBROCK.title, lambda n: cec.GRIEWANK_ROSENBROCK.function, rotated=False
)
_SCAFFER = _Function("expanded Scaffer F6", lambda n: chain(n.skewed(), n.second, f.scaffer_f6))

_COMPOSITIONS = [
    Composition(
        (_ROSENBROCK, 10, 1),
        (_POWERS, 20, 1e-6),
        (_BENT_CIGAR, 30, 1e-26),
        (_DISCUS, 40, 1e-6),
        (_SPHERE, 50, 0.1),
    ),
    Composition(*[(_unrotated(_SCHWEFEL), 20, 1)] * 3),
    Composition(*[(_SCHWEFEL, 20, 1)] * 3),
    Composition((_SCHWEFEL, 20, 0.25), (_RASTRIGIN, 20, 1), (_WEIERSTRASS, 20, 2.5)),
    Composition((_SCHWEFEL, 10, 0.25), (_RASTRIGIN, 30, 1), (_WEIERSTRASS, 50, 2.5)),
    Composition(
        (_SCHWEFEL, 10, 0.25),
        (_RASTRIGIN, 10, 1),
        (_ELLIPTIC, 10, 1e-7),
        (_WEIERSTRASS, 10, 2.5),
        (_GRIEWANK, 10, 10),
    ),
    Composition(
        (_GRIEWANK, 10, 100),
        (_RASTRIGIN, 10, 10),
        (_SCHWEFEL, 10, 2.5),
        (_WEIERSTRASS, 20, 25),
        (_SPHERE, 20, 0.1),
    ),
    Composition(
        (_GRIEWANK_ROSENBROCK, 10, 2.5),
        (_SCHAFFER, 20, 2.5e-3),
        (_SCHWEFEL, 30, 2.5),
        (_SCAFFER, 40, 5e-4),
        (_SPHERE, 50, 0.1),
    ),
]

_ROWS = [
    row(1, "unimodal", _SPHERE, -1400),
    row(2, "unimodal", _ELLIPTIC, -1300),
    row(3, "unimodal", _BENT_CIGAR, -1200),
    row(4, "unimodal", _DISCUS, -1100),
    row(5, "unimodal", _unrotated(_POWERS), -1000),
    row(6, "multimodal", _ROSENBROCK, -900),
    row(7, "multimodal", _SCHAFFER, -800),
    row(8, "multimodal", _ACKLEY, -700),
    row(9, "multimodal", _WEIERSTRASS, -600),
    row(10, "multimodal", _GRIEWANK, -500),
    row(11, "multimodal", _unrotated(_RASTRIGIN), -400),
    row(12, "multimodal", _RASTRIGIN, -300),
    row(13, "multimodal", _STEP_RASTRIGIN, -200),
    row(14, "multimodal", _unrotated(_SCHWEFEL), -100),
    row(15, "multimodal", _SCHWEFEL, 100),
    row(16, "multimodal", _KATSUURA, 200),
    row(17, "multimodal", _unrotated(_LUNACEK), 300),
    row(18, "multimodal", _LUNACEK, 400),
    row(19, "multimodal", _GRIEWANK_ROSENBROCK, 500),
    row(20, "multimodal", _SCAFFER, 600),
    *(row(21 + i, "composition", blend, 700 + 100 * i) for i, blend in enumerate(_COMPOSITIONS)),
]

SUITE = shifted_suite(
    "cec2013", "CEC 2013 single-objective competition", _ROWS, dimensions=(2, 5, *range(10, 101, 10))
)
