"""`Results`: finished runs, whether they come from a results file or from another program."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sosjax.errors import InputError, suggest

RUN_COLUMNS = ("algorithm", "problem", "dimension", "run", "fitness", "error", "evaluations")


@dataclass(frozen=True)
class ProblemInfo:
    """What is known about one problem in one dimension. Unknown facts are None."""

    name: str
    dimension: int
    budget: int | None = None
    optimum_value: float | None = None
    lower: Sequence[float] | None = None
    upper: Sequence[float] | None = None
    maximise: bool = False
    generated: bool = False


class Series(NamedTuple):
    """A curve per run: `values[i, j]` belongs to run `runs[i]` at `at[j]`."""

    at: np.ndarray
    values: np.ndarray
    runs: np.ndarray


# (quantity, algorithm, problem, dimension) -> the stored curves, or None where there are none.
SeriesReader = Callable[[str, str, str, int], Series | None]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Finished runs. Final values are in memory; trends and points are read when asked for.

    `fitness` is the objective's own value. `error` is its distance from the optimum, lower is better,
    and is NaN where the optimum is unknown. `about` holds the study, versions and hardware.
    """

    _runs: pd.DataFrame
    problems: Sequence[ProblemInfo]
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    about: Mapping[str, Any] = field(default_factory=dict)
    planned_runs: int | None = None
    _read: SeriesReader | None = None

    @property
    def algorithms(self) -> list[str]:
        """Labels of the configurations that have finished runs, in the study's order."""
        present = dict.fromkeys(self._runs["algorithm"].unique())
        return list({label: None for label in self.parameters if label in present} | present)

    @property
    def complete(self) -> bool:
        return self.planned_runs is None or len(self) >= self.planned_runs

    def __len__(self) -> int:
        return len(self._runs)

    def final(self, parameters: bool = True) -> pd.DataFrame:
        """A row per run, with each algorithm parameter as a column unless `parameters` is False."""
        if not parameters or not self.parameters:
            return self._runs.copy()
        return self._runs.join(self.configurations(), on="algorithm", rsuffix="_parameter")

    def configurations(self) -> pd.DataFrame:
        """A row per configuration, indexed by label, with `name`, `correction` and its parameters."""
        labels = pd.Index(list(self.parameters), name="algorithm")
        return pd.DataFrame(list(self.parameters.values()), index=labels)

    def problem(self, name: str | None = None, dimension: int | None = None) -> ProblemInfo:
        """The one problem with this name and dimension; either may be left out if there is no choice."""
        found = [p for p in self.problems if name in (None, p.name) and dimension in (None, p.dimension)]
        if len(found) == 1:
            return found[0]
        choices = [f"{p.name} (D={p.dimension})" for p in found or self.problems]
        if found:
            raise InputError(f"Several problems match; name one and its dimension. {suggest('', choices)}")
        wanted = f"{name or 'problem'}" + (f" (D={dimension})" if dimension else "")
        raise InputError(f"These results have no {wanted}. {suggest(wanted, choices)}")

    def trend(
        self, algorithm: str, problem: str | None = None, dimension: int | None = None, *, error: bool = False
    ) -> Series:
        """The best fitness so far, or its error, of each run at each checkpoint (`at`, in evaluations)."""
        info = self.problem(problem, dimension)
        if not error:
            return self._series("trend", algorithm, info)
        if info.optimum_value is None:
            return self._series("error_trend", algorithm, info)
        trend = self._series("trend", algorithm, info)
        return trend._replace(values=error_of(trend.values, info))

    def positions(self, algorithm: str, problem: str | None = None, dimension: int | None = None) -> Series:
        """The best point of each run; `at` numbers the coordinates."""
        return self._series("position", algorithm, self.problem(problem, dimension))

    def target_hits(self, algorithm: str, problem: str | None = None, dimension: int | None = None) -> Series:
        """The first evaluation at which each run reached each target error (`at`); inf if it never did."""
        return self._series("target_hits", algorithm, self.problem(problem, dimension))

    def diversity(
        self, algorithm: str, problem: str | None = None, dimension: int | None = None, *, of: str = "population"
    ) -> Series:
        """Diversity of the `population` or of its `fitness` at each checkpoint, if the study recorded it."""
        if of not in ("population", "fitness"):
            raise InputError(f"Unknown diversity '{of}'. {suggest(of, ['population', 'fitness'])}")
        return self._series(f"{of}_diversity", algorithm, self.problem(problem, dimension))

    def _series(self, quantity: str, algorithm: str, info: ProblemInfo) -> Series:
        if algorithm not in self.parameters and algorithm not in self.algorithms:
            raise InputError(f"No algorithm is labelled '{algorithm}'. {suggest(algorithm, self.algorithms)}")
        series = self._read(quantity, algorithm, info.name, info.dimension) if self._read else None
        if series is None:
            raise InputError(
                f"No {quantity.replace('_', ' ')} is stored for '{algorithm}' on {info.name} "
                f"(D={info.dimension}). {_HOW_TO_RECORD[quantity]}"
            )
        return series

    def __repr__(self) -> str:
        state = "" if self.complete else f" of {self.planned_runs:,} (incomplete)"
        return (
            f"<Results: {len(self):,} runs{state}, {len(self.algorithms):,} algorithms, "
            f"{len(self.problems):,} problems>"
        )


_HOW_TO_RECORD = {
    "trend": "Use results that hold fitness at checkpoints, or ask for errors.",
    "error_trend": "Errors need results with checkpoints and a known optimum; ask for fitness.",
    "position": "Use results that hold the final points.",
    "target_hits": "Run a study with `targets` on a problem whose optimum is known.",
    "population_diversity": "Run the study with `diversity = true`.",
    "fitness_diversity": "Run the study with `diversity = true`.",
}


def error_of(fitness: np.ndarray, problem: ProblemInfo) -> np.ndarray:
    """How far `fitness` is from the problem's optimum; NaN where that is unknown."""
    if problem.optimum_value is None:
        return np.full(np.shape(fitness), np.nan)
    return problem.optimum_value - fitness if problem.maximise else fitness - problem.optimum_value
