"""Where each suite's official numbers are kept: one .npz file a suite, read an array at a time."""

from importlib.resources import files

import numpy as np


def read(suite: str, key: str) -> np.ndarray:
    """One array of a suite's official numbers."""
    with (files("sosbench.data") / f"{suite}.npz").open("rb") as file, np.load(file) as arrays:
        return arrays[key]
