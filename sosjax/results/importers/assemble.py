"""What every importer shares: building `Results` from batches of runs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results.model import RUN_COLUMNS, ProblemInfo, Results, Series, SeriesReader, error_of, fitness_of

Curves = dict[tuple[str, str, str, int], Series]


@dataclass(frozen=True)
class Batch:
    """The runs of one algorithm on one problem. `values` are their final `measure`: "error" or "fitness"."""

    source: str
    algorithm: str
    problem: ProblemInfo
    measure: str
    runs: np.ndarray
    values: np.ndarray
    evaluations: np.ndarray | float = np.nan
    series: dict[str, Series] = field(default_factory=dict)


def trend_name(measure: str) -> str:
    return "error_trend" if measure == "error" else "trend"


def reader_of(curves: Curves) -> SeriesReader:
    return lambda quantity, algorithm, problem, dimension: curves.get(
        (quantity, algorithm, problem, dimension)
    )


def assemble(batches: Iterable[Batch]) -> Results:
    """Results with problems in natural order. Two batches of one algorithm and problem are refused."""
    sources: dict[tuple[str, str, int], str] = {}
    problems: dict[tuple[str, int], ProblemInfo] = {}
    curves: Curves = {}
    frames = []
    for batch in batches:
        info = batch.problem
        key = (batch.algorithm, info.name, info.dimension)
        if key in sources:
            raise InputError(
                f"{sources[key]} and {batch.source} both hold '{batch.algorithm}' on {info}. "
                "Remove one, or rename its algorithm."
            )
        sources[key] = batch.source
        known = problems.setdefault(key[1:], info)
        if (info.budget or 0) > (known.budget or 0):
            problems[key[1:]] = info
        curves |= {(quantity, *key): series for quantity, series in batch.series.items()}
        columns = dict(zip(RUN_COLUMNS, (*key, batch.runs, np.nan, np.nan, batch.evaluations), strict=True))
        frames.append(pd.DataFrame(columns | {batch.measure: batch.values}))
    ordered = sorted(problems.values(), key=lambda p: (p.dimension, natural_order(p.name)))
    runs = complete_measures(pd.concat(frames, ignore_index=True), ordered)
    return Results(runs, ordered, _read=reader_of(curves))


def complete_measures(runs: pd.DataFrame, problems: Sequence[ProblemInfo]) -> pd.DataFrame:
    """`runs` with the error worked out from the fitness, or the reverse, wherever the optimum is known."""
    fitness, error = runs["fitness"].to_numpy(float, copy=True), runs["error"].to_numpy(float, copy=True)
    rows_of = runs.groupby(["problem", "dimension"], observed=True).indices
    for info in problems:
        if info.optimum_value is None or (rows := rows_of.get((info.name, info.dimension))) is None:
            continue
        no_error, no_fitness = rows[np.isnan(error[rows])], rows[np.isnan(fitness[rows])]
        error[no_error] = error_of(fitness[no_error], info)
        fitness[no_fitness] = fitness_of(error[no_fitness], info)
        impossible = no_error[error[no_error] < -1e-4 * max(1, abs(info.optimum_value))]
        if len(impossible):
            raise InputError(
                f"'{runs['algorithm'].iloc[impossible[0]]}' has fitness {fitness[impossible[0]]:g} on "
                f"{info}, better than the optimum, {info.optimum_value:g}. If its values are errors, "
                "give them in a table whose column is called 'error'."
            )
    evaluations = runs["evaluations"]
    whole = evaluations.astype("int64" if evaluations.notna().all() else "Int64")
    return runs.assign(fitness=fitness, error=error, evaluations=whole)


def natural_order(name: object) -> list[str | int]:
    """A sort key that puts f2 before f10."""
    return [int(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"(\d+)", str(name)))]
