"""The error raised for a problem that cannot be built, and the wording its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class ProblemError(ValueError):
    """A problem cannot be built or evaluated as asked. The message names the cause and the fix."""


def offer(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or all of them when none is near."""
    names = list(choices)
    nearest = get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
