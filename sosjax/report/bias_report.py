"""`write_bias_report`: a report of one structural-bias analysis, with the options that it was made with."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from sosjax.report.bias import Analysis
from sosjax.report.document import bias
from sosjax.report.document.folder import drafting


def write_bias_report(
    analysis: Analysis, directory: str | PathLike[str], *, drawn: int = 8, cautions: Sequence[str] = ()
) -> Path:
    """Write `index.html`, whose path is returned, with `report.pdf`, `tables/` and `figures/`.

    Final positions are drawn for the `drawn` most biased configurations. An earlier report is replaced.
    """
    directory = Path(directory)
    with drafting(directory) as draft:
        draft.title = analysis.results.about.get("study", {}).get("title") or "Structural bias"
        draft.cautions += cautions
        bias.add(draft, analysis, drawn=drawn)
    return directory / "index.html"
