"""Limits far above real use. They turn a slip of the finger into a quick refusal."""

import shutil
from pathlib import Path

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
