"""`write_report`: from results to everything a paper needs."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from sosjax.report.document import reproduce, sections
from sosjax.report.document.draft import FIGURE_FORMATS
from sosjax.report.document.folder import drafting
from sosjax.report.document.settings import Settings
from sosjax.results import Results, read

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
    sources = [inputs] if isinstance(inputs, str | PathLike | Results) else inputs
    choices = {"algorithm": algorithms, "problem": problems, "dimension": dimensions, "suite": suite}
    with drafting(directory, figure_formats, progress) as draft:
        results = read(*sources, suite=suite).select(
            algorithms=algorithms, problems=problems, dimensions=dimensions
        )
        kind = sections.write(draft, results, settings)
        draft.title = title or results.about.get("study", {}).get("title") or kind
        reproduce.write(draft, results, choices | settings.changed())
    return directory / "index.html"
