"""What RIDE and EigenDE share."""

from jax import Array

from sosjax.algorithms.de.de import GenerationalDE
from sosjax.operators.crossover import CROSSOVERS
from sosjax.operators.mutation import MUTATIONS
from sosjax.protocol.parameters import parameter

_WITH_CROSSOVER = [name for name in MUTATIONS if name != "current-to-rand/1"]


class RotatedDE(GenerationalDE):
    """DE whose crossover may work in another basis, so strategies without crossover do not apply."""

    mutation: str = parameter("rand/1", "mutation strategy", choices=_WITH_CROSSOVER)
    f: float = parameter(0.7, "scale factor", low=0, high=2)

    def _mask(self, key: Array, targets: Array) -> Array:
        return CROSSOVERS[self.crossover](key, targets.shape, self._rate(targets.shape[1]))
