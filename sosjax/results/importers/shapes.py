"""Long and wide tables, each turned into a frame with a row per value and the `row` it came from."""

import re
import warnings

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results import cec_schedule
from sosjax.results.importers import numbers
from sosjax.results.importers.columns import Columns
from sosjax.results.importers.headers import KEYS, MEASURES, RUN_HEADING, SUMMARIES, word_of

_PERCENT_HEADING = re.compile(r"pct(\d+)|(\d+) ?%", re.I)
_NUMERIC_ROLES = (*MEASURES, "evaluations", "budget", "optimum")


def long_form(table: Columns) -> pd.DataFrame:
    """Columns `row`, `algorithm`, `problem`, `dimension`, a measure, and whatever else the table gives."""
    if table.roles.keys() & set(MEASURES):
        _check_ignored_columns(table)
        frame = _frame(table, [])[0]
    else:
        frame = _melt(table)
    for key in ("algorithm", "problem"):
        if key not in frame:
            frame[key] = table.sheet.name
    if "suite" in frame:
        named = frame["problem"].str.replace(r"^[fF]?0*(\d+)$", r"f\1", regex=True)
        frame["problem"] = named.where(named.str.contains("/"), frame.pop("suite") + "/" + named)
    return frame if "dimension" in frame else frame.assign(dimension=0)


def _frame(table: Columns, value_columns: list[int]) -> tuple[pd.DataFrame, np.ndarray]:
    """The columns that have a role, and the numbers in `value_columns`."""
    readers = {"algorithm": table.labels, "problem": table.labels, "suite": table.labels}
    readers |= {
        "dimension": table.counts,
        "run": table.counts,
        "maximise": table.flags,
        "generated": table.flags,
    }
    columns = {role: read(role) for role, read in readers.items() if role in table.roles}
    for role in ("algorithm", "problem"):
        for label in _summary_labels(table, role)[:1]:
            row = table.cells[table.roles[role]].index(label)
            raise InputError(f"{table.place(row)}: '{label}' is a summary, not a run. Remove the row.")
    if "parameters" in table.roles and "algorithm" in table.roles:
        label, setting = pd.Series(columns["algorithm"]), pd.Series(table.cells[table.roles["parameters"]])
        several = setting.groupby(label).transform("nunique") > 1
        columns["algorithm"] = label.mask(several, (label + " " + setting).str.strip()).to_numpy()
    numeric = [role for role in _NUMERIC_ROLES if role in table.roles]
    values = table.numbers([table.roles[role] for role in numeric] + value_columns)
    columns |= dict(zip(numeric, values.T, strict=False))
    return pd.DataFrame({"row": table.row_numbers, **columns}), values[:, len(numeric) :]


def _summary_labels(table: Columns, role: str) -> list[str]:
    """Labels such as "Average" in the last rows, where people add up a sheet."""
    last = table.cells[table.roles[role]][-5:] if role in table.roles else ()
    is_wide = not table.roles.keys() & set(MEASURES)
    return [label for label in last if is_wide and word_of(label) in SUMMARIES]


def _check_ignored_columns(table: Columns) -> None:
    """A column we do not know may be the missing key, and ignoring it would pool what it tells apart."""
    absent = [key for key in KEYS if key not in table.roles]
    varying = [i for i in table.others() if absent and len(set(table.cells[i])) > 1]
    if not varying:
        return
    textual = [i for i in varying if table.cells[i][0] and not numbers.is_number(table.cells[i][0])]
    if textual and absent[0] in ("algorithm", "problem"):
        table.refuse(
            f"no column is called '{absent[0]}'. If '{table.headings[textual[0]]}' is it, rename it."
        )
    ignored = ", ".join(f"'{table.headings[i]}'" for i in varying)
    warnings.warn(
        f"{table.sheet.place(table.header_row)}: there is no {' or '.join(absent)} column, and {ignored} "
        "is ignored. Rename it if it tells runs apart.",
        stacklevel=2,
    )


