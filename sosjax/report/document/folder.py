"""A report's folder: it is drafted out of sight, and replaces only an earlier report."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sosjax.errors import InputError, one_of
from sosjax.report.document import outputs
from sosjax.report.document.draft import FIGURE_FORMATS, Draft
from sosjax.results.exporters.output import scratch_beside

_MANIFEST = ".sosjax-report.json"
_ALWAYS_WRITTEN = ("index.html", "report.pdf", "report.tex")
_MISSING_GLYPHS = "The figures' font lacks some characters of the labels, and draws boxes for them."


@contextmanager
def drafting(directory: Path, figure_formats: Sequence[str], progress: bool = False) -> Iterator[Draft]:
    """A draft that becomes the report in `directory` if all goes well. Warnings also become its cautions."""
    for name in figure_formats:
        one_of(name, "figure format", FIGURE_FORMATS)
    earlier = _earlier_files(directory, _ALWAYS_WRITTEN)
    with scratch_beside(directory) as scratch, _status_line(progress) as show:
        draft = Draft(scratch, list(dict.fromkeys(figure_formats)), show)
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            yield draft
        messages = (str(warning.message) for warning in caught if warning.category is UserWarning)
        for message in dict.fromkeys(_MISSING_GLYPHS if m.startswith("Glyph ") else m for m in messages):
            warnings.warn(message, stacklevel=4)
            draft.cautions.append(message)
        outputs.write(draft)
        _publish(scratch, directory, earlier)


@contextmanager
def _status_line(shown: bool) -> Iterator[Callable[[str], None]]:
    if not (shown and sys.stderr.isatty()):
        yield lambda text: None
        return
    from rich.console import Console

    with Console(stderr=True).status("Reading") as status:
        yield status.update


def _earlier_files(directory: Path, wanted: Sequence[str]) -> set[str]:
    """The files of an earlier report. Any other file with one of the `wanted` names is refused."""
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file. Name a folder for the report.")
    try:
        earlier = set(map(str, json.loads((directory / _MANIFEST).read_text(encoding="utf-8"))))
    except (OSError, ValueError, TypeError):
        earlier = set()
    for name in wanted:
        if name not in earlier and (directory / name).exists():
            raise InputError(
                f"{directory / name} is not from an earlier report. Move it, or choose another folder."
            )
    return {name for name in earlier if (directory / name).resolve().is_relative_to(directory.resolve())}


def _publish(scratch: Path, directory: Path, earlier: set[str]) -> None:
    names = sorted(path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file())
    _earlier_files(directory, names)
    directory.mkdir(exist_ok=True)
    for name in earlier:
        (directory / name).unlink(missing_ok=True)
    (directory / _MANIFEST).write_text(json.dumps(names, indent=0), encoding="utf-8")
    for name in names:
        (directory / name).parent.mkdir(exist_ok=True)
        (scratch / name).replace(directory / name)
