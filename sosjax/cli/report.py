"""`sosjax report`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from sosjax.cli import options
from sosjax.cli.compare import Test, TestOption


def report(
    inputs: options.Inputs,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path("report"),
    title: Annotated[str | None, typer.Option(help="The report's title.")] = None,
    reference: options.Reference = None,
    test: TestOption = Test.asa,
    alpha: options.Alpha = 0.05,
    measure: options.MeasureOption = None,
    threshold: options.Threshold = None,
    checkpoint: options.Checkpoint = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    suite: options.Suite = None,
    trend: Annotated[str, typer.Option(help="The curve to draw: median, mean, best or worst.")] = "median",
    figure_format: Annotated[
        list[str] | None, typer.Option(help="pdf, svg or png; repeatable. Default: all three.")
    ] = None,
) -> None:
    """Write index.html, report.pdf, LaTeX tables and figures.

    The reference is by default the best-ranked algorithm. An earlier report in the folder is replaced.
    """
    from rich.console import Console

    from sosjax.report.document import FIGURE_FORMATS, write_report

    with Console(stderr=True).status("Reading") if sys.stderr.isatty() else nullcontext() as status:
        page = write_report(
            inputs,
            output,
            title=title,
            reference=reference,
            test=test.value,
            alpha=alpha,
            measure=measure,
            threshold=threshold,
            checkpoint=checkpoint,
            algorithms=algorithms or None,
            problems=problems or None,
            dimensions=dimensions or None,
            suite=suite,
            trend=trend,
            figure_formats=figure_format or FIGURE_FORMATS,
            progress=status.update if status else None,
        )
    print(f"Wrote {page} and {page.with_name('report.pdf')}", file=sys.stderr)
