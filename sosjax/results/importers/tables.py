"""Results from CSV, TSV and xlsx tables."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results.importers.assemble import Curves, complete_measures, reader_of, trend_name
from sosjax.results.importers.columns import Columns
from sosjax.results.importers.headers import KEYS, MEASURES, best_fit, find_header
from sosjax.results.importers.logs import curves_from_logs
from sosjax.results.importers.shapes import long_form
from sosjax.results.importers.sheets import Sheet, read_sheets
from sosjax.results.model import RUN_COLUMNS, ProblemInfo, Results

_CELL = ["algorithm", "problem", "dimension"]
_PROBLEM_FACTS = ("optimum", "maximise", "generated")
# Facts about single runs that our own exports carry.
_RUN_FACTS = ("infeasible_share", "invalid", "status", "initial_population")


def read_tables(path: Path) -> dict[str, Results]:
    """The results in each sheet of a file, by where they are."""
    sheets = read_sheets(path, best_fit)
    usable = [sheet for sheet in sheets if find_header(sheet.rows) is not None] or sheets[:1]
    for sheet in sheets:
        if sheet not in usable:
            warnings.warn(f"{sheet.source} has no results header and is skipped.", stacklevel=2)
    return {sheet.source: _read_sheet(sheet) for sheet in usable}


def _read_sheet(sheet: Sheet) -> Results:
    table = Columns.of(sheet)
    frame = long_form(table).reset_index(drop=True)
    if frame.empty:
        table.refuse("every result under this header is empty.")
    if "run" not in frame:
        _refuse_unnumbered_log(table, frame)
        frame["run"] = frame.groupby(_CELL).cumcount() + 1
    frame = frame.assign(**{name: np.nan for name in RUN_COLUMNS if name not in frame})
    _check_values(sheet, frame)
    problems = _problems(sheet, frame)
    curves: Curves = {}
    if _is_log(frame):
        frame, curves = _from_log(frame, problems)
    _check_runs(sheet, frame)
    runs = complete_measures(frame[list(RUN_COLUMNS)], list(problems.values()))
    is_long = table.roles.keys() & set(MEASURES) and not curves
    others = {table.headings[i]: table.cells[i] for i in table.others() if is_long}
    facts = {name: _typed(others.pop(name)) for name in _RUN_FACTS if name in others}
    return Results(
        runs.assign(**facts), list(problems.values()), _parameters(runs, others), _read=reader_of(curves)
    )


def _describe(run: Any) -> str:
    return f"'{run.algorithm}' on {ProblemInfo(run.problem, run.dimension)}"


def _check_values(sheet: Sheet, frame: pd.DataFrame) -> None:
    empty = frame[list(MEASURES)].isna()
    # A whole problem may lack one measure; a single run may not.
    has_some = (~empty).groupby([frame[key] for key in _CELL]).transform("any")
    for run in frame[empty.all(axis=1) | (empty & has_some).any(axis=1)].head(1).itertuples():
        raise InputError(
            f"{sheet.place(run.row)}: the result of run {run.run} of {_describe(run)} is missing. "
            "Write inf for a run that failed, or remove the row."
        )
    counts = frame["evaluations"]
    for run in frame[counts.notna() & ~((counts % 1 == 0) & counts.between(0, 2**62))].head(1).itertuples():
        raise InputError(f"{sheet.place(run.row)}: {run.evaluations} is not a number of evaluations.")


def _problems(sheet: Sheet, frame: pd.DataFrame) -> dict[tuple[str, int], ProblemInfo]:
    problems = {}
    told = frame.filter(["row", "problem", "dimension", "budget", *_PROBLEM_FACTS])
    told = told.drop_duplicates([name for name in told if name != "row"])
    for (name, dimension), rows in told.groupby(["problem", "dimension"], sort=False):
        facts: dict[str, Any] = {}
        for fact in rows.columns.intersection(_PROBLEM_FACTS):
            given = rows[rows[fact].notna()]
            for row in given["row"][given[fact] != given[fact].head(1).max()].head(1):
                raise InputError(f"{sheet.place(row)}: '{fact}' differs from the earlier rows of {name}.")
            facts[fact] = given[fact].iloc[0].item() if len(given) else None
        budget = rows["budget"].max() if "budget" in rows else np.nan
        problems[name, dimension] = ProblemInfo(
            name,
            int(dimension),
            int(budget) if np.isfinite(budget) else None,
            facts.pop("optimum", None),
            **facts,
        )
    return problems


def _refuse_unnumbered_log(table: Columns, frame: pd.DataFrame) -> None:
    """Rows with no run number are taken as runs, which would make a sample of one run's checkpoints."""
    if "evaluations" in frame:
        steps = frame.groupby(_CELL)["evaluations"].diff().dropna()
        if len(steps) and (steps > 0).all():
            table.refuse(
                "the evaluations rise from row to row, so the rows could be runs or one run's checkpoints. "
                "Add a 'run' column."
            )


