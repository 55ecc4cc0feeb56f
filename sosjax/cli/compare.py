"""`sosjax compare`."""

from enum import StrEnum
from typing import Annotated

import typer

from sosjax.cli import options
from sosjax.cli.output import print_table
from sosjax.errors import InputError


class Kind(StrEnum):
    comparison = "comparison"
    summary = "summary"
    cec = "cec"


def compare(
    inputs: options.Inputs,
    *,
    test: options.PairTest = options.PairTestName.asa,
    reference: options.Reference = None,
    table: Annotated[
        Kind, typer.Option(help="summary: best, worst, median, mean and std. cec: the competitions' table.")
    ] = Kind.comparison,
    effect_size: Annotated[bool, typer.Option(help="Show A12 beside each verdict.")] = True,
    alpha: options.Alpha = 0.05,
    values: options.Values,
    selection: options.Selection,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Compare algorithms problem by problem.

    Each cell has the mean ± std and a verdict: + if the reference, by default the first algorithm, is
    better, - if it is worse, and = if no difference was shown.
    """
    from sosjax import report

    if table != Kind.comparison:
        options.refuse(f"--table {table}", reference=reference)
    results = selection.read(inputs)
    if table == Kind.summary:
        made = report.summary_table(results, **vars(values))
    elif table == Kind.cec:
        if values.measure == "fitness" or values.threshold not in (None, 1e-8):
            raise InputError(
                "The CEC table always shows errors with a threshold of 1e-8. Use --table summary."
            )
        made = report.cec_table(results, checkpoint=values.checkpoint)
    else:
        made = report.comparison_table(
            results,
            reference=reference,
            test=test.value,
            alpha=alpha,
            effect_size=effect_size,
            **vars(values),
        )
    print_table(made, format)
