"""Final positions from any optimiser, as an array, a .npy file or a table with a row per run."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sosjax.errors import InputError
from sosjax.results.importers import is_results_file, numbers, read
from sosjax.results.importers.headers import roles_of, word_of
from sosjax.results.importers.sheets import Row, Sheet, read_sheets
from sosjax.results.model import ProblemInfo, Results, Series

_UNNAMED_PROBLEM = "bias/noise"
_COORDINATE = re.compile(r"(?:x|d|dim|dimension|v|var|pos|position|coord|coordinate)\d+")


class _Group(NamedTuple):
    algorithm: str
    problem: str
    x: np.ndarray
    fitness: np.ndarray | float = np.nan


def read_positions(
    *inputs: str | PathLike[str] | Results | np.ndarray,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> Results:
    """Results that hold final points and their bounds, from results files, folders, tables and arrays.

    An array or .npy file is runs x dimensions, or configurations x runs x dimensions. A table has a row
    per run, and may have `algorithm`, `problem`, `run` and `fitness` columns beside its coordinates.
    `lower` and `upper`, one number or one per dimension, serve the inputs that store no bounds; they are
    0 and 1 by default.
    """
    return read(*(_bounded(_results_of(source), lower, upper) for source in inputs))


def _results_of(source: str | PathLike[str] | Results | np.ndarray) -> Results:
    if isinstance(source, Results):
        return source
    if not isinstance(source, str | PathLike):
        return _assembled(_array_groups(np.asarray(source), "positions", "The array"))
    path = Path(source)
    if not path.is_file() or path.suffix.lower() in (".json", ".toml") or is_results_file(path):
        return read(path)
    if path.suffix.lower() not in (".npy", ".npz"):
        return _assembled([group for sheet in read_sheets(path, _fit) for group in _table_groups(sheet)])
    try:
        with path.open("rb") as file:
            array = np.lib.format.read_array(file, allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{path} is not one array of numbers ({error}). Write it with numpy.save.") from None
    return _assembled(_array_groups(array, path.stem, str(path)))


def _array_groups(array: np.ndarray, name: str, source: str) -> list[_Group]:
    if array.dtype.kind not in "iuf" or array.ndim not in (2, 3) or not array.size:
        raise InputError(
            f"{source} holds {array.dtype} of shape {array.shape}. Positions are numbers, shaped "
            "(runs, dimensions) or (configurations, runs, dimensions)."
        )
    if array.ndim == 2:
        return [_Group(name, _UNNAMED_PROBLEM, array)]
    return [_Group(f"{name} {index}", _UNNAMED_PROBLEM, x) for index, x in enumerate(array)]


def _fit(rows: list[Row]) -> int:
    return sum(numbers.is_number(cell) for _, cells in rows for cell in cells)


def _table_groups(sheet: Sheet) -> list[_Group]:
    headings, rows = _header_and_body(sheet)
    roles = roles_of(sheet, (1, headings)) if headings else {}
    width = len(headings or rows[0][1])
    columns = [i for i, heading in enumerate(headings) if _COORDINATE.fullmatch(word_of(heading))]
    # Beside a problem, columns of other names are parameters or measures.
    if not columns and "problem" not in roles:
        columns = [i for i in range(width) if i not in roles.values() and (not headings or headings[i])]
    if not columns:
        raise InputError(
            f"{sheet.source} holds no final positions. Structural bias needs each run's best point on a bias "
            "function such as f0, in columns x1, x2, ..."
        )
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{sheet.place(number)} has {len(cells)} cells, but the table has {width} columns."
            )

    def values(columns: Sequence[int]) -> np.ndarray:
        texts = [cells[i] for _, cells in rows for i in columns]
        parsed = numbers.parse(texts, lambda i: sheet.place(rows[i // len(columns)][0]), sheet.separator)
        return parsed.reshape(len(rows), -1)

    x = values(columns)
    fitness = values([roles["fitness"]])[:, 0] if "fitness" in roles else np.full(len(rows), np.nan)
    members: dict[tuple[str, str, str], list[int]] = {}
    for index, (_, cells) in enumerate(rows):
        told = {role: cells[column] for role, column in roles.items()}
        problem = re.sub(r"^(?=[fghi]0$)", "bias/", told.get("problem", _UNNAMED_PROBLEM))
        key = (told.get("algorithm", sheet.name), problem, told.get("dimension", ""))
        members.setdefault(key, []).append(index)
    # Where dimensions differ, the shorter points leave their last columns blank.
    return [
        _Group(
            algorithm,
            problem,
            x[chosen, : int(size) if size.isdecimal() and int(size) else None],
            fitness[chosen],
        )
        for (algorithm, problem, size), chosen in members.items()
    ]


def _header_and_body(sheet: Sheet) -> tuple[tuple[str, ...], list[Row]]:
    rows = [row for row in sheet.rows if not row[1][0].startswith("#")]
    first = rows[0][1] if rows else ()
    # A header holds no numbers, unless they count the columns, as pandas writes them.
    is_header = numbers.counts_up([cell for cell in first if numbers.is_number(cell)])
    headings, rows = (first, rows[1:]) if is_header else ((), rows)
    if not rows:
        raise InputError(f"{sheet.source} holds no positions. It needs a row of coordinates for each run.")
    return headings, rows


def _assembled(groups: list[_Group]) -> Results:
    points = {(g.algorithm, g.problem, g.x.shape[1]): g.x.astype(float) for g in groups}
    if len(points) < len(groups):
        raise InputError("Two sheets hold positions of the same algorithm. Join them, or rename one.")
    counts = [len(group.x) for group in groups]
    runs = pd.DataFrame(list(points), columns=["algorithm", "problem", "dimension"])
    fitness = np.concatenate([np.broadcast_to(group.fitness, len(group.x)) for group in groups])
    runs = runs.loc[runs.index.repeat(counts)].reset_index(drop=True)
    runs = runs.assign(
        run=np.concatenate([np.arange(count) for count in counts]),
        fitness=fitness,
        error=np.nan,
        evaluations=np.nan,
    )

    def series(quantity: str, algorithm: str, problem: str, dimension: int) -> Series | None:
        x = points.get((algorithm, problem, dimension)) if quantity == "position" else None
        return None if x is None else Series(np.arange(dimension), x, np.arange(len(x)))

    return Results(
        runs, [ProblemInfo(*place) for place in dict.fromkeys(key[1:] for key in points)], _read=series
    )


def _bounded(results: Results, lower: ArrayLike | None, upper: ArrayLike | None) -> Results:
    if lower is None and upper is None:
        return results
    bounds = (0 if lower is None else lower, 1 if upper is None else upper)
    problems = []
    for problem in results.problems:
        if problem.lower is not None:
            warnings.warn(f"{problem} comes with its own bounds, which are used.", stacklevel=4)
            problems.append(problem)
            continue
        try:
            box = [np.broadcast_to(np.asarray(bound, float), problem.dimension) for bound in bounds]
        except ValueError:
            raise InputError(
                f"Each bound must be one number, or one per dimension ({problem.dimension})."
            ) from None
        problems.append(replace(problem, lower=box[0].tolist(), upper=box[1].tolist()))
    return replace(results, problems=problems)
