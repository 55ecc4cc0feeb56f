"""Evaluations needed to reach a target. Unfinished runs are inf, and are shown as "> budget"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import sosstats
from sosjax.errors import InputError
from sosjax.report.hits import hits_of, recorded_hits
from sosjax.report.inference import common
from sosjax.report.inference.quantiles import QUANTILES, quantile_columns
from sosjax.report.layout import Cell
from sosjax.report.league import league_table
from sosjax.report.samples import Samples, plural
from sosjax.report.table import Table
from sosjax.results.cec_schedule import SOLVED
from sosjax.results.model import Results

_ECDF_STEPS_A_DECADE = 4
_RESTARTED_DECADES = 3


def target_table(
    results: Results,
    *,
    target: float | None = None,
    quantiles: Sequence[float] = QUANTILES,
    measure: str | None = None,
) -> Table:
    """Success rate, expected running time and quantiles of the evaluations to `target` (error 1e-8)."""
    race = _Race.of(results, None if target is None else [target], measure, allow_missing=True)
    hits, samples = race.hits[0], race.samples
    needed = replace(samples, values=hits, measure="evaluations")
    rate, ert, budget = np.zeros((3, *samples.counts.shape))
    for i, j in np.argwhere(samples.counts):
        own, spent = needed.sample(i, j), race.spent[i, j, : samples.counts[i, j]]
        rate[i, j], ert[i, j] = sosstats.success_rate(own), sosstats.expected_running_time(own, spent)
        budget[i, j] = samples.problems[i].budget or spent.max()
    columns = {name: values.ravel() for name, values in quantile_columns(needed, quantiles).items()}
    summary = {"runs": samples.counts, "budget": budget.astype(int), "success_rate": rate, "ert": ert}
    data = pd.DataFrame({**samples.key_columns(), **{k: v.ravel() for k, v in summary.items()}, **columns})
    data = data[data["runs"] > 0].reset_index(drop=True)
    shown = {
        name: [
            Cell(f"{x:.0f}" if x < np.inf else f"> {limit}", x)
            for x, limit in data[[name, "budget"]].to_numpy(object)
        ]
        for name in columns
    }
    shown["ert"] = [Cell(f"{x:.0f}", x) for x in data["ert"]]
    note = (
        f"Evaluations to reach {race.goal}. A share p of the runs needed Qp or fewer, unfinished runs "
        "counting as more than the budget. ERT is the evaluations of all runs per success."
    )
    return common.table(data, "Evaluations to the target", samples, note, race.caution, **shown)


def target_league_table(
    results: Results,
    *,
    target: float | None = None,
    quantile: float = 0.5,
    measure: str | None = None,
    **options: Any,
) -> Table:
    """`league_table`, with its `options`, on a quantile of the evaluations to `target` (error 1e-8)."""
    race = _Race.of(results, None if target is None else [target], measure)
    runs = _ordered_runs(results, race.samples)
    runs = runs.assign(fitness=race.hits[0][~np.isnan(race.hits[0])], error=np.nan)
    problems = [replace(problem, maximise=False, optimum_value=None) for problem in race.samples.problems]
    league = league_table(Results(runs, problems, results.parameters), quantile=quantile, **options)
    caption = league.caption.replace("final fitness", f"evaluations to {race.goal}")
    return replace(league, caption=f"{caption} Unfinished runs tie for last. {race.caution}".strip())


def target_ecdf_table(
    results: Results,
    *,
    targets: Sequence[float],
    restarts: int = 0,
    seed: int = 0,
    measure: str | None = None,
) -> Table:
    """The share of (problem, target, run) triples solved, by evaluations per dimension.

    Problems weigh equally. `restarts` simulated restarts a target, as in COCO, go beyond the budget.
    """
    race = _Race.of(results, targets, measure)
    samples = race.samples
    sizes = np.array([max(problem.dimension, 1) for problem in samples.problems])
    end = np.nanmax(race.spent / sizes[:, None, None]) * 10 ** (_RESTARTED_DECADES * bool(restarts))
    at = np.append(10 ** np.arange(0, np.log10(end) - 1e-9, 1 / _ECDF_STEPS_A_DECADE), end)
    shares = np.empty((*samples.counts.shape, len(at)))
    for (i, j), runs in np.ndenumerate(samples.counts):
        hits, spent = race.hits[:, i, j, :runs] / sizes[i], race.spent[i, j, :runs] / sizes[i]
        shares[i, j] = sosstats.target_ecdf(hits, at=at, budget=spent, restarts=restarts, seed=seed).share
    data = pd.DataFrame(
        {
            "algorithm": np.repeat(samples.algorithms, len(at)),
            "evaluations_per_dimension": np.tile(at, len(samples.algorithms)),
            "share": shares.mean(axis=0).ravel(),
        }
    )
    note = f"Over {plural(len(sizes), 'problem')}, {plural(len(targets), 'target')} and {samples.runs}."
    simulated = f"Each target has {restarts:,} simulated restarts." * bool(restarts)
    return common.table(data, "Share of targets reached", samples, note, simulated, race.caution)


@dataclass(frozen=True)
class _Race:
    """`spent` is laid out as `samples.values`, and `hits` has such an array for each target."""

    samples: Samples
    hits: np.ndarray
    spent: np.ndarray
    goal: str
    caution: str

    @classmethod
    def of(
        cls,
        results: Results,
        targets: Sequence[float] | None,
        measure: str | None,
        *,
        allow_missing: bool = False,
    ) -> "_Race":
        samples = Samples.of(results, measure=measure, allow_missing=allow_missing)
        error = samples.measure == "error"
        if targets is None and not error:
            raise InputError("The default target is an error of 1e-8, but this is fitness. Give a target.")
        targets = [SOLVED] if targets is None else targets
        if not len(targets) or not np.isfinite(targets).all():
            raise InputError("A target is a finite number, such as 1e-8.")
        hits = np.full((len(targets), *samples.values.shape), np.nan)
        spent, exact = np.full(samples.values.shape, np.nan), error
        spent[~np.isnan(samples.values)] = _ordered_runs(results, samples)["evaluations"].astype(float)
        for i, j in np.argwhere(samples.counts):
            problem, label, runs = samples.problems[i], samples.algorithms[j], samples.counts[i, j]
            found = hits_of(results, label, problem, targets, error=error)
            if found.shape[1] != runs:
                raise InputError(
                    f"Only {found.shape[1]} of the {runs} runs of '{label}' on {problem} have a trend."
                )
            hits[:, i, j, :runs] = found
            exact = exact and len(recorded_hits(results, label, problem, targets)) == len(targets)
            budget = (
                problem.budget or results.trend(label, problem.name, problem.dimension, error=error).at[-1]
            )
            # A run that stopped between checkpoints is seen to arrive only at the next one.
            last_hit = found.max(axis=0, where=np.isfinite(found), initial=1)
            spent[i, j, :runs] = np.maximum(np.nan_to_num(spent[i, j, :runs], nan=budget), last_hit)
        caution = (
            "" if exact else "Arrivals were not recorded exactly, so each counts from the next checkpoint."
        )
        return cls(samples, hits, spent, f"{'an error' if error else 'a fitness'} of {targets[0]:g}", caution)


def _ordered_runs(results: Results, samples: Samples) -> pd.DataFrame:
    """The runs in the order of `samples.values`."""
    runs = results.final(parameters=False)
    problems = pd.MultiIndex.from_tuples([(problem.name, problem.dimension) for problem in samples.problems])
    problem = problems.get_indexer(pd.MultiIndex.from_frame(runs[["problem", "dimension"]]))
    return runs.iloc[
        np.lexsort((runs["run"], pd.Index(samples.algorithms).get_indexer(runs["algorithm"]), problem))
    ]
