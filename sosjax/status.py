"""Why a run ended. The numbers are part of the results file's format."""

from typing import Final


class Status:
    RUNNING: Final = 0  # in a results file: not computed yet
    BUDGET: Final = 1
    TARGET: Final = 2
    STAGNATION: Final = 3
    STALLED: Final = 4


STATUS_NAMES = ("missing", "budget", "target", "stagnation", "stalled")
