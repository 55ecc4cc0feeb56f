"""The files in a folder or an archive, by name. Nothing is unpacked to disk."""

import io
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from sosbench.errors import ProblemError

_DATA_SUFFIXES = (".txt", ".dat", ".h", ".c", ".m", ".mat", ".npz")
_ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz")
_UNREADABLE_SUFFIXES = (".rar", ".7z")
_DEEPEST_NESTING = 3
# The organisers' largest archive holds far less.
_LARGEST_FILE = 200_000_000


def _wanted(name: str, size: int) -> bool:
    return name.lower().endswith(_DATA_SUFFIXES + _ARCHIVE_SUFFIXES) and size <= _LARGEST_FILE


def _members(content: bytes) -> Iterator[tuple[str, bytes]]:
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for entry in archive.infolist():
                if _wanted(entry.filename, entry.file_size):
                    yield entry.filename, archive.read(entry)
        return
    with tarfile.open(fileobj=io.BytesIO(content)) as tar:
        for member in tar:
            if member.isfile() and _wanted(member.name, member.size) and (file := tar.extractfile(member)):
                yield member.name, file.read()


def _expand(name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
    if not name.lower().endswith(_ARCHIVE_SUFFIXES):
        yield PurePosixPath(name).name, content
    elif depth < _DEEPEST_NESTING:
        try:
            for inner in _members(content):
                yield from _expand(*inner, depth + 1)
        except (OSError, EOFError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error) as error:
            raise ProblemError(f"The archive {name} is damaged, or is not a zip or tar file.") from error


def read_bundle(path: Path) -> list[tuple[str, bytes]]:
    """(file name, content) for every data file in a folder or archive, and in any archives within."""
    if not path.exists():
        raise ProblemError(f"There is no file or folder {path}.")
    if path.suffix.lower() in _UNREADABLE_SUFFIXES:
        raise ProblemError(f"Only zip and tar archives can be read. Unpack {path.name}, and give the folder.")
    try:
        files = [file for file in sorted(path.rglob("*")) if file.is_file()] if path.is_dir() else [path]
        wanted = (file for file in files if _wanted(file.name, file.stat().st_size))
        return [found for file in wanted for found in _expand(file.name, file.read_bytes())]
    except OSError as error:
        raise ProblemError(f"Cannot read {error.filename}: {error.strerror}.") from error
