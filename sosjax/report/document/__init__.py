"""`write_report`: from results to everything a paper needs."""

import json
import warnings
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from sosjax.errors import InputError, suggest
from sosjax.report.document import outputs, reproduce, sections
from sosjax.report.document.draft import FIGURE_FORMATS, Draft
from sosjax.report.document.settings import Settings
from sosjax.results import Results, read
from sosjax.results.exporters.output import scratch_beside

_MANIFEST = ".sosjax-report.json"
_ALWAYS_WRITTEN = ("index.html", "report.pdf", "report.tex")

Source = str | PathLike[str] | Results


def write_report(
    inputs: Source | Sequence[Source],
    directory: str | PathLike[str],
    *,
    title: str | None = None,
    reference: str | None = None,
    test: str = "asa",
    alpha: float = 0.05,
    measure: str | None = None,
    threshold: float | None = None,
    checkpoint: int | str | None = None,
    algorithms: Sequence[str] | None = None,
    problems: Sequence[str] | None = None,
    dimensions: Sequence[int] | None = None,
    suite: str | None = None,
    trend: str = "median",
    figure_formats: Sequence[str] = FIGURE_FORMATS,
    progress: Callable[[str], None] | None = None,
) -> Path:
    """Write `index.html`, `report.pdf`, `tables/` and `figures/`, and return the path of `index.html`.

    The `reference` is by default the best-ranked algorithm. An earlier report in `directory` is replaced;
    no other file is. `progress` is called with the name of each file as it is begun.
    """
    directory = Path(directory)
    settings = Settings(reference, test, alpha, measure, threshold, checkpoint, trend)
    for unknown in set(figure_formats) - set(FIGURE_FORMATS):
        raise InputError(f"Unknown figure format '{unknown}'. {suggest(unknown, FIGURE_FORMATS)}")
    earlier = _earlier_files(directory, _ALWAYS_WRITTEN)
    sources = [inputs] if isinstance(inputs, str | PathLike | Results) else inputs
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        results = read(*sources, suite=suite).select(
            algorithms=algorithms, problems=problems, dimensions=dimensions
        )
    for caution in caught:
        warnings.warn(caution.message, stacklevel=2)
    choices = {"algorithm": algorithms, "problem": problems, "dimension": dimensions, "suite": suite}
    with scratch_beside(directory) as scratch:
        draft = Draft(scratch, figure_formats, progress or (lambda name: None))
        draft.cautions += [str(caution.message) for caution in caught]
        kind = sections.write(draft, results, settings)
        reproduce.write(draft, results, choices | settings.changed())
        outputs.write(draft, title or results.about.get("study", {}).get("title") or kind)
        _publish(scratch, directory, earlier)
    return directory / "index.html"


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
