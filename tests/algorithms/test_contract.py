from typing import NamedTuple

import jax
import numpy as np
import pytest

import sosjax
from sosjax import algorithms
from sosjax.algorithms.registry import BUILT_IN
from sosjax.testing import check_algorithm

BASELINES = {"random-search", "random-walk"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_algorithm_keeps_the_contract(name):
    assert algorithms.get(name).name == name
    check_algorithm(name, beats_random=name not in BASELINES)


def test_de_with_an_immediate_best_keeps_the_contract():
    check_algorithm(algorithms.get("de", mutation="current-to-best/1", immediate_best=True))


class Told(NamedTuple):
    points: jax.Array
    space: sosjax.Space


class Sampling(sosjax.Algorithm):
    def init(self, key, space):
        return Told(space.initial_points(5), space)

    def ask(self, key, state):
        return sosjax.Proposal(state.points), state

    def tell(self, key, state, x, fitness):
        return state._replace(points=state.space.sample(key, 5))


class CallingBack(Sampling):
    def ask(self, key, state):
        x = jax.pure_callback(np.asarray, state.points, state.points, vmap_method="broadcast_all")
        return sosjax.Proposal(x), state


class DoubleOnly(Sampling):
    def tell(self, key, state, x, fitness):
        return state._replace(points=jax.lax.add(state.space.sample(key, 5), np.float64(0)))


class Idle(Sampling):
    def ask(self, key, state):
        return sosjax.Proposal(state.points, live=0), state


@pytest.mark.parametrize(
    ("algorithm", "error", "message"),
    [
        (CallingBack(), AssertionError, "calls back to the host"),
        (Idle(), AssertionError, "stopped proposing"),
        (DoubleOnly(), TypeError, "float32"),
    ],
)
def test_a_broken_promise_is_reported(algorithm, error, message):
    with pytest.raises(error, match=message):
        check_algorithm(algorithm, budget=100, beats_random=False)
