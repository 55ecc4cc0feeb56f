"""Refusals that many tables and figures share."""

from collections.abc import Iterable

from sosjax.errors import InputError, suggest


def one_of(value: str, noun: str, choices: Iterable[str]) -> str:
    if value not in choices:
        raise InputError(f"Unknown {noun} '{value}'. {suggest(value, choices)}")
    return value


def check_alpha(alpha: float) -> None:
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha}.")
