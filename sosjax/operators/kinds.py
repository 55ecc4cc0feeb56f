"""Refusing an operator's name that does not exist."""

from collections.abc import Collection

from sosjax.errors import InputError, suggest


def require_kind(kind: str, kinds: Collection[str]) -> None:
    if kind not in kinds:
        raise InputError(f"Unknown operator '{kind}'. {suggest(kind, kinds)}")
