import pytest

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
