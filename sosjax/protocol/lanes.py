"""Control flow for code that runs under `vmap`, one lane per run."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

RUN_AXIS = "sosjax_runs"

Tree = TypeVar("Tree")


def in_any_run(condition: ArrayLike) -> Array:
    """Whether `condition` holds in any run of the tile. It is the same in all, so it can steer a branch."""
    try:
        return lax.pmax(jnp.asarray(condition, jnp.int32), RUN_AXIS) > 0
    except NameError:  # a single run, outside the engine
        return jnp.asarray(condition, bool)


def select(condition: ArrayLike, if_true: Tree, if_false: Tree) -> Tree:
    """`jnp.where` over two pytrees. Leaves that are one and the same object cost nothing."""
    return jax.tree.map(lambda a, b: a if a is b else jnp.where(condition, a, b), if_true, if_false)


def when(condition: ArrayLike, update: Callable[[Tree], Tree], value: Tree) -> Tree:
    """`update(value)` where `condition` holds, else `value`.

    Under `vmap`, `lax.cond` on a run's own condition computes both arms at every step. This skips the
    update unless some run of the tile needs it, so it suits costly, rare work. Keep `value` small.
    """
    return lax.cond(in_any_run(condition), partial(_updated, condition, update), lambda old: old, value)


def when_in_place(condition: ArrayLike, update: Callable[[Tree], Tree], value: Tree) -> Tree:
    """`when` for a large `value`, which a branch would copy even to skip the update.

    It is a loop of at most one round, so work that does not depend on `value` may be done regardless.
    """

    def once(carry: tuple[Array, Tree]) -> tuple[Array, Tree]:
        return jnp.asarray(False), _updated(condition, update, carry[1])

    return lax.while_loop(lambda carry: carry[0], once, (in_any_run(condition), same_types(value, value)))[1]


def _updated(condition: ArrayLike, update: Callable[[Tree], Tree], old: Tree) -> Tree:
    return same_types(select(condition, update(old), old), old)


def computed_once(value: Tree) -> Tree:
    """`value`, kept in memory. XLA otherwise recomputes a cheap value inside each use, per element."""
    return lax.optimization_barrier(value)


def same_types(new: Tree, old: Tree) -> Tree:
    """`new` with the dtypes of `old`, as loops and branches require."""

    def cast(a: Array, b: Array) -> Array:
        dtype = jnp.result_type(b)
        return a if jnp.issubdtype(dtype, jax.dtypes.prng_key) else jnp.asarray(a, dtype)

    return jax.tree.map(cast, new, old)
