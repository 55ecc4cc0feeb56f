"""Delimited text and workbooks as rows of trimmed cells that remember their row numbers."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from sosjax.errors import InputError
from sosjax.text import read_text

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_ROWS_SAMPLED = 60
_CODE_FENCE = re.compile(r"\A```\w*$|^```\s*\Z", re.M)

# Tuples, which the garbage collector stops scanning: with lists a large table takes twice as long.
Row = tuple[int, tuple[str, ...]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank. `name` is the file's stem or, in a workbook of several, the sheet's."""

    source: str
    name: str
    rows: list[Row]
    separator: str = ""

    def place(self, row: int, column: str | None = None) -> str:
        return f"{self.source}, row {row}" + (f", column '{column}'" if column else "")


def read_sheets(path: Path, fit: Callable[[list[Row]], int]) -> list[Sheet]:
    """A workbook's sheets, or a text file split at the separator that makes `fit(first rows)` highest."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _workbook(path)
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path} is in a spreadsheet format that cannot be read. Save it as .xlsx or CSV.")
    text = _tidy(read_text(path))
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    head = text[:1_000_000]
    separator = max(_SEPARATORS, key=lambda s: fit(list(islice(_split(head, s, None), _ROWS_SAMPLED))))
    name = Path(path.name.removesuffix(".gz")).stem
    return [Sheet(str(path), name, list(_split(text, separator, path)), separator)]


def _tidy(text: str) -> str:
    """Labels that look the same should be the same."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "")


def _split(text: str, separator: str, path: Path | None) -> Iterator[Row]:
    """Rows of `text`. Broken quoting is an error in `path`; with no path it just ends the rows."""
    if separator == " ":
        text = re.sub(r"[ \t]+$", "", text.replace("\t", " "), flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            trimmed = tuple(map(str.strip, cells))
            if any(trimmed):
                yield start, trimmed
            start = reader.line_num + 1
    except csv.Error as error:
        if path:
            raise InputError(f"{path}, row {start}: {error}. Is a quotation mark left open?") from None


def _workbook(path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(path, data_only=True)
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise InputError(f"{path} is not a readable xlsx workbook ({error}). Save it again.") from None
    filled = {sheet.title: rows for sheet in book.worksheets if (rows := _worksheet_rows(sheet))}
    if len(filled) <= 1:
        return [Sheet(str(path), path.stem, next(iter(filled.values()), []))]
    return [Sheet(f"{path}, sheet '{title}'", title, rows) for title, rows in filled.items()]


def _worksheet_rows(sheet: Any) -> list[Row]:
    grid = [[_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True)]
    for merged in sheet.merged_cells.ranges:
        # A label merged down a column belongs to each of its rows.
        for row in grid[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    return [(number, tuple(cells)) for number, cells in enumerate(grid, 1) if any(cells)]


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return "" if value is None else _tidy(str(value)).strip()
