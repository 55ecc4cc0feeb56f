"""The vocabulary of the CEC suites from 2014 on: basic, hybrid and composition functions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sosbench.data.source import Source
from sosbench.errors import ProblemError
from sosbench.library import functions as f
from sosbench.library.combine import add, blend, on_slice
from sosbench.library.formula import Step, bind, chain
from sosbench.library.table import Landscape, Row, shifted
from sosbench.library.transforms import offset, rotate, scale, select, shift


class Part(Protocol):
    """What a table or a composition needs of a function."""

    @property
    def title(self) -> str: ...
    @property
    def separable(self) -> bool: ...
    @property
    def rotated(self) -> bool: ...
    @property
    def differentiable(self) -> bool: ...
    def __call__(self, source: Source) -> Landscape: ...


@dataclass(frozen=True)
class Basic:
    """function(M (x - o)). The function includes the scale that maps [-100, 100] to its natural range.

    `least` is the fewest coordinates on which it is defined.
    """

    title: str
    function: Step
    separable: bool = False
    differentiable: bool = True
    rotated: bool = True
    least: int = 1

    def __call__(self, source: Source) -> Landscape:
        return shifted(chain(rotate(source.matrix() if self.rotated else None), self.function), source)

    def within_hybrid(self, source: Source, start: int, size: int) -> Step:
        """This function of its slice of a hybrid's permuted vector."""
        return on_slice(start, size, self.function)


def unrotated(basic: Basic) -> Basic:
    return replace(basic, rotated=False)


def lunacek(centre: np.ndarray, mix: Step | None = None) -> Step:
    """Lunacek's function of x - o, mirrored where o is negative. Only its cosines see `mix`."""
    return chain(scale(np.where(centre < 0, -0.2, 0.2)), bind(f.lunacek, chain(mix)))


ELLIPTIC = Basic("high-conditioned elliptic", f.elliptic, separable=True)
BENT_CIGAR = Basic("bent cigar", f.bent_cigar, separable=True)
DISCUS = Basic("discus", f.discus, separable=True)
ZAKHAROV = Basic("Zakharov", f.zakharov)
ROSENBROCK = Basic("Rosenbrock", chain(scale(0.02048), offset(1), f.rosenbrock))
ACKLEY = Basic("Ackley", f.ackley)
WEIERSTRASS = Basic("Weierstrass", chain(scale(0.005), f.weierstrass), separable=True, differentiable=False)
GRIEWANK = Basic("Griewank", chain(scale(6), f.griewank))
RASTRIGIN = Basic("Rastrigin", chain(scale(0.0512), f.rastrigin), separable=True)
SCHWEFEL = Basic("Schwefel", chain(scale(10), f.modified_schwefel), separable=True)
KATSUURA = Basic("Katsuura", chain(scale(0.05), f.katsuura), differentiable=False)
HAPPY_CAT = Basic("HappyCat", chain(scale(0.05), offset(-1), f.happy_cat))
HGBAT = Basic("HGBat", chain(scale(0.05), offset(-1), f.hgbat))
GRIEWANK_ROSENBROCK = Basic(
    "expanded Griewank plus Rosenbrock", chain(scale(0.05), offset(1), f.griewank_rosenbrock)
)
SCAFFER_F6 = Basic("expanded Scaffer F6", f.scaffer_f6)


class Hybrid:
    """Rotate, permute, then give each (share, function) its slice of the coordinates."""

    separable = False
    rotated = True
    remainder = -1  # The slice that takes what the others leave.

    def __init__(self, *parts: tuple[float, Basic]) -> None:
        self.shares = [share for share, _ in parts]
        self.parts = [basic for _, basic in parts]
        self.title = f"hybrid of {', '.join(part.title for part in self.parts)}"
        self.differentiable = all(part.differentiable for part in self.parts)

    def sizes(self, dimension: int) -> list[int]:
        sizes = [math.ceil(share * dimension) for share in self.shares]
        sizes[self.remainder] += dimension - sum(sizes)
        return sizes

    def __call__(self, source: Source) -> Landscape:
        sizes = self.sizes(source.dimension)
        if any(size < part.least for size, part in zip(sizes, self.parts, strict=True)):
            raise ProblemError(
                f"{source.suite}/f{source.function} cannot share {source.dimension} coordinates among its "
                f"{len(sizes)} parts. Any multiple of 10 works."
            )
        centre, matrix, order = source.shift(), source.matrix(blocks=sizes), source.permutation()
        starts = np.cumsum([0, *sizes[:-1]])
        slices = (
            p.within_hybrid(source, *where) for p, *where in zip(self.parts, starts, sizes, strict=True)
        )
        mix = select(order) if matrix is None else rotate(matrix[order])
        return Landscape(chain(shift(centre), mix, add(*slices)), centre)


class Composition:
    """Blend several (function, sigma, lambda), each about its own shift. Default biases: 0, 100, ..."""

    separable = False

    def __init__(self, *parts: tuple[Part, float, float], biases: Sequence[float] = ()) -> None:
        self.fixed_biases = biases or range(0, 100 * len(parts), 100)
        self.parts, self.widths, self.factors = zip(*parts, strict=True)
        names = ("a hybrid" if isinstance(part, Hybrid) else part.title for part in self.parts)
        self.title = f"composition of {', '.join(names)}"
        self.rotated = any(part.rotated for part in self.parts)
        self.differentiable = all(part.differentiable for part in self.parts)

    def biases(self, source: Source) -> Sequence[float]:
        return self.fixed_biases

    def __call__(self, source: Source) -> Landscape:
        landscapes = [part(source.component(index)) for index, part in enumerate(self.parts)]
        functions = [landscape.function for landscape in landscapes]
        centres = np.array([landscape.optimum_position for landscape in landscapes])
        biases = self.biases(source)
        blended = blend(functions, centres, self.widths, self.factors, biases)
        return Landscape(blended, centres[np.argmin(biases)])


def row(number: int, category: str, recipe: Part, bias: float | None = None) -> Row:
    """A line of a CEC table. The bias is 100 times the function's number unless it is given."""
    prefix = (
        ""
        if category in ("hybrid", "composition")
        else "shifted and rotated "
        if recipe.rotated
        else "shifted "
    )
    title = prefix + recipe.title
    return Row(
        number,
        title[0].upper() + title[1:],
        category,
        recipe,
        optimum_value=100 * number if bias is None else bias,
        separable=recipe.separable,
        multimodal=category != "unimodal",
        rotated=recipe.rotated,
        differentiable=recipe.differentiable,
    )
