"""Writing a file so that it is either whole or absent, whenever the process dies."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

TEMPORARY_SUFFIX = ".tmp"


@contextmanager
def atomically(path: Path, scratch: Path) -> Iterator[Path]:
    """Give a temporary name in the folder `scratch`; on success, sync that file and rename it to `path`."""
    temporary = scratch / f"{secrets.token_hex(8)}{TEMPORARY_SUFFIX}"
    try:
        yield temporary
        _sync(temporary, os.O_RDWR)
        os.replace(temporary, path)
        with suppress(OSError):  # not every file system can sync a folder
            _sync(path.parent, os.O_RDONLY)
    finally:
        temporary.unlink(missing_ok=True)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
