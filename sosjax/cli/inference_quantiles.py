"""`sosjax quantiles` and `sosjax targets`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sosjax.cli import inference_options as shared
from sosjax.cli import options
from sosjax.errors import InputError


class QuantileTable(StrEnum):
    quantiles = "quantiles"
    intervals = "intervals"
    chances = "chances"


class TargetTable(StrEnum):
    summary = "summary"
    rank = "rank"
    ecdf = "ecdf"


def quantiles(
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="INPUT...", help="Results files, tables or folders.")
    ] = None,
    table: Annotated[
        QuantileTable,
        typer.Option(
            help="intervals: bootstrap intervals. chances: of reaching a quantile in n runs; no input."
        ),
    ] = QuantileTable.quantiles,
    shares: shared.Quantiles = None,
    runs: Annotated[list[int] | None, typer.Option(help="A number of runs for chances; repeatable.")] = None,
    alpha: options.Alpha = 0.05,
    seed: shared.Seed = 0,
    measure: options.MeasureOption = None,
    threshold: options.Threshold = None,
    checkpoint: options.Checkpoint = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    suite: options.Suite = None,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Peak, median and bad-case solution quality."""
    from sosjax.report import inference
    from sosjax.report.inference.quantiles import QUANTILES, RUNS
    from sosjax.report.samples import Values

    wanted = shares or QUANTILES
    if table == QuantileTable.chances:
        options.print_table(inference.chance_table(quantiles=wanted, runs=runs or RUNS), format)
        return
    shared.refuse_options(f"--table {table}", runs=runs or None)
    if not inputs:
        raise InputError("Give a results file or table. Only --table chances needs none.")
    results = options.read_inputs(inputs, algorithms, problems, dimensions, suite)
    values = Values(measure=measure, threshold=threshold, checkpoint=checkpoint)
    if table == QuantileTable.intervals:
        made = inference.interval_table(results, quantiles=wanted, alpha=alpha, seed=seed, **values)
    else:
        made = inference.quantile_table(results, quantiles=wanted, **values)
    options.print_table(made, format)


def targets(
    inputs: options.Inputs,
    goals: Annotated[
        list[float] | None,
        typer.Option("--target", help="The error to reach. Default: 1e-8; for ecdf, repeatable, COCO's 51."),
    ] = None,
    table: Annotated[
        TargetTable,
        typer.Option(help="rank: a league table on one quantile. ecdf: the share of targets reached."),
    ] = TargetTable.summary,
    shares: shared.Quantiles = None,
    test: Annotated[
        str | None, typer.Option(help="For rank, as in `sosjax rank`. Default: friedman.")
    ] = None,
    post_hoc: Annotated[str | None, typer.Option(help="For rank, as in `sosjax rank`.")] = None,
    reference: options.Reference = None,
    alpha: options.Alpha = 0.05,
    restarts: Annotated[int | None, typer.Option(help="For ecdf, simulated restarts a target.")] = None,
    seed: shared.Seed = 0,
    plot: shared.PlotPath = None,
    measure: options.MeasureOption = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    suite: options.Suite = None,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Evaluations to a target: success rate, expected running time, quantiles, ECDF.

    Unfinished runs show as "> budget", and as inf in CSV.
    """
    from sosjax.report import inference
    from sosjax.report.inference.quantiles import QUANTILES
    from sosjax.report.plots.distributions import COCO_TARGETS

    where = f"--table {table}"
    if table != TargetTable.rank:
        shared.refuse_options(where, test=test, post_hoc=post_hoc, reference=reference)
    if table != TargetTable.ecdf:
        shared.refuse_options(where, restarts=restarts, plot=plot)
        if len(goals or ()) > 1 or (table == TargetTable.rank and len(shares or ()) > 1):
            raise InputError(
                f"{where} takes one --target{' and one --quantile' * (table == TargetTable.rank)}."
            )
    results = options.read_inputs(inputs, algorithms, problems, dimensions, suite)
    target = goals[0] if goals else None
    if table == TargetTable.summary:
        made = inference.target_table(results, target=target, quantiles=shares or QUANTILES, measure=measure)
    elif table == TargetTable.rank:
        made = inference.target_league_table(
            results,
            target=target,
            quantile=shares[0] if shares else 0.5,
            measure=measure,
            test=test or "friedman",
            post_hoc=post_hoc,
            reference=reference,
            alpha=alpha,
        )
    else:
        shared.refuse_options(where, quantile=shares or None)
        made = inference.target_ecdf_table(
            results,
            targets=goals or COCO_TARGETS,
            restarts=restarts or 0,
            seed=seed,
            measure=measure if goals else measure or "error",
        )
        if plot:
            shared.save_plot(inference.plot_ecdf_table(made), plot, inputs)
    options.print_table(made, format)
