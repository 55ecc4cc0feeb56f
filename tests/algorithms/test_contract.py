import pytest

from sosjax import algorithms
from sosjax.algorithms.registry import BUILT_IN
from sosjax.testing import check_algorithm

BASELINES = {"random-search", "random-walk"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_algorithm_keeps_the_contract(name):
    assert algorithms.get(name).name == name
    check_algorithm(name, beats_random=name not in BASELINES)