def _melt(table: Columns) -> pd.DataFrame:
    """A wide table has a column for each algorithm, problem, run or checkpoint. Its values are errors."""
    columns = _value_columns(table)
    frame, values = _frame(table, columns)
    key, names = _what_columns_are(table, [table.headings[i] for i in columns])
    if key == "percent" and "run" not in frame:
        frame["run"] = frame.groupby([k for k in KEYS if k in frame]).cumcount() + 1
    frame = frame.loc[np.tile(frame.index, len(columns))].reset_index(drop=True)
    frame = frame.assign(**{key: np.repeat(names, len(values)), "error": values.T.ravel()})
    if key == "percent":
        budget = (
            frame["budget"] if "budget" in frame else frame["dimension"] * cec_schedule.BUDGET_PER_DIMENSION
        )
        return frame.assign(budget=budget, evaluations=(frame.pop("percent") * budget / 100).round())
    blank = np.array([not cell for column in columns for cell in table.cells[column]])
    for row, column in np.argwhere(np.isnan(values) & ~blank.reshape(len(columns), -1).T)[:1]:
        raise InputError(
            f"{table.place(row, columns[column])}: '{table.cells[columns[column]][row]}' is not a result. "
            "Write inf for a run that failed, or leave the cell empty if there was no run."
        )
    for row, column in np.argwhere(np.isnan(values))[:1]:
        warnings.warn(
            f"{table.place(row, columns[column])} is empty, so that run is missing ({blank.sum()} in all).",
            stacklevel=2,
        )
    return frame[~blank]


def _value_columns(table: Columns) -> list[int]:
    columns = [i for i in table.others() if word_of(table.headings[i]) not in SUMMARIES]
    remarks = [i for i in columns if any(table.cells[i]) and not any(map(numbers.is_number, table.cells[i]))]
    if not {"algorithm", "problem"}.isdisjoint(table.roles) and "run" in table.roles:
        columns = [i for i in columns if i not in remarks]
    if not columns:
        table.refuse("no column holds each run's result. Call it 'error' or 'fitness'.")
    for i in set(table.others()) - set(columns):
        warnings.warn(
            f"{table.sheet.source}: column '{table.headings[i]}' holds no runs, and is ignored.", stacklevel=2
        )
    for i, heading in enumerate(table.headings):
        is_index = i == 0 and table.cells[i][0] in ("0", "1")
        if not heading and any(table.cells[i]) and not is_index:
            table.refuse(f"column {i + 1} has values but no heading. Name it, or remove it.")
        if i in columns and table.headings.count(heading) > 1:
            table.refuse(f"two columns are called '{heading}'. Rename one.")
    return columns


def _what_columns_are(table: Columns, headings: list[str]) -> tuple[str, list[str] | list[int]]:
    percentages = [int(m[1] or m[2]) for h in headings if (m := _PERCENT_HEADING.fullmatch(h))]
    if len(percentages) == len(headings):
        is_cec = tuple(percentages) == cec_schedule.PERCENT_2017 and "dimension" in table.roles
        if not is_cec and "budget" not in table.roles:
            table.refuse("the columns are shares of the budget, so add a 'budget' column.")
        return "percent", percentages
    runs = [int(m[1]) for h in headings if (m := RUN_HEADING.fullmatch(word_of(h)))]
    has_both = {"algorithm", "problem"} <= table.roles.keys()
    if len(runs) == len(headings) and "run" not in table.roles:
        if has_both and max(runs) > 2 * len(runs) + 50 and all(map(str.isdigit, headings)):
            table.refuse(
                "the columns could be runs or checkpoints. Call them run1, run2, ... or 10%, 20%, ..."
            )
        if has_both or not any(map(str.isdigit, headings)):
            return "run", runs
        if "algorithm" in table.roles:
            table.refuse("the columns could be runs or problems. Call them run1, run2, ... or f1, f2, ...")
    if has_both:
        listed = ", ".join(f"'{heading}'" for heading in headings[:6])
        table.refuse(f"none of {listed} is known to hold the results. Call that column 'error' or 'fitness'.")
    return "problem" if "algorithm" in table.roles else "algorithm", headings
