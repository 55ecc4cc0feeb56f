"""`sosjax rank`."""

from enum import StrEnum
from typing import Annotated

import typer

from sosjax.cli import options


class Test(StrEnum):
    holm_bonferroni = "holm-bonferroni"
    friedman = "friedman"
    iman_davenport = "iman-davenport"
    aligned_ranks = "aligned-ranks"
    quade = "quade"


def rank(
    inputs: options.Inputs,
    test: Annotated[
        Test, typer.Option(case_sensitive=False, help="The test across problems.")
    ] = Test.holm_bonferroni,
    reference: options.Reference = None,
    post_hoc: Annotated[
        str | None,
        typer.Option(
            help="Against the reference: holm (default), bonferroni-dunn, hochberg, hommel, holland, rom, "
            "finner, li. For all pairs: shaffer (default), shaffer-dynamic, nemenyi, studentised-range, "
            "bergmann-hommel."
        ),
    ] = None,
    all_pairs: Annotated[
        bool, typer.Option("--all-pairs", help="Test every pair, not one reference.")
    ] = False,
    quantile: Annotated[
        float | None,
        typer.Option(help="Rank by this quantile, not the mean: 0.1 peak, 0.5 median, 0.9 bad case."),
    ] = None,
    published_variance: Annotated[
        bool,
        typer.Option("--published-variance", help="For Quade, use scmamp's too large post-hoc variance."),
    ] = False,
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
    """Rank algorithms across problems: the league table.

    The reference is by default the best-ranked algorithm.
    """
    from sosjax.report import league_table

    table = league_table(
        options.read_inputs(inputs, algorithms, problems, dimensions, suite),
        test=test.value,
        reference=reference,
        post_hoc=post_hoc,
        all_pairs=all_pairs,
        quantile=quantile,
        alpha=alpha,
        published_variance=published_variance,
        measure=measure,
        threshold=threshold,
        checkpoint=checkpoint,
    )
    options.print_table(table, format)
