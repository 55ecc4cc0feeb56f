"""Limits far above real use. They turn a slip of the finger into a quick refusal."""

import shutil
from numbers import Real
from pathlib import Path
from typing import Any

from sosjax.errors import InputError
from sosjax.results.shards import shard_paths
from sosjax.sizes import size_in_words

CONFIGURATIONS = 1_000_000
DIMENSION = 100_000
CHECKPOINTS = 100_000
TARGETS = 1_000
PROBLEMS = 100_000
RUNS_IN_ALL = 1_000_000_000
BUDGET = 10**15
NUMBERS_IN_A_RUN = 2**28  # 2 GB of state and candidates


def check_count(what: str, count: int, limit: int, fix: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}; {fix}.")


def check_run_size(numbers: int) -> None:
    check_count("numbers in one run's state", numbers, NUMBERS_IN_A_RUN, "lower the population or dimension")


def checked_count(value: Any, name: str, limit: int) -> int:
    """`value` as a count; 2e4 is as good as 20_000."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 1 <= float(value) <= limit or value % 1:
        raise InputError(f"{name} must be a whole number from 1 to {limit:,}, not {value!r}.")
    return int(float(value))


def check_disk(output: Path, needed: int) -> None:
    """`needed` is the size before compression, which is what the shards take."""
    folder = output.absolute().parent
    if not folder.is_dir():
        return  # opening the output says so
    written = [output, *shard_paths(output)]
    free = shutil.disk_usage(folder).free + sum(path.stat().st_size for path in written if path.is_file())
    if needed > free:
        raise InputError(
            f"The results need {size_in_words(needed)} of disk space, but {folder} has {size_in_words(free)} "
            "free. Record fewer `checkpoints`, make fewer runs, or write to a larger disk."
        )
