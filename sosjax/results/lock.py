"""One writer at a time, on local and network file systems alike.

The operating system's lock settles it on one machine and dies with its process. Between machines such
locks may be missing or merely local, so the holder also keeps a count in the file: a holder whose count
stands still is dead. No clocks are compared.
"""

import os
import secrets
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from sosjax.errors import InputError

BEAT_SECONDS = 1.0
PATIENCE_SECONDS = 10.0
_RECORD_BYTES = 400


class WriterLock:
    def __init__(self, path: Path, output: Path) -> None:
        self._path, self._output = path, output
        self._holder = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(8)}"
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)

    def acquire(self) -> None:
        while True:
            self._path.parent.mkdir(exist_ok=True)
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                self._claim()
                if self._is_mine():
                    break
            except BaseException:
                os.close(self._descriptor)
                raise
            os.close(self._descriptor)  # the last holder removed the file just as we opened it
        self._heart.start()

    def verify(self) -> None:
        """A writer that was frozen for long may have been taken for dead; it must not publish."""
        if not self._is_mine():
            raise InputError(
                f"Another process has taken over {self._output}. This one stops; nothing is lost."
            )

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        if self._is_mine():
            with suppress(OSError):
                self._path.unlink()
        os.close(self._descriptor)

    def _claim(self) -> None:
        try:
            locked = _system_lock(self._descriptor)
        except BlockingIOError:
            raise self._refusal() from None
        record = self._read()
        if record and not (locked and record[0] == socket.gethostname()):
            deadline = time.monotonic() + PATIENCE_SECONDS
            while time.monotonic() < deadline:
                time.sleep(BEAT_SECONDS / 4)
                if self._read() not in (record, []):
                    raise self._refusal()
        self._beat(0)

    def _refusal(self) -> InputError:
        record = self._read()
        holder = f"process {record[1]} on {record[0]}" if len(record) > 1 else "another process"
        return InputError(
            f"{self._output} is being written by {holder}. Wait for it, stop it, or choose another output."
        )

    def _read(self) -> list[str]:
        try:
            return self._path.read_text(errors="replace").split()
        except FileNotFoundError:
            return []

    def _is_mine(self) -> bool:
        return self._read()[:3] == self._holder.split()

    def _beat(self, count: int) -> None:
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        os.write(self._descriptor, f"{self._holder} {count}".encode().ljust(_RECORD_BYTES))

    def _keep_beating(self) -> None:
        count = 0
        while not self._released.wait(BEAT_SECONDS):
            count += 1
            with suppress(OSError):
                if self._is_mine():
                    self._beat(count)
                    os.fsync(self._descriptor)


def _system_lock(descriptor: int) -> bool:
    """Whether the file system gave a lock; BlockingIOError if another process has it."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True
