"""Points that fill the unit cube evenly, for sampling an algorithm block."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from sosjax.errors import InputError, suggest
from sosjax.study import limits

_KINDS = ("sobol", "latin-hypercube", "random")


class Design(NamedTuple):
    kind: str
    size: int

    @classmethod
    def read(cls, written: Any) -> "Design":
        """From the `sample` key: a count, or a table such as { sobol = 64 }."""
        table = written if isinstance(written, dict) else {"sobol": written}
        kind, count = next(iter(table.items()), ("", None))
        if len(table) != 1 or not isinstance(count, int) or isinstance(count, bool) or count < 1:
            raise InputError(f"sample takes a kind and a count, as in {{ sobol = 64 }}, not {written!r}.")
        name = str(kind).lower().replace("_", "-").replace("lhs", "latin-hypercube")
        if name not in _KINDS:
            raise InputError(f"'{kind}' is no kind of sample. {suggest(kind, _KINDS)}")
        limits.check_count("configurations", count, limits.CONFIGURATIONS, "sample fewer")
        return cls(name, count)

    def points(self, dimension: int, seed: int) -> np.ndarray:
        """Shaped (size, dimension). A larger Sobol or random sample begins with the smaller one."""
        rng = generator(seed, 0)
        if self.kind == "random" or not dimension:
            return rng.random((self.size, dimension))
        from scipy.stats import qmc

        engine = (qmc.Sobol if self.kind == "sobol" else qmc.LatinHypercube)(dimension, rng=rng)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # counts other than 2^k are fine
            return engine.random(self.size)


def generator(seed: int, stream: int) -> np.random.Generator:
    """Random numbers for choosing configurations, from a study's seed, which may be negative."""
    return np.random.default_rng([abs(seed), seed < 0, stream])
