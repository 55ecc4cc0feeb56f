"""A run's random numbers follow from what it is, never from its place in a batch."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np


def run_seeds(
    seed: int,
    problem: str,
    dimension: int,
    runs: Iterable[tuple[str, int]],
    initial_populations: int | None = None,
) -> np.ndarray:
    """Key data, shaped (runs, 2, 2), for (configuration, run number) pairs.

    The first key drives the run and the second draws its initial population. Under twofold sampling
    run r starts from population r mod `initial_populations`, whatever the configuration.
    """
    place = f"{seed}|{problem}|{dimension}"
    digests = bytearray()
    for configuration, run in runs:
        own = blake2b(f"{place}|{configuration}|{run}".encode(), digest_size=16).digest()
        if initial_populations:
            shared = blake2b(f"{place}|population|{run % initial_populations}".encode(), digest_size=8)
            own = own[:8] + shared.digest()
        digests += own
    return np.frombuffer(digests, "<u4").astype(np.uint32).reshape(-1, 2, 2)
