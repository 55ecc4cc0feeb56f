"""The runs of each algorithm on each problem, as exporters walk through them."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results.model import ProblemInfo, Results, Series

Log = list[tuple[int, float]]


@dataclass(frozen=True)
class Group:
    """`runs` are in order of their numbers, and so are the rows of every series."""

    results: Results
    algorithm: str
    problem: ProblemInfo
    runs: pd.DataFrame

    def has(self, measure: str) -> bool:
        return bool(self.runs[measure].notna().all())

    def stored(self, quantity: str, **options: bool) -> Series | None:
        """What the `Results` method of this name gives; None if it was not recorded."""
        try:
            series = getattr(self.results, quantity)(
                self.algorithm, self.problem.name, self.problem.dimension, **options
            )
        except InputError:
            return None
        order = np.argsort(series.runs)
        return Series(series.at, series.values[order], series.runs[order])

    def logs(self, measure: str) -> Iterator[Log]:
        """For each run, (evaluations, best value) at every change, ending with its final value."""
        trend = self.stored("trend", error=measure == "error")
        budget = self.problem.budget or (int(trend.at[-1]) if trend else None)
        for i, (used, final) in enumerate(zip(self.runs["evaluations"], self.runs[measure], strict=True)):
            end = budget if pd.isna(used) else int(used)
            if not end:
                raise InputError(
                    f"This format needs the evaluations of {self}. Add a 'budget' column to its table."
                )
            log = []
            if trend:
                values = trend.values[i]
                changes = np.append(True, values[1:] != values[:-1]) & np.isfinite(values) & (trend.at < end)
                log = list(zip(trend.at[changes].astype(int).tolist(), values[changes].tolist(), strict=True))
            yield [*log, (end, float(final))]

    def __str__(self) -> str:
        return f"'{self.algorithm}' on {self.problem}"


def groups_of(results: Results) -> Iterator[Group]:
    problems = {(p.name, p.dimension): p for p in results.problems}
    runs = results.final(parameters=False)
    if runs.empty:
        raise InputError("These results hold no finished run.")
    for (algorithm, *key), rows in runs.groupby(
        ["algorithm", "problem", "dimension"], observed=True, sort=False
    ):
        yield Group(results, algorithm, problems[tuple(key)], rows.sort_values("run"))


def warn_of_generated(results: Results) -> None:
    for problem in [p for p in results.problems if p.generated][:1]:
        warnings.warn(f"This format cannot say that {problem.name} is a generated instance.", stacklevel=4)
