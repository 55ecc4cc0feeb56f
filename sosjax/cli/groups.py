"""Options that always come together are declared once, as the fields of a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def ungrouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it, with each dataclass parameter replaced by that class's fields."""
    parameters = inspect.signature(command).parameters
    groups = [name for name, one in parameters.items() if is_dataclass(one.annotation)]
    fields = {name: inspect.signature(parameters[name].annotation).parameters for name in groups}

    @wraps(command)
    def flat(**given: Any) -> None:
        for name, members in fields.items():
            given[name] = parameters[name].annotation(**{member: given.pop(member) for member in members})
        command(**given)

    spread = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, one in parameters.items()
        for member in (fields[name].values() if name in fields else [one])
    ]
    flat.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    flat.__annotations__ = {one.name: one.annotation for one in spread}
    return flat
