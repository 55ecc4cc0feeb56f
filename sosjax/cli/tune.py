"""`sosjax tune`, and the commands that analyse any grid: `best` and `importance`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sosjax.cli import options
from sosjax.cli.options import Format, TableFormat, print_table, read_inputs
from sosjax.cli.run import Device, Quiet, Scheduler, StudyFile, Workers, leaving_on_signal


def tune(
    study_file: StudyFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The results file. Default: the study's name with .race.h5."),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="N", help="Evaluations of all runs together. Default: a tenth of the grid's."),
    ] = None,
    device: Device = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
    format: Format = TableFormat.text,
) -> None:
    """Race a study's configurations, or resume the race; confirm the winner and print its study block."""
    from sosjax.study import limits
    from sosjax.tuning import runner

    output = output or study_file.with_suffix(".race.h5")
    total = None if budget is None else limits.checked_count(budget, "--budget", limits.BUDGET)
    with leaving_on_signal(output):
        tuned = runner.tune(
            study_file,
            output,
            budget=total,
            device=device,
            workers=workers,
            scheduler=scheduler,
            progress=not quiet,
        )
    print(
        f"{output} holds the race: {len(tuned.results.algorithms):,} configurations, {len(tuned.results):,} "
        f"runs, {tuned.evaluations:,} of {tuned.budget:,} evaluations.",
        file=sys.stderr,
    )
    print_table(tuned.confirmation, format)
    # Any other format is for a program, which expects the table alone.
    print(f"\n{tuned.study_block}", end="", file=sys.stdout if format == TableFormat.text else sys.stderr)


def best(
    inputs: options.Inputs,
    top: Annotated[int, typer.Option(min=1, help="Rows to show; csv and json always give all.")] = 20,
    alpha: options.Alpha = 0.05,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    measure: options.MeasureOption = None,
    threshold: options.Threshold = None,
    checkpoint: options.Checkpoint = None,
    format: Format = TableFormat.text,
) -> None:
    """List the best configurations of a grid, and mark those statistically tied with the first."""
    from sosjax.report.tuning import best_table

    results = read_inputs(inputs, algorithms, problems, dimensions)
    table = best_table(results, alpha=alpha, measure=measure, threshold=threshold, checkpoint=checkpoint)
    print_table(table.head(top), format)


def importance(
    inputs: options.Inputs,
    effects: Annotated[
        bool, typer.Option("--effects", help="Show the marginal effect of each value instead.")
    ] = False,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    measure: options.MeasureOption = None,
    threshold: options.Threshold = None,
    checkpoint: options.Checkpoint = None,
    format: Format = TableFormat.text,
) -> None:
    """Say how much each parameter of a grid matters."""
    from sosjax.report.tuning import effects_table, importance_table

    results = read_inputs(inputs, algorithms, problems, dimensions)
    table = effects_table if effects else importance_table
    print_table(table(results, measure=measure, threshold=threshold, checkpoint=checkpoint), format)
