"""The sections of a report, chosen by what the study holds."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sosjax.report.comparison import comparison_table
from sosjax.report.document import findings, gallery, sweeps
from sosjax.report.document.draft import MOST_ROWS_PRINTED, Draft
from sosjax.report.document.settings import Settings
from sosjax.report.league import league_table
from sosjax.report.plots.ranks import plot_critical_difference
from sosjax.report.samples import Samples
from sosjax.report.summaries import competition_table, summary_table
from sosjax.report.table import Table
from sosjax.results.model import Results
from sosjax.results.names import suite_and_number

_MOST_ALGORITHMS_DRAWN = 14
_LEADERS_DRAWN = 7
_MOST_RANKED_IN_A_FIGURE = 30


def write(draft: Draft, results: Results, settings: Settings) -> str:
    """Add every section that applies, and return what kind of study this is."""
    present = results.final(parameters=False)["problem"].unique()
    bias = [name for name in present if name.startswith("bias/")]
    kind = "Structural bias"
    if len(bias) < len(present) or not bias:
        others = [name for name in present if name not in bias]
        kind = _performance(draft, results.select(problems=others) if bias else results, settings)
    if bias:
        sweeps.bias(draft, results.select(problems=bias))
    return kind


def _performance(draft: Draft, results: Results, settings: Settings) -> str:
    samples = Samples.of(results, allow_missing=True, **settings.values)
    # Fixed here, so that a table of part of the study does not choose another measure.
    settings = replace(settings, measure=samples.measure)
    draft.findings += [findings.scope(samples)]
    draft.findings += [findings.best_mean(samples)] if len(samples.problems) == 1 else []
    draft.cautions += findings.cautions(results, samples)
    shared = _on_shared_problems(results, samples)
    ranking = samples.algorithms
    is_tuning = shared is not None and sweeps.is_grid(results)
    if len(ranking) > 1:
        if settings.reference is not None:
            samples.index(settings.reference)
        if shared is not None:
            ranking = _ranking(draft, shared, settings)
        if shared is not None and settings.reference is None:
            draft.cautions += [
                f"The reference, {ranking[0]}, was chosen for ranking first, which flatters it."
            ]
        reference = settings.reference or ranking[0]
        ordered = results.select(algorithms=ranking) if len(ranking) > _MOST_ALGORITHMS_DRAWN else results
        _comparisons(draft, ordered, replace(settings, reference=reference))
    if is_tuning and shared is not None:
        sweeps.tuning(draft, shared, settings)
    draft.findings += [findings.solved(samples)]
    featured = results
    if len(ranking) > _MOST_ALGORITHMS_DRAWN:
        leaders = dict.fromkeys([settings.reference or ranking[0], *ranking])
        featured = results.select(algorithms=list(leaders)[:_LEADERS_DRAWN])
    gallery.write(draft, featured, settings, of_many=featured is not results)
    _details(draft, results, featured, settings)
    return "Parameter study" if is_tuning else "Comparison of optimisers" if len(ranking) > 1 else "Results"


def _on_shared_problems(results: Results, samples: Samples) -> Results | None:
    """The results on the problems that every algorithm has; None if there are none."""
    shared = [p for p, counts in zip(samples.problems, samples.counts, strict=True) if counts.all()]
    return results.on(shared) if shared else None


def _by_dimension(results: Results) -> Iterator[tuple[str, str, Results]]:
    """For each dimension: the end of a file name, the end of a title, and its results."""
    dimensions = sorted(results.final(parameters=False)["dimension"].unique())
    if len(dimensions) == 1:
        yield "", "", results
        return
    for dimension in dimensions:
        yield f"-d{dimension}", f", D = {dimension}", results.select(dimensions=[dimension])


def _titled(table: Table, ending: str) -> Table:
    return replace(table, title=table.title + ending)


def _ranking(draft: Draft, results: Results, settings: Settings) -> list[str]:
    """Add the league tables, and return the algorithms, best first."""
    draft.section("Ranking")
    options: dict[str, Any] = {"reference": settings.reference, "alpha": settings.alpha, **settings.values}
    league = league_table(results, **options)
    draft.table("league", league)
    several_problems, count = len(results.problems) > 1, len(league.data)
    if not several_problems:
        return league.data["algorithm"].tolist()
    draft.findings += findings.league(league.data, settings.alpha)
    if count <= _MOST_RANKED_IN_A_FIGURE:
        draft.figure(
            "critical-difference",
            plot_critical_difference(results, alpha=settings.alpha, **settings.values),
            "Mean ranks, with the best on the left. Algorithms under one bar are not significantly different "
            f"by Nemenyi's test at alpha = {settings.alpha:g}.",
        )
        draft.table("friedman", league_table(results, test="friedman", **options))
        for name, ending, part in _by_dimension(results):
            if name and len(part.problems) > 1:
                draft.table(f"league{name}", _titled(league_table(part, **options), ending))
    return league.data["algorithm"].tolist()


def _comparisons(draft: Draft, results: Results, settings: Settings) -> None:
    draft.section("Problem by problem")
    verdicts = []
    for name, ending, part in _by_dimension(results):
        runs = part.final(parameters=False)
        own = runs["algorithm"] == settings.reference
        if not np.isin(runs["problem"][~own].unique(), runs["problem"][own].unique()).any():
            continue
        # Missing runs are already among the cautions.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            table = comparison_table(
                part,
                reference=settings.reference,
                test=settings.test,
                alpha=settings.alpha,
                **settings.values,
            )
        draft.table(f"comparison{name}", _titled(table, ending))
        verdicts.append(table.data)
    if verdicts:
        draft.findings += findings.comparison(pd.concat(verdicts), settings)


def _details(draft: Draft, results: Results, featured: Results, settings: Settings) -> None:
    draft.section("The runs in detail")
    summary = summary_table(featured, **settings.values)
    if featured is not results:
        summary = replace(summary, data=summary_table(results, **settings.values).data)
        summary = replace(summary, caption=f"{summary.caption} The leaders are shown; the CSV file has all.")
    draft.table("summary", summary, printed=len(summary.shown().rows) <= MOST_ROWS_PRINTED)
    suites = [suite_and_number(p.name) for p in featured.problems]
    if settings.measure == "error" and any(number and "cec" in (suite or "cec") for suite, number in suites):
        for label in featured.algorithms:
            table = competition_table(featured.select(algorithms=[label]), checkpoint=settings.checkpoint)
            draft.table(f"cec-{label}", table, printed=False)
