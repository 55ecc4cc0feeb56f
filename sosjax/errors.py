"""The errors meant for users, and the wording shared by their messages."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

_MOST_CHOICES_LISTED = 16


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; the command line exits with status 2."""


class ObjectiveError(InputError):
    """An objective raised, or returned no number. `x` is the point, or the batch, that it was given.

    From `minimize`, `finished` is the result of the runs that ended before, or None if none did.
    """

    x: Any = None
    finished: Any = None


class StorageError(OSError):
    """Results could not be written, as on a full disk. What is stored is safe, and the study can resume."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them when none is near."""
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    more = ", ..." if len(names) > _MOST_CHOICES_LISTED else "."
    return f"Choose from: {', '.join(names[:_MOST_CHOICES_LISTED])}{more}"


def one_of(value: str, noun: str, choices: Iterable[str]) -> str:
    if value not in choices:
        raise InputError(f"Unknown {noun} '{value}'. {suggest(value, choices)}")
    return value
