"""The body of a results table, column by column, with messages that name the row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results.importers import numbers
from sosjax.results.importers.headers import MEASURES, find_header, roles_of
from sosjax.results.importers.sheets import Row, Sheet

_COUNT = re.compile(r"[^\W\d]*[ _=#.]*(\d+)(?:[.,]0+)? ?d?", re.I)
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[., ]\d{3}")
_YES, _NO = ("true", "yes", "1", "1.0"), ("false", "no", "0", "0.0", "")


@dataclass(frozen=True)
class Columns:
    """`cells[i]` is the column under `headings[i]`; `row_numbers` are as an editor shows them."""

    sheet: Sheet
    header_row: int
    headings: tuple[str, ...]
    roles: dict[str, int]
    row_numbers: np.ndarray
    cells: list[tuple[str, ...]]

    @classmethod
    def of(cls, sheet: Sheet) -> "Columns":
        index = find_header(sheet.rows)
        if index is None:
            found = f"Row {sheet.rows[0][0]} reads '{' '.join(sheet.rows[0][1])[:60]}'." if sheet.rows else ""
            raise InputError(
                f"{sheet.source} has no header such as algorithm,problem,dimension,run,error. "
                + (found or "It is empty.")
            )
        header_row, headings = sheet.rows[index]
        body = _without_remarks(sheet.rows[index + 1 :], headings)
        if not body:
            raise InputError(f"{sheet.place(header_row)} is a header with no runs under it.")
        columns = _transposed(sheet, body, len(headings))
        roles = roles_of(sheet, sheet.rows[index])
        return cls(sheet, header_row, headings, roles, np.array(_column(body, 0)), columns)

    def others(self) -> list[int]:
        """Columns that have a heading but no role."""
        return [i for i, heading in enumerate(self.headings) if heading and i not in self.roles.values()]

    def place(self, row: int, column: int | None = None) -> str:
        return self.sheet.place(self.row_numbers[row], None if column is None else self.headings[column])

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.sheet.place(self.header_row)}: {cause}")

    def labels(self, role: str) -> np.ndarray:
        cells = self.cells[self.roles[role]]
        if "" in cells:
            raise InputError(f"{self.place(cells.index(''))} has no {role}. Fill it in, or remove the row.")
        return np.array(cells, dtype=object)

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """These columns as rows x columns, read with one decimal mark."""
        rows = len(self.row_numbers)
        cells = list(chain.from_iterable(self.cells[column] for column in columns))
        values = numbers.parse(
            cells, lambda i: self.place(i % rows, columns[i // rows]), self.sheet.separator
        )
        return values.reshape(len(columns), rows).T

    def counts(self, role: str) -> np.ndarray:
        """Whole numbers, which may be written as "10", "10.0", "10D", "D=10" or "run 10"."""
        codes, labels = pd.factorize(self.labels(role))
        if any(map(_THOUSANDS_OR_DECIMALS.fullmatch, labels)):
            codes, labels = self._as_numbers(role)
        matches = [_COUNT.fullmatch(text) for text in labels]
        found = [int(match[1]) for match in matches if match and len(match[1]) < 19]
        if len(found) == len(labels):
            return np.array(found)[codes]
        if role == "run":
            return codes + 1
        wrong = next(i for i, match in enumerate(matches) if not match or len(match[1]) >= 19)
        place = self.place(int(np.argmax(codes == wrong)), self.roles[role])
        raise InputError(f"{place}: '{labels[wrong]}' is not a whole number.")

    def _as_numbers(self, role: str) -> tuple[np.ndarray, list[str]]:
        """Codes and plain labels for a column of numbers. The results' decimal mark says what 1.000 is."""
        results = [self.roles[name] for name in MEASURES if name in self.roles] or [
            i for i in self.others() if numbers.is_number(self.cells[i][0])
        ]
        values = self.numbers([self.roles[role], *results])[:, 0]
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        return codes, [f"{value:.15g}" for value in distinct]

    def flags(self, role: str) -> np.ndarray:
        words = [cell.lower() for cell in self.cells[self.roles[role]]]
        for row, word in enumerate(words):
            if word not in _YES + _NO:
                raise InputError(f"{self.place(row, self.roles[role])}: write true or false, not '{word}'.")
        return np.isin(words, _YES)


def _column(rows: Sequence[Sequence[Any]], index: int) -> tuple[Any, ...]:
    """Several times quicker on a large table than zip or a comprehension."""
    return tuple(map(itemgetter(index), rows))


def _without_remarks(body: list[Row], headings: tuple[str, ...]) -> list[Row]:
    """The rows that are neither a comment nor the header again."""
    firsts = set(_column(_column(body, 1), 0))
    if headings[0] not in firsts and not any(cell.startswith("#") for cell in firsts):
        return body
    return [
        (number, cells)
        for number, cells in body
        if cells != headings and not (cells[0].startswith("#") and not any(cells[1:]))
    ]


def _transposed(sheet: Sheet, body: list[Row], width: int) -> list[tuple[str, ...]]:
    """The columns. A short row ends in empty cells, and a long one is refused."""
    rows = _column(body, 1)
    if set(map(len, rows)) != {width}:
        for number, cells in body:
            if any(cells[width:]):
                raise InputError(
                    f"{sheet.place(number)} has {len(cells)} cells, but the header has {width}. "
                    "Put quotation marks round any label or number that contains the separator."
                )
        rows = tuple(cells + ("",) * (width - len(cells)) for cells in rows)
    return [_column(rows, i) for i in range(width)]
