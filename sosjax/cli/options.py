"""Arguments and options that several commands share, and how commands print tables."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sosjax.report.table import Table
    from sosjax.results import Results


class TableFormat(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"
    markdown = "markdown"
    latex = "latex"


class Measure(StrEnum):
    error = "error"
    fitness = "fitness"


Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="Results files; CSV, TSV or xlsx tables; CEC, Java SOS or IOHprofiler folders. Any mix.",
    ),
]
Format = Annotated[
    TableFormat, typer.Option("--format", case_sensitive=False, help="How to print the table.")
]
Alpha = Annotated[float, typer.Option("--alpha", help="Significance level.")]
Reference = Annotated[
    str | None, typer.Option("--reference", help="The algorithm that the others are compared with.")
]
Algorithms = Annotated[
    list[str] | None,
    typer.Option("--algorithm", "-a", help="Keep this label or pattern (de/*). Repeat it to set the order."),
]
Problems = Annotated[
    list[str] | None,
    typer.Option(
        "--problem", "-p", help="Keep this problem or pattern (cec2014/*). Repeat it to set the order."
    ),
]
Dimensions = Annotated[
    list[int] | None, typer.Option("--dimension", "-d", help="Keep this dimension; repeatable.")
]
MeasureOption = Annotated[
    Measure | None,
    typer.Option("--measure", help="What to analyse. Default: the error where every optimum is known."),
]
Threshold = Annotated[
    float | None, typer.Option("--threshold", help="Count errors up to this as 0. CEC competitions use 1e-8.")
]
Checkpoint = Annotated[
    str | None,
    typer.Option(
        "--checkpoint", help="Analyse the best values after this many evaluations, or this share: 20000, 10%."
    ),
]
Suite = Annotated[
    str | None, typer.Option("--suite", help="The suite of problems given only by number, such as cec2017.")
]


def read_inputs(
    inputs: list[Path],
    algorithms: list[str] | None = None,
    problems: list[str] | None = None,
    dimensions: list[int] | None = None,
    suite: str | None = None,
) -> "Results":
    """The chosen part of the results in `inputs`."""
    from sosjax.results import read

    return read(*inputs, suite=suite).select(
        algorithms=algorithms or None, problems=problems or None, dimensions=dimensions or None
    )


def print_table(table: "Table", format: TableFormat = TableFormat.text) -> None:
    """Write a table to standard output. A character that the terminal cannot show is escaped."""
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(table.render(format).encode(encoding, "backslashreplace").decode(encoding))
