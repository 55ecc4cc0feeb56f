"""A crossover rate that is given directly, as `cr`, or as a share of the coordinates, `alpha`."""

from dataclasses import replace
from typing import Any, ClassVar

from jax import Array

from sosjax.errors import InputError
from sosjax.operators.crossover import rate_from_alpha


class RateOrAlpha:
    """For an algorithm with both parameters. `_unless_given` holds the one that applies if neither is set."""

    _unless_given: ClassVar[dict[str, float]]
    cr: float | None
    alpha: float | None

    def _with_rate(self: Any) -> Any:
        return replace(self, **self._unless_given) if self.cr is None and self.alpha is None else self

    def _rate(self, dimension: int) -> Array | float:
        given = self._with_rate()
        return given.cr if given.alpha is None else rate_from_alpha(given.alpha, dimension)

    def _check_rate(self) -> None:
        if self.cr is not None and self.alpha is not None:
            raise InputError("cr and alpha both set the crossover rate; give only one of them.")
