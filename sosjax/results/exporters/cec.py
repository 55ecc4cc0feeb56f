"""The files that CEC competitions ask for: `Algorithm_Function_Dimension.txt`, checkpoints x runs."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sosjax.errors import InputError
from sosjax.results import cec_schedule as schedule
from sosjax.results.exporters.groups import Group, groups_of, warn_of_generated
from sosjax.results.exporters.output import write_lines
from sosjax.results.model import Results, Series
from sosjax.results.names import suite_and_number, to_file_name


def write_2017(results: Results, folder: Path) -> None:
    """14 rows of errors, from 1% to 100% of the budget. Errors under 1e-8 are written as 0."""
    cautions: dict[str, str] = {}
    for group, path, trend, budget in _files(results, folder):
        errors = _errors_at(group, trend, schedule.at_percentages(schedule.PERCENT_2017, budget), cautions)
        write_lines(path, _lines(np.where(errors < schedule.SOLVED, 0.0, errors)))
        _note_budget(group, budget, schedule.BUDGET_PER_DIMENSION * group.problem.dimension, cautions)
    _warn(cautions)


def write_2022(results: Results, folder: Path) -> None:
    """16 rows of errors, no lower than 1e-8, then the evaluations at which each run got there or ended."""
    cautions: dict[str, str] = {}
    for group, path, trend, budget in _files(results, folder):
        errors = _errors_at(group, trend, schedule.at_2022(group.problem.dimension, budget), cautions)
        ends = _ends(group, trend, budget, cautions)
        write_lines(path, [*_lines(errors.clip(schedule.SOLVED)), *_lines(ends[None])])
        _note_budget(group, budget, schedule.BUDGETS_2022.get(group.problem.dimension), cautions)
    _warn(cautions)


def _files(results: Results, folder: Path) -> Iterator[tuple[Group, Path, Series, int]]:
    """Function numbers name no suite, so several suites get a folder each."""
    warn_of_generated(results)
    suites = {suite_and_number(p.name)[0] for p in results.problems}
    for group in groups_of(results):
        trend = group.stored("trend", error=True)
        if trend is None:
            raise InputError(f"CEC files need errors at checkpoints, and none are stored for {group}.")
        suite, number = suite_and_number(group.problem.name)
        function = to_file_name(group.problem.name, also="_") if number is None else number
        name = f"{to_file_name(group.algorithm)}_{function}_{group.problem.dimension}.txt"
        home = folder / suite if suite and len(suites) > 1 else folder
        yield group, home / name, trend, group.problem.budget or int(trend.at[-1])


def _errors_at(group: Group, trend: Series, wanted: np.ndarray, cautions: dict[str, str]) -> np.ndarray:
    fix = 'For exact values, run the study with checkpoints = "cec2017" or "cec2022".'
    if wanted[0] < trend.at[0]:
        cautions["start"] = f"{group} has no record by evaluation {wanted[0]}, so inf is written there. {fix}"
    if len(unrecorded := np.setdiff1d(wanted[wanted > trend.at[0]], trend.at)):
        cautions["checkpoints"] = (
            f"{group} was not recorded at evaluation {unrecorded[0]}, so an earlier error is written. {fix}"
        )
    return trend.best_after(wanted).T


def _ends(group: Group, trend: Series, budget: int, cautions: dict[str, str]) -> np.ndarray:
    hits = group.stored("target_hits")
    if hits and (columns := np.flatnonzero(np.isclose(hits.at, schedule.SOLVED, rtol=1e-9, atol=0))).size:
        return hits.values[:, columns[0]].clip(max=budget).astype(np.int64)
    solved = trend.values <= schedule.SOLVED
    if solved.any():
        cautions["ends"] = (
            f"{group} has no record of when it reached 1e-8; the next checkpoint is written. "
            "For exact values, run the study with targets = [1e-8]."
        )
    return np.where(solved.any(axis=1), trend.at[solved.argmax(axis=1)], budget).astype(np.int64)


def _note_budget(group: Group, budget: int, official: int | None, cautions: dict[str, str]) -> None:
    if budget != official:
        cautions["budget"] = (
            f"The budget of {group}, {budget:,}, is not the competition's. The checkpoints are scaled to it, "
            "which the files cannot say."
        )


def _lines(rows: np.ndarray) -> list[str]:
    return [" ".join(map(repr, row)) for row in rows.tolist()]


def _warn(cautions: dict[str, str]) -> None:
    for caution in cautions.values():
        warnings.warn(caution, stacklevel=4)
