"""Following one run step by step, to compare it with a plain restatement."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sosjax.engine.splitmix import SPLITMIX
from sosjax.operators import correct
from sosjax.protocol.algorithm import Space
from sosjax.protocol.lanes import same_types


class Trajectory(NamedTuple):
    """`x` and `fitness` have a row per evaluated point; the others have one per step."""

    x: np.ndarray
    fitness: np.ndarray
    live: np.ndarray
    surcharge: np.ndarray
    converged: np.ndarray
    watched: Any


def key(seed=0):
    return jax.random.key(seed, impl=SPLITMIX)


def box(dimension, budget, *, half=5.0, start=None, start_fitness=None):
    upper = jnp.broadcast_to(jnp.asarray(half, float), (dimension,))
    start = None if start is None else jnp.asarray(start, float)
    return Space(-upper, upper, jnp.asarray(budget), key(1), start, start_fitness)


def follow(algorithm, objective, space, steps=None, watch=lambda state: ()):
    """Run under saturation, for as many steps as the budget by default; `watch` sees each new state."""

    def step(state, step_key):
        ask_key, tell_key = jax.random.split(step_key)
        proposal, asked = algorithm.ask(ask_key, state)
        x, _ = correct(ask_key, "saturation", proposal.x, proposal.x, space.lower, space.upper)
        live = len(x) if proposal.live is None else proposal.live
        fitness = jnp.where(jnp.arange(len(x)) < live, jax.vmap(objective)(x), jnp.inf)
        if algorithm.gradient_cost(space.dimension) is not None:
            asked = algorithm.tell_gradient(asked, jax.vmap(jax.grad(objective))(x))
        told = same_types(algorithm.tell(tell_key, asked, x, fitness), state)
        return told, (x, fitness, live, proposal.surcharge, algorithm.converged(told), watch(told))

    def run():
        state = algorithm.init(key(2), space)
        return jax.lax.scan(step, same_types(state, state), jax.random.split(key(3), count))[1]

    count = steps or int(space.budget)
    x, fitness, live, *rest = jax.tree.map(np.asarray, jax.jit(run)())
    evaluated = np.arange(x.shape[1]) < live[:, None]
    return Trajectory(x[evaluated], fitness[evaluated], live, *rest)


def sphere(x):
    return ((x - 1.234) ** 2).sum()


def valley(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def flat(x):
    return 0 * x.sum()
