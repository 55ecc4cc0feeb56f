"""Declaring an algorithm's parameters, and checking the values given for them."""

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from sosjax.errors import InputError, suggest


class Parameter(NamedTuple):
    """One parameter of an algorithm class. `kind` is float, int, bool, str, tuple or a class."""

    name: str
    kind: Any
    default: Any
    optional: bool
    static: bool
    element: Any = None  # the kind of a tuple's items
    doc: str = ""
    low: float | None = None
    above: float | None = None
    high: float | None = None
    below: float | None = None
    choices: tuple[Any, ...] | None = None

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return ", ".join(map(str, self.choices))
        limits = {"at least": self.low, "above": self.above, "at most": self.high, "below": self.below}
        return " and ".join(f"{words} {limit:g}" for words, limit in limits.items() if limit is not None)

    def checked(self, value: Any) -> Any:
        """`value` as this parameter's kind, or an InputError. Traced values pass unchecked."""
        if (value is None and self.optional) or hasattr(value, "aval"):
            return value
        value = self._as_kind(value)
        if self.choices is not None and value not in self.choices:
            raise InputError(f"'{value}' is no choice for {self.name}. {suggest(value, self.choices)}")
        if (
            (self.low is not None and value < self.low)
            or (self.above is not None and value <= self.above)
            or (self.high is not None and value > self.high)
            or (self.below is not None and value >= self.below)
        ):
            raise InputError(f"{self.name} = {value} is out of range; it must be {self.allowed}.")
        return value

    def _as_kind(self, value: Any) -> Any:
        if self.kind in (int, float):
            number = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if number and math.isfinite(value) and (self.kind is float or value == int(value)):
                return self.kind(value)
        elif self.kind is tuple and isinstance(value, list | tuple):
            item = Parameter(f"each item of {self.name}", self.element, None, False, self.static)
            return tuple(item.checked(one) for one in value)
        elif not isinstance(self.kind, type) or isinstance(value, self.kind):
            return value
        wanted = _KIND_WORDS.get(self.kind, f"of type {self.kind.__name__}")
        raise InputError(f"{self.name} must be {wanted}, not {value!r}.")


_KIND_WORDS = {
    float: "a finite number",
    int: "a whole number",
    bool: "true or false",
    str: "text",
    tuple: "a list",
}


def parameter(
    default: Any,
    doc: str = "",
    *,
    low: float | None = None,
    above: float | None = None,
    high: float | None = None,
    below: float | None = None,
    choices: Iterable[Any] | None = None,
    static: bool | None = None,
) -> Any:
    """Declare a parameter with its meaning and limits; `low` and `high` are inclusive.

    Floats are traced, so a grid over them is one compilation. Whole numbers, text and flags are static,
    one compilation per value; give `static=False` for a whole number that sets no array's shape.
    """
    metadata = {"doc": doc, "low": low, "above": above, "high": high, "below": below, "static": static}
    return dataclasses.field(default=default, metadata=metadata | {"choices": choices and tuple(choices)})


def parameters_of(cls: type) -> dict[str, Parameter]:
    """The parameters of an algorithm class, in the order of declaration."""
    return _declared(cls)


@cache
def _declared(cls: type) -> dict[str, Parameter]:
    hints = typing.get_type_hints(cls)
    found = {}
    for field in dataclasses.fields(cls):
        hint = hints[field.name]
        is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
        options = typing.get_args(hint) if is_union else (hint,)
        kind = object if options[0] is Any else typing.get_origin(options[0]) or options[0]
        declared = dict(field.metadata)
        if declared.get("static") is None:
            declared["static"] = kind in (int, bool, str)
        if kind is tuple:
            declared["element"] = next(iter(typing.get_args(options[0])), None)
        found[field.name] = Parameter(field.name, kind, field.default, type(None) in options, **declared)
    return found
