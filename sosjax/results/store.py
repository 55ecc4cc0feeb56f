"""The writing side of a results file: start or resume it, stream shards, consolidate."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from sosjax.errors import InputError, StorageError
from sosjax.results.archive import Archive
from sosjax.results.atomic import TEMPORARY_SUFFIX, atomically
from sosjax.results.consolidate import write_results
from sosjax.results.differences import conflicts, omissions, refuse_differences
from sosjax.results.lock import WriterLock
from sosjax.results.manifest import Entry, Manifest
from sosjax.results.shards import Rows, parts_folder, shard_paths, write_shard

_SHARD_BYTES = 2**24
_SHORTEST_WAIT, _LONGEST_WAIT = 0.5, 5.0


def open_to_extend(path: Path, manifest: Manifest) -> Archive | None:
    """The stored runs, if there is a file; refused unless `manifest` only adds to them."""
    if not path.exists():
        return None
    stored = Archive.open(path)
    refuse_differences(
        chain(conflicts(stored.manifest, manifest), omissions(stored.manifest, manifest)),
        f"{path} holds another study:",
        "Nothing was changed. Runs, configurations and problems may be added to a study; for any other "
        "change, choose another output file.",
    )
    return stored


class Store:
    """The one writer of a results file; get it from `writing`."""

    def __init__(self, path: Path, lock: WriterLock, between_blocks: Callable[[], None]) -> None:
        self.path = path
        self.seconds_writing = 0.0
        self._lock, self._between_blocks = lock, between_blocks
        self._pending: list[Rows] = []
        self._pending_bytes = 0
        self._opened = self._flushed = time.monotonic()

    def begin(self, manifest: Manifest) -> Archive:
        """Make the file describe `manifest`, keeping every stored run, and return what is stored."""
        stored = open_to_extend(self.path, manifest)
        if stored is not None:
            earlier = stored.manifest.environments
            if (
                any(environment not in earlier for environment in manifest.environments)
                and stored.finished_runs
            ):
                warnings.warn(
                    f"{self.path} was started with other versions or hardware. New runs are as valid, but "
                    "may round otherwise than on the first set-up. `sosjax info` lists both.",
                    stacklevel=2,
                )
            manifest = replace(manifest, environments=earlier).with_environments(*manifest.environments)
        if stored is None or stored.manifest.to_bytes() != manifest.to_bytes():
            self.publish(manifest, [stored] if stored else [])
            fresh, stored = stored is None, Archive.open(self.path)
            if fresh and stored.foreign_shards:
                self.path.unlink()
        if stored.foreign_shards:
            raise InputError(
                f"{parts_folder(self.path)} holds runs of another study. Resume that study, remove the "
                "folder, or choose another output file."
            )
        for shard in stored.damaged_shards:
            warnings.warn(f"The shard {shard} is damaged; its runs will be computed again.", stacklevel=2)
            shard.unlink()
        self._ids = list(manifest.problem_ids), list(manifest.configuration_ids)
        return stored

    def add(self, rows: Rows) -> None:
        self._pending.append(rows)
        self._pending_bytes += sum(values.nbytes for values in rows.values.values())

    def flush_if_due(self) -> None:
        """Shards come quickly at first, then every few seconds, so that long studies leave few files."""
        now = time.monotonic()
        wait = min(max((now - self._opened) / 20, _SHORTEST_WAIT), _LONGEST_WAIT)
        if self._pending_bytes >= _SHARD_BYTES or now - self._flushed >= wait:
            self.flush()

    def flush(self) -> None:
        if not self._pending:
            return
        with self._writing():
            self._lock.verify()
            write_shard(parts_folder(self.path), self._pending, *self._ids)
        self._pending, self._pending_bytes, self._flushed = [], 0, time.monotonic()

    def consolidate(self, environments: Sequence[Entry]) -> None:
        """Fold the shards into the file. `environments` may have grown, as workers joined."""
        self.flush()
        if shard_paths(self.path):
            with self._writing():
                stored = Archive.open(self.path)
            self.publish(stored.manifest.with_environments(*environments), [stored])

    def publish(self, manifest: Manifest, sources: Sequence[Archive]) -> None:
        """Replace the file in one step. Only then are its shards spare."""
        with self._writing():
            with atomically(self.path, parts_folder(self.path)) as temporary:
                write_results(temporary, manifest, sources, self._between_blocks)
                self._lock.verify()
            for source in sources:
                for shard in source.shards if source.path == self.path else ():
                    shard.unlink()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        except OSError as error:
            raise StorageError(
                f"Cannot write {self.path}: {error.strerror or error}. The runs stored so far are safe; make "
                "room on the disk and give the same command again."
            ) from None
        finally:
            self.seconds_writing += time.monotonic() - started


@contextmanager
def writing(path: Path, between_blocks: Callable[[], None] = lambda: None) -> Iterator[Store]:
    """Become the writer of `path`. `between_blocks` may raise to abandon a long consolidation."""
    if path.is_dir():
        raise InputError(f"The output {path} is a folder. Give a file name, such as {path / 'results.h5'}.")
    path = path.resolve() if path.is_symlink() else path
    folder = parts_folder(path)
    lock = WriterLock(folder / "lock", path)
    try:
        try:
            lock.acquire()
        except OSError as error:
            missing = isinstance(error, FileNotFoundError)
            cause = f"the folder {path.parent} does not exist" if missing else error.strerror
            raise InputError(
                f"Cannot write {path}: {cause}. Choose an output in a writable folder."
            ) from None
        try:
            for leftover in folder.glob(f"*{TEMPORARY_SUFFIX}"):
                leftover.unlink()
            yield Store(path, lock, between_blocks)
        finally:
            lock.release()
    finally:
        with suppress(OSError):
            folder.rmdir()
