"""Results as one table, with a row per run, checkpoint or best point."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sosjax.errors import InputError, suggest
from sosjax.results.exporters.groups import Group, groups_of
from sosjax.results.model import RUN_COLUMNS, Results

_MOST_WORKSHEET_ROWS = 1_048_575
_PROBLEM_FACTS = {
    "budget": "budget",
    "optimum": "optimum_value",
    "maximise": "maximise",
    "generated": "generated",
}


def frame_of(results: Results, rows: str = "runs") -> pd.DataFrame:
    """Problem facts that the run columns do not show, such as being maximised, get columns of their own."""
    builders = {"trends": _trends, "positions": _positions}
    if rows == "runs":
        frame = results.final()
    elif rows in builders:
        frame = pd.concat(map(builders[rows], groups_of(results)), ignore_index=True)
    else:
        raise InputError(f"Unknown rows '{rows}'. {suggest(rows, ['runs', *builders])}")
    facts = pd.DataFrame(
        [[getattr(p, field) for field in _PROBLEM_FACTS.values()] for p in results.problems],
        pd.MultiIndex.from_tuples([(p.name, p.dimension) for p in results.problems]),
        list(_PROBLEM_FACTS),
    ).astype({"budget": "Int64", "optimum": float})
    told = [
        name
        for name in facts
        if name not in frame and (facts[name].any() or (name == "optimum" and facts[name].notna().any()))
    ]
    frame = frame.join(facts[told], on=["problem", "dimension"])
    return frame[[*RUN_COLUMNS, *(name for name in frame if name not in RUN_COLUMNS)]]


def _trends(group: Group) -> pd.DataFrame:
    curves = {measure: group.stored("trend", error=measure == "error") for measure in ("fitness", "error")}
    trend = curves["fitness"] or curves["error"]
    if trend is None:
        raise InputError(f"No trend is stored for {group}.")
    rows = group.runs[list(RUN_COLUMNS)].iloc[np.repeat(np.arange(len(trend.runs)), len(trend.at))]
    values = {measure: curve.values.ravel() if curve else np.nan for measure, curve in curves.items()}
    return rows.assign(evaluations=np.tile(trend.at, len(trend.runs)), **values)


def _positions(group: Group) -> pd.DataFrame:
    points = group.stored("positions")
    if points is None:
        raise InputError(f"No best points are stored for {group}.")
    names = [f"x{i + 1}" for i in range(len(points.at))]
    return group.runs[list(RUN_COLUMNS)].join(pd.DataFrame(points.values, group.runs.index, names))


def write_workbook(frame: pd.DataFrame, path: Path) -> None:
    """Labels stay text, even `=1+1`, and numbers keep all 17 digits."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(frame) > _MOST_WORKSHEET_ROWS:
        raise InputError(f"A worksheet cannot hold {len(frame):,} rows. Export CSV, or choose fewer results.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("runs")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if value is None or isinstance(value, int):
            return value
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        made.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        return made

    for row in [frame.columns, *frame.astype(object).where(frame.notna(), None).to_numpy()]:
        sheet.append([cell(value) for value in row])
    with path.open("wb") as file:
        book.save(file)
