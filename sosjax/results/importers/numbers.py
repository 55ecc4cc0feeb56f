"""Numbers as spreadsheets write them, with the decimal mark decided once for a whole table."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from sosjax.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "?"}
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "∞": "inf", "．": ".", "－": "-"})
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[+-]\d+$)")
_OTHER_MARK = {".": ",", ",": "."}
# By decimal mark: a number with no thousands separator, and one that has them.
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:e[+-]?\d+)?|inf|infinity)") for mark in ".,"
}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in _OTHER_MARK.items()
}


def is_number(text: str) -> bool:
    return bool(_possible_marks(_tidy(text)))


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..., as a heading that numbers its columns does."""
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def parse(cells: Sequence[str], place: Callable[[int], str], separator: str) -> np.ndarray:
    """The values of `cells`, NaN where one is missing. `place(i)` says where cell i is, for messages."""
    with suppress(ValueError):
        return _parse_plain(cells)
    tidy = [_tidy(cell) for cell in cells]
    for i, text in enumerate(tidy):
        if text not in _MISSING and not _possible_marks(text):
            raise InputError(f"{place(i)}: '{cells[i]}' is not a number.")
    mark = _decimal_mark(tidy, place, separator)
    plain = ("nan" if t in _MISSING else t.replace(_OTHER_MARK[mark], "").replace(mark, ".") for t in tidy)
    return np.array([float(text) for text in plain])


def _parse_plain(cells: Sequence[str]) -> np.ndarray:
    """The quick way, for numbers with no thousands separators and no doubt about their decimal mark."""
    text = "".join(cells)
    if "_" in text:
        raise ValueError("Python would read 1_0 as 10")
    if "," in text and "." not in text and any(_possible_marks(cell.lower()) == "," for cell in cells):
        cells = [cell.replace(",", ".") for cell in cells]
    with suppress(ValueError):
        return np.array(cells, dtype=float)
    return np.array(["nan" if is_missing(cell) else cell for cell in cells], dtype=float)


def _tidy(text: str) -> str:
    text = _FORTRAN_EXPONENT.sub("e", text.strip().translate(_SPELLINGS)).lower()
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def _possible_marks(text: str) -> str:
    return "".join(mark for mark in ".," if _PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text))


def _decimal_mark(cells: Sequence[str], place: Callable[[int], str], separator: str) -> str:
    proof: dict[str, int] = {}  # A cell that can only be read with this decimal mark.
    doubt: dict[str, int] = {}  # A cell such as 1,234, by the mark in it.
    grouped = False
    for i, text in enumerate(cells):
        marks = _possible_marks(text)
        if len(marks) == 1:
            proof.setdefault(marks, i)
            grouped = grouped or _OTHER_MARK[marks] in text
        elif marks and (inside := text.strip("+-0123456789")) in _OTHER_MARK:
            doubt.setdefault(inside, i)
    if len(proof) == 2:
        raise InputError(
            f"{place(proof[','])}: '{cells[proof[',']]}' has a decimal comma, but {place(proof['.'])} has a "
            f"decimal point ('{cells[proof['.']]}'). Use one of them throughout."
        )
    mark = next(iter(proof), "," if separator == ";" and "," in doubt else ".")
    # A lone thousands separator is believed only where the table, or its field separator, vouches for it.
    usual = bool(proof) and (mark, separator) in {(".", ","), (",", ";")}
    if (i := doubt.get(_OTHER_MARK[mark], -1)) >= 0 and not (grouped or usual):
        raise InputError(
            f"{place(i)}: '{cells[i]}' could have a decimal mark or a thousands separator. "
            "Save the numbers with decimal points and no thousands separators."
        )
    return mark
