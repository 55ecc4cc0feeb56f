"""Writing an export so that it appears whole or not at all, and replaces nothing."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sosjax.errors import InputError


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A temporary folder on the same disk as `path`. A failure to write is reported as being about `path`."""
    try:
        home = path if path.is_dir() else path.absolute().parent
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".sosjax-", dir=home) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def new_output(path: Path) -> Iterator[Path]:
    """Where to draft a file or folder that becomes `path` if all goes well."""
    is_empty = not any(path.iterdir()) if path.is_dir() else path.is_file() and not path.stat().st_size
    if path.exists() and not is_empty:
        raise InputError(f"{path} already exists. Remove it, or choose another name.")
    with scratch_beside(path) as scratch:
        draft = scratch / path.resolve().name
        yield draft
        if draft.is_dir() and path.is_dir():
            for child in list(draft.iterdir()):
                child.rename(path / child.name)
        else:
            draft.replace(path)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.writelines(line + "\n" for line in lines)
    except FileExistsError:
        raise InputError(
            f"Two labels give the same file name, {path.name}, on this disk. Rename one."
        ) from None
