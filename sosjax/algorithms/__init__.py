"""The algorithm catalogue: `get("de", f=0.7)` builds one, and `names()` lists them."""

from sosjax.algorithms.registry import get, names

__all__ = ["get", "names"]
