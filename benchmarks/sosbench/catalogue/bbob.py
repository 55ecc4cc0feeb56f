"""The 24 noiseless BBOB functions (Hansen, Finck, Ros and Auger), with COCO's own instances."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sosbench.library import bbob
from sosbench.library import functions as f
from sosbench.library.bbob import Instance
from sosbench.library.formula import bind
from sosbench.library.table import Landscape, Row
from sosbench.library.transforms import oscillate, scale, skew

_SLIGHT_SKEW, _SKEW = bind(skew, 0.2), bind(skew, 0.5)
_CATEGORIES = {
    5: "separable",
    9: "moderate-conditioning",
    14: "ill-conditioned",
    19: "multimodal",
    24: "weak-structure",
}
_MULTIMODAL = {3, 4, 8, 9, *range(15, 25)}
_UNROTATED = {1, 2, 3, 4, 5, 8, 20}
_SEPARABLE_WITHOUT_ROTATION = {1, 2, 3, 4, 5, 10, 11, 12, 14, 15}
_WITHOUT_GRADIENT = {7, 16, 23}
# These share the instances of the function before them.
_SEEDS = {4: 3, 18: 17}


def different_powers(b: Instance) -> Landscape:
    return b.about(b.r, bind(f.different_powers, np.linspace(2, 6, b.size)))


def schaffer(b: Instance, ratio: float = 10, penalty: float = 10) -> Landscape:
    return b.about(b.r, _SKEW, b.stretch_q(ratio), f.schaffer_f7, penalty=penalty)


def _row(number: int, title: str, define: Callable[[Instance], Landscape]) -> Row:
    return Row(
        number,
        title,
        next(category for last, category in _CATEGORIES.items() if number <= last),
        bbob.recipe(define, _SEEDS.get(number, number)),
        bounds=(-5, 5),
        optimum_value=None,
        separable=number in _SEPARABLE_WITHOUT_ROTATION,
        multimodal=number in _MULTIMODAL,
        rotated=number not in _UNROTATED,
        differentiable=number not in _WITHOUT_GRADIENT,
    )


_ROWS = [
    _row(1, "Sphere", lambda b: b.about(f.sphere)),
    _row(2, "Separable ellipsoid", lambda b: b.about(oscillate, f.elliptic)),
    _row(3, "Separable Rastrigin", lambda b: b.about(oscillate, _SLIGHT_SKEW, b.stretch(10), f.rastrigin)),
    _row(4, "Büche-Rastrigin", bbob.bueche_rastrigin),
    _row(5, "Linear slope", bbob.linear_slope),
    _row(
        6, "Attractive sector", lambda b: b.about(b.r_stretch_q(10), bind(bbob.attractive_sector, b.centre))
    ),
    _row(7, "Step ellipsoid", bbob.step_ellipsoid),
    _row(8, "Rosenbrock", bbob.rosenbrock),
    _row(9, "Rotated Rosenbrock", lambda b: bbob.rotated_valley(b, f.rosenbrock)),
    _row(10, "Ellipsoid", lambda b: b.about(b.r, oscillate, f.elliptic)),
    _row(11, "Discus", lambda b: b.about(b.r, oscillate, f.discus)),
    _row(12, "Bent cigar", partial(bbob.bent_cigar, skewed=_SKEW)),
    _row(13, "Sharp ridge", lambda b: b.about(b.r_stretch_q(10), bbob.sharp_ridge)),
    _row(14, "Different powers", different_powers),
    _row(15, "Rastrigin", lambda b: b.about(b.r, oscillate, _SLIGHT_SKEW, b.r_stretch_q(10), f.rastrigin)),
    _row(
        16,
        "Weierstrass",
        lambda b: b.about(b.r, oscillate, b.r_stretch_q(0.01), bbob.weierstrass, penalty=10 / b.size),
    ),
    _row(17, "Schaffer F7", schaffer),
    _row(18, "Ill-conditioned Schaffer F7", partial(schaffer, ratio=1000)),
    _row(19, "Griewank-Rosenbrock", lambda b: bbob.rotated_valley(b, bbob.griewank_rosenbrock, scale(10))),
    _row(20, "Schwefel", bbob.schwefel),
    _row(21, "Gallagher's 101 peaks", partial(bbob.gallagher, peaks=101)),
    _row(22, "Gallagher's 21 peaks", partial(bbob.gallagher, peaks=21)),
    _row(23, "Katsuura", lambda b: b.about(b.r_stretch_q(100), f.katsuura, penalty=1)),
    _row(24, "Lunacek bi-Rastrigin", bbob.lunacek),
]

SUITE = bbob.suite("bbob", "BBOB noiseless testbed", _ROWS)
