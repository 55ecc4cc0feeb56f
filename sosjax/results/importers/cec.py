"""CEC competition files: `Algorithm_Function_Dimension.txt`, of checkpoints x runs."""

import re
import warnings
from pathlib import Path

import numpy as np

from sosjax.errors import InputError
from sosjax.results import cec_schedule as schedule
from sosjax.results.importers import numbers
from sosjax.results.importers.assemble import Batch
from sosjax.results.importers.headers import RUN_HEADING, best_fit, find_header, word_of
from sosjax.results.importers.sheets import Row, Sheet, read_sheets
from sosjax.results.model import ProblemInfo, Series
from sosjax.results.names import from_file_name, suite_named

_FILE_NAME = re.compile(
    r"(.+)_(?:f(?:unc)?0*(\d+)|0*([^_]+))_(?:d|dim)?(\d+)d?\.(?:txt|csv|tsv|dat|xlsx)", re.I
)
_ROWS_2022 = schedule.CHECKPOINTS_2022 + 1
_PERCENTAGES = {len(p): p for p in (schedule.PERCENT_2013, schedule.PERCENT_2017)}
_LAYOUT_ROWS = (*_PERCENTAGES, schedule.CHECKPOINTS_2022, _ROWS_2022)
_LABELLED_EVALUATIONS = re.compile(
    r"(?:.*\b(?:fes?|evals?|evaluations)\W*)?(\d+(?:\.\d*)?(?:e\+?\d+)?)", re.I
)


def read_file(path: Path) -> Batch | None:
    """The runs in a competition file; None if it has another name, or is a table with named columns."""
    match = _FILE_NAME.fullmatch(path.name)
    if not match or _has_named_columns(read_sheets(path, best_fit)[0].rows):
        return None
    sheet = read_sheets(path, _fit)[0]
    function, dimension = from_file_name(match[2] or match[3]), int(match[4])
    suite = suite_named(path.absolute().parent.name) if function.isdigit() else None
    errors, labelled = _matrix(sheet)
    runs = np.arange(1, errors.shape[1] + 1)
    series, evaluations = {}, np.full(len(runs), np.nan)
    if len(errors) == _ROWS_2022 and _counts_evaluations(errors[-1], errors[-2]):
        errors, evaluations = errors[:-1], errors[-1]
        hits = np.where(errors[-1] <= schedule.SOLVED, evaluations, np.inf)
        series["target_hits"] = Series(np.array([schedule.SOLVED]), hits[:, None], runs)
    _check_direction(sheet, errors)
    at = labelled[: len(errors)] if np.isfinite(labelled[: len(errors)]).all() else None
    if at is None:
        at = _usual_checkpoints(sheet, errors, dimension, evaluations)
    if at is not None:
        series["error_trend"] = Series(at.astype(np.int64), errors.T, runs)
    info = ProblemInfo(
        f"{suite}/f{function}" if suite else function, dimension, None if at is None else int(at[-1])
    )
    return Batch(str(path), from_file_name(match[1]), info, "error", runs, errors[-1], evaluations, series)


def _has_named_columns(rows: list[Row]) -> bool:
    """A header such as "Run,1,2,3" or "Function,Run 1,Run 2" only labels the matrix."""
    index = find_header(rows)
    if index is None or abs(len(rows[index][1]) - len(rows[-1][1])) > 1:
        return False
    headings = [cell for cell in rows[index][1][1:] if cell]
    is_labelled_row = numbers.is_number(headings[-1].rstrip(",;"))
    return not is_labelled_row and not all(RUN_HEADING.fullmatch(word_of(cell)) for cell in headings)


def _fit(rows: list[Row]) -> int:
    """How many numbers the last rows split into, if nothing but a label comes before them."""
    return sum(len(_label_and_values(cells)[1]) for _, cells in rows[-3:])


