"""`sosjax compare`."""

from enum import StrEnum
from typing import Annotated

import typer

from sosjax.cli import options


class Test(StrEnum):
    asa = "asa"
    rank_sum = "rank-sum"


class Kind(StrEnum):
    comparison = "comparison"
    summary = "summary"
    cec = "cec"


TestOption = Annotated[Test, typer.Option("--test", case_sensitive=False, help="The test on each problem.")]


def compare(
    inputs: options.Inputs,
    test: TestOption = Test.asa,
    reference: options.Reference = None,
    table: Annotated[
        Kind, typer.Option(help="summary: best, worst, median, mean and std. cec: the competitions' table.")
    ] = Kind.comparison,
    a12: Annotated[bool, typer.Option(help="Show the effect size beside each verdict.")] = True,
    alpha: options.Alpha = 0.05,
    measure: options.MeasureOption = None,
    threshold: options.Threshold = None,
    checkpoint: options.Checkpoint = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    dimensions: options.Dimensions = None,
    suite: options.Suite = None,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Compare algorithms problem by problem: mean ± std with +, = or -.

    + means that the reference, by default the first algorithm, is better.
    """
    from sosjax import report
    from sosjax.errors import InputError
    from sosjax.report.samples import Values

    results = options.read_inputs(inputs, algorithms, problems, dimensions, suite)
    values = Values(measure=measure, threshold=threshold, checkpoint=checkpoint)
    if table == Kind.summary:
        made = report.summary_table(results, **values)
    elif table == Kind.cec:
        if measure == options.Measure.fitness or threshold not in (None, 1e-8):
            raise InputError(
                "The CEC table always shows errors with a threshold of 1e-8. Use --table summary."
            )
        made = report.competition_table(results, checkpoint=checkpoint)
    else:
        made = report.comparison_table(
            results, reference=reference, test=test.value, alpha=alpha, effect_size=a12, **values
        )
    options.print_table(made, format)
