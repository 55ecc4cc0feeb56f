"""`sosjax quantiles`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sosjax.cli import options
from sosjax.cli.output import print_table
from sosjax.errors import InputError


class Kind(StrEnum):
    quantiles = "quantiles"
    intervals = "intervals"
    chances = "chances"


def quantiles(
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="INPUT", help="Results files, tables or folders.")
    ] = None,
    *,
    table: Annotated[
        Kind,
        typer.Option(
            help="intervals: bootstrap intervals. chances: of reaching a quantile in n runs; no input."
        ),
    ] = Kind.quantiles,
    shares: options.Quantiles = None,
    runs: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A number of runs for chances; repeatable.")
    ] = None,
    alpha: options.Alpha = 0.05,
    seed: options.Seed = 0,
    values: options.Values,
    selection: options.Selection,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Show peak, median and bad-case solution quality."""
    from sosjax.report import inference
    from sosjax.report.inference.quantiles import QUANTILES, RUNS

    wanted = shares or QUANTILES
    if table == Kind.chances:
        if inputs:
            raise InputError("--table chances is the same for all results. Leave out the inputs.")
        print_table(inference.chances_table(quantiles=wanted, runs=runs or RUNS), format)
        return
    options.refuse(f"--table {table}", runs=runs or None)
    if not inputs:
        raise InputError("Give a results file or table. Only --table chances needs none.")
    results = selection.read(inputs)
    if table == Kind.intervals:
        made = inference.intervals_table(results, quantiles=wanted, alpha=alpha, seed=seed, **vars(values))
    else:
        made = inference.quantiles_table(results, quantiles=wanted, **vars(values))
    print_table(made, format)
