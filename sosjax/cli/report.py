"""`sosjax report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sosjax.cli import options


def report(
    inputs: options.Inputs,
    *,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path("report"),
    title: Annotated[str | None, typer.Option(help="The report's title.")] = None,
    reference: options.Reference = None,
    test: options.PairTest = options.PairTestName.asa,
    alpha: options.Alpha = 0.05,
    values: options.Values,
    selection: options.Selection,
    trend: Annotated[str, typer.Option(help="The curve to draw: median, mean, best or worst.")] = "median",
    figure_formats: options.FigureFormats = None,
    quiet: options.Quiet = False,
) -> None:
    """Write index.html, report.pdf, LaTeX tables and figures.

    The reference is by default the best-ranked algorithm. An earlier report in the folder is replaced.
    """
    from sosjax.report.document import FIGURE_FORMATS, write_report

    page = write_report(
        inputs,
        output,
        title=title,
        reference=reference,
        test=test.value,
        alpha=alpha,
        trend=trend,
        figure_formats=figure_formats or FIGURE_FORMATS,
        progress=not quiet,
        **vars(values),
        **vars(selection),
    )
    print(f"Wrote {page} and {page.with_name('report.pdf')}", file=sys.stderr)