def _is_log(frame: pd.DataFrame) -> bool:
    """Whether every run has several rows, each at another number of evaluations."""
    if not frame.duplicated(list(KEYS), keep=False).all() or frame["evaluations"].isna().any():
        return False
    return not frame.duplicated([*KEYS, "evaluations"]).any()


def _from_log(
    frame: pd.DataFrame, problems: dict[tuple[str, int], ProblemInfo]
) -> tuple[pd.DataFrame, Curves]:
    frame = frame.iloc[
        np.lexsort((frame["evaluations"], frame["run"], frame.groupby(_CELL, sort=False).ngroup()))
    ]
    finals = frame.drop_duplicates(list(KEYS), keep="last").reset_index(drop=True)
    runs, at = frame["run"].to_numpy(), frame["evaluations"].to_numpy(float)
    final_rows = finals.groupby(_CELL).indices
    curves: Curves = {}
    for measure in MEASURES:
        values, best = frame[measure].to_numpy(float), np.full(len(finals), np.nan)
        for (algorithm, name, dimension), rows in frame.groupby(_CELL).indices.items():
            if np.isnan(values[rows]).any():
                continue
            logs = np.split(
                np.column_stack([at[rows], values[rows]]), np.flatnonzero(np.diff(runs[rows])) + 1
            )
            maximise = measure == "fitness" and problems[name, dimension].maximise
            trend = curves_from_logs(logs, np.unique(runs[rows]), maximise=maximise)
            curves[trend_name(measure), algorithm, name, dimension] = trend
            best[final_rows[algorithm, name, dimension]] = trend.values[:, -1]
        finals[measure] = best
    return finals, curves


def _check_runs(sheet: Sheet, frame: pd.DataFrame) -> None:
    for run in frame[frame.duplicated(list(KEYS))].head(1).itertuples():
        same = (frame[list(KEYS)] == [getattr(run, key) for key in KEYS]).all(axis=1)
        raise InputError(
            f"{sheet.place(run.row)} is a duplicate: run {run.run} of {_describe(run)} is already in row "
            f"{frame['row'][same].iloc[0]}. Remove one, or number or label them apart."
        )
    for key in ("algorithm", "problem"):
        spellings = frame.drop_duplicates(key)
        for run in spellings[spellings[key].str.lower().duplicated()].head(1).itertuples():
            warnings.warn(
                f"{sheet.place(run.row)}: {key} '{getattr(run, key)}' differs from an earlier one only in "
                "letter case, and is kept apart from it.",
                stacklevel=2,
            )
    cells = frame.groupby(_CELL, sort=False)["run"]
    sizes, numbered = (
        cells.transform("size"),
        np.arange(frame["run"].min(), frame["run"].min() + cells.size().max() + 1),
    )
    is_consecutive = frame["run"].isin(numbered).all()
    expected = np.arange(numbered[0], frame["run"].max() + 1) if is_consecutive else numbered[:-1]
    for run in frame[sizes < len(expected)].head(1).itertuples():
        own = frame[(frame[_CELL] == [getattr(run, key) for key in _CELL]).all(axis=1)]
        gap = np.setdiff1d(expected, own["run"])[0] if is_consecutive else None
        near = own["row"].iloc[np.argmin(np.abs(own["run"] - gap))] if is_consecutive else run.row
        warnings.warn(
            f"{sheet.place(near)}: {_describe(run)} has {len(own)} of {len(expected)} runs"
            + (f"; run {gap} is missing." if is_consecutive else "; the others are missing."),
            stacklevel=2,
        )


def _typed(cells: Iterable[str]) -> pd.Series:
    column = pd.Series([cell or None for cell in cells], dtype=object)
    for kind in ("int64", "float64"):
        try:
            return column.astype(kind)
        except (ValueError, TypeError, OverflowError):
            continue
    return column.replace({"True": True, "False": False})


def _parameters(runs: pd.DataFrame, others: dict[str, tuple[str, ...]]) -> dict[str, dict[str, Any]]:
    """Beside a `name` column, as our exports have, those constant for each label are parameters."""
    if "name" not in others:
        return {}
    codes, labels = pd.factorize(runs["algorithm"])
    first_rows = np.unique(codes, return_index=True)[1]
    settings = pd.DataFrame(index=range(len(labels)))
    for name, cells in others.items():
        column = np.array(cells, dtype=object)
        if (column == column[first_rows][codes]).all():
            settings[name] = _typed(column[first_rows])
    return {
        label: {name: value for name, value in row.items() if pd.notna(value)}
        for label, row in settings.set_axis(labels).to_dict("index").items()
    }