def _label_and_values(cells: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    while not cells[-1]:
        cells = cells[:-1]
    first = len(cells)
    while first and (numbers.is_number(cells[first - 1]) or numbers.is_missing(cells[first - 1])):
        first -= 1
    return " ".join(cells[:first]), cells[first:]


def _matrix(sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """Errors as checkpoints x runs, and the evaluations that each checkpoint's label gives (else NaN)."""
    rows = [(number, *_label_and_values(cells)) for number, cells in sheet.rows]
    width = max((len(values) for _, _, values in rows), default=0)
    while rows and _is_heading(rows[0][1], rows[0][2], width):
        rows.pop(0)
    if not rows:
        raise InputError(f"{sheet.source} has no row that ends in numbers.")
    usual = int(np.median([len(values) for _, _, values in rows]))
    for number, label, values in rows:
        if sum(map(numbers.is_number, re.split(r"[,;\s]+", label))) > 1:
            raise InputError(f"{sheet.place(number)} has text among its numbers, near '{label[-30:]}'.")
        if len(values) != usual:
            after = f" after '{label.split()[-1]}'" if label else ""
            raise InputError(
                f"{sheet.place(number)} has {len(values)} numbers{after}, but other rows have {usual}."
            )

    def place(i: int) -> str:
        return f"{sheet.place(rows[i // usual][0])}, number {i % usual + 1}"

    matrix = numbers.parse([v for _, _, values in rows for v in values], place, sheet.separator).reshape(
        -1, usual
    )
    labelled = np.array(
        [float(m[1]) if (m := _LABELLED_EVALUATIONS.fullmatch(r[1])) else np.nan for r in rows]
    )
    for i in np.flatnonzero(np.isnan(matrix))[:1]:
        raise InputError(f"{place(i)} is missing. Write inf for a run that failed.")
    first_column = matrix[: schedule.CHECKPOINTS_2022, 0]
    if len(rows) > 2 and usual > 1 and (np.diff(first_column) > 0).all() and not _is_transposed(matrix):
        # Errors never rise, so a rising first column labels the rows: with evaluations, shares or an index.
        are_evaluations = first_column[-1] > max(100, len(rows)) and (first_column % 1 == 0).all()
        labelled, matrix = (matrix[:, 0] if are_evaluations else labelled), matrix[:, 1:]
    if _is_transposed(matrix):
        return matrix.T, np.full(matrix.shape[1], np.nan)
    labels_rise = (np.diff(labelled[: schedule.CHECKPOINTS_2022]) > 0).all()
    return matrix, labelled if labels_rise else labelled * np.nan


def _is_heading(label: str, values: tuple[str, ...], width: int) -> bool:
    """A title, a row of run names, or a row of run numbers."""
    numbers_only = [value for value in values if value]
    is_title = bool(label) and len(values) <= width / 2
    return is_title or (numbers.counts_up(numbers_only) and len(numbers_only) != 1)


def _rises(errors: np.ndarray) -> float:
    """The share of steps down a column at which the error grows."""
    steps = errors[: schedule.CHECKPOINTS_2022]
    return float((steps[1:] > steps[:-1]).mean()) if len(steps) > 1 else 0.0


def _is_transposed(matrix: np.ndarray) -> bool:
    rows, columns = matrix.shape
    if columns == 1:
        return rows not in _LAYOUT_ROWS or _rises(matrix) > 0
    falls_across = rows > 1 and columns in _LAYOUT_ROWS and _rises(matrix.T) < 0.05
    return falls_across and (rows not in _LAYOUT_ROWS or _rises(matrix) > 0.1)


def _counts_evaluations(last: np.ndarray, before: np.ndarray) -> bool:
    """Whether the last row is CEC 2022's: whole counts that no error could be, or all the budget."""
    unsolved = last[before > schedule.SOLVED]
    return bool(
        ((last % 1 == 0) & (last > 0)).all() and ((last > before).any() or (unsolved == last.max()).all())
    )


def _check_direction(sheet: Sheet, errors: np.ndarray) -> None:
    rising = np.argwhere(errors[1:] > errors[:-1] + 1e-4 * np.abs(errors[:-1]) + schedule.SOLVED)
    if not len(rising):
        return
    step, run = rising[-1]
    cause = f"{sheet.source}: the best error of run {run + 1} rises at checkpoint {step + 2}."
    if _rises(errors) > 0.25 or (errors[-1] > errors[-2]).mean() > 0.5:
        raise InputError(f"{cause} Rows must be checkpoints and columns runs, with no summaries.")
    warnings.warn(f"{cause} It is read as it stands.", stacklevel=2)


def _usual_checkpoints(
    sheet: Sheet, errors: np.ndarray, dimension: int, ended: np.ndarray
) -> np.ndarray | None:
    """The evaluations that the competition's rules give to each row; None where they cannot be told."""
    if len(errors) in _PERCENTAGES:
        return schedule.at_percentages(_PERCENTAGES[len(errors)], schedule.BUDGET_PER_DIMENSION * dimension)
    if np.isfinite(ended).all():
        unsolved, budget = ended[errors[-1] > schedule.SOLVED], schedule.BUDGETS_2022.get(dimension, 0)
        # A last generation may overshoot the official budget a little.
        if len(unsolved) and abs(unsolved.max() - budget) > 0.01 * budget:
            budget = int(unsolved.max())
        return schedule.at_2022(dimension, budget) if budget else None
    if len(errors) not in (1, schedule.CHECKPOINTS_2022):
        raise InputError(
            f"{sheet.place(sheet.rows[-1][0])} ends the file after {len(errors)} checkpoints, but CEC "
            "2017 files have 14, and CEC 2022 files 16 and a row of evaluations. Is a row missing? For "
            "another schedule, start each row with its number of evaluations."
        )
    return None
