"""Formulas: functions with their numbers bound, which split into a program and its data.

Inside a formula the coordinates are the FIRST axis and the points the last, so z[i] is coordinate i of
every point. Slices, permutations and sums over coordinates then work on long contiguous rows, however
small the dimension.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

Step = Callable[[Array], Any]


@dataclass(frozen=True)
class Formula:
    """`function` with its leading arguments bound. NumPy arrays among them are data; the rest is program."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self, *rest: Any) -> Any:
        return self.function(*self.arguments, *rest)


def bind(function: Callable[..., Any], *arguments: Any) -> Formula:
    return Formula(function, arguments)


def chain(*steps: Step | None) -> Formula:
    """Apply the steps from left to right, skipping any that is None."""
    return bind(_apply_in_turn, tuple(step for step in steps if step is not None))


def _apply_in_turn(steps: tuple[Step, ...], z: Any) -> Any:
    for step in steps:
        z = step(z)
    return z


@dataclass(frozen=True)
class _Slot:
    index: int


def _substitute(node: Any, kind: type, replacement: Callable[[Any], Any]) -> Any:
    if isinstance(node, Formula):
        return Formula(node.function, _substitute(node.arguments, kind, replacement))
    if isinstance(node, tuple):
        return tuple(_substitute(item, kind, replacement) for item in node)
    return replacement(node) if isinstance(node, kind) else node


@dataclass(frozen=True)
class Program:
    """A formula of (x, key) with its arrays taken out: the kernel of a built-in problem."""

    formula: Formula

    def __call__(self, data: tuple[Any, ...], x: Array, key: Array | None) -> Array:
        def fetch(slot: _Slot) -> Array:
            array = jnp.asarray(data[slot.index])
            return array.astype(x.dtype) if jnp.issubdtype(array.dtype, jnp.floating) else array

        return _substitute(self.formula, _Slot, fetch)(x, key)


def split(formula: Formula) -> tuple[Program, tuple[np.ndarray, ...]]:
    """Separate a formula of (x, key) into a kernel and its data."""
    arrays: list[np.ndarray] = []

    def store(array: np.ndarray) -> _Slot:
        arrays.append(np.array(array, order="C"))
        return _Slot(len(arrays) - 1)

    return Program(_substitute(formula, np.ndarray, store)), tuple(arrays)


def at_points(step: Step, x: Array) -> Any:
    """Apply a step to points of shape (..., D), as one (D, points) array even under `vmap`."""
    arrays: list[Array] = []

    def store(array: Array) -> _Slot:
        arrays.append(array)
        return _Slot(len(arrays) - 1)

    program = _substitute(step, Array, store)

    def plain(data: list[Array], x: Array) -> Any:
        values = _substitute(program, _Slot, lambda slot: data[slot.index])(x.reshape(-1, x.shape[-1]).T)
        return jax.tree.map(lambda value: value.reshape(x.shape[:-1]), values)

    merged = jax.custom_batching.custom_vmap(plain)

    @merged.def_vmap
    def merge_batch_axis(_size: int, batched: list[Any], data: list[Array], x: Array) -> tuple[Any, Any]:
        if any(batched[0]):
            axes = jax.tree.map(lambda flag: 0 if flag else None, tuple(batched))
            values = jax.vmap(plain, axes)(data, x)
        else:
            values = merged(data, x)
        return values, jax.tree.map(lambda _: True, values)

    # custom_vmap has no reverse mode, so derivatives go through the plain form.
    evaluate = jax.custom_jvp(lambda data, x: merged(data, x))
    evaluate.defjvp(lambda primals, tangents: jax.jvp(plain, primals, tangents))
    return evaluate(arrays, x)
