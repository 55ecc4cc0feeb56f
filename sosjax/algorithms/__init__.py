"""The algorithm catalogue: `get("de", f=0.7)` builds one, and `names()` lists them.

The combinators build algorithms from other algorithms, and `Evosax` runs that package's strategies.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sosjax.algorithms.registry import get, names

if TYPE_CHECKING:
    from sosjax.algorithms.combinators.hybrid import Hybrid
    from sosjax.algorithms.combinators.restart import ResampledInheritance, Restart
    from sosjax.algorithms.combinators.selection import AdaptiveSelection
    from sosjax.algorithms.combinators.sequence import Sequence
    from sosjax.algorithms.combinators.turns import Combinator, History, Turn
    from sosjax.algorithms.evosax import Evosax

__all__ = [
    "AdaptiveSelection",
    "Combinator",
    "Evosax",
    "History",
    "Hybrid",
    "ResampledInheritance",
    "Restart",
    "Sequence",
    "Turn",
    "get",
    "names",
]

# Imported on first use, so that a study pays only for its own algorithms.
_MODULES = {
    "AdaptiveSelection": "combinators.selection",
    "Combinator": "combinators.turns",
    "Evosax": "evosax",
    "History": "combinators.turns",
    "Hybrid": "combinators.hybrid",
    "ResampledInheritance": "combinators.restart",
    "Restart": "combinators.restart",
    "Sequence": "combinators.sequence",
    "Turn": "combinators.turns",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
