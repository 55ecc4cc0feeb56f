import numpy as np
import pandas as pd
import pytest

import sosjax
from sosjax.study import grid


def drawn(seed=0, **block):
    study = sosjax.Study(seed=seed, problems=[{"suite": "bias"}], algorithms=[{"name": "de", **block}])
    grid.count_configurations(study)
    return pd.DataFrame([one.parameters for one in grid.configurations(study)])


@pytest.mark.parametrize("kind", ["sobol", "latin-hypercube"])
def test_a_sample_is_even_in_every_parameter(kind):
    block = {"f": {"uniform": [0, 2]}, "cr": {"loguniform": [1e-4, 1]}, "crossover": ["bin", "exp"]}
    found = drawn(sample={kind: 16}, population={"uniform": [10, 13]}, **block)
    assert sorted(found["f"] * 8 // 1) == list(range(16))
    assert sorted(np.log10(found["cr"]) * 4 // 1) == list(range(-16, 0))
    assert found["crossover"].value_counts().tolist() == [8, 8]
    assert found["population"].value_counts().to_dict() == dict.fromkeys(range(10, 14), 4)


def test_a_sample_follows_the_seed_and_a_sobol_sample_can_grow():
    block = {"f": {"uniform": [0, 2]}}
    assert drawn(sample=16, **block)[:8].equals(drawn(sample=8, **block))
    assert not drawn(sample=8, seed=1, **block).equals(drawn(sample=8, **block))


def test_combinations_that_mean_the_same_are_drawn_once():
    block = {"mutation": ["rand/1", "current-to-rand/1"], "crossover": ["bin", "exp"], "cr": [0.1, 0.9]}
    assert len(drawn(**block)) == len(drawn(sample=64, **block)) == 5


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"f": {"uniform": [0, 1]}}, "Add a sample"),
        ({"f": {"uniform": [1, 0]}, "sample": 4}, "low below high"),
        ({"f": {"uniform": [0, 3]}, "sample": 1}, "at most 2"),
        ({"f": {"loguniform": [0, 1]}, "sample": 4}, "above zero"),
        ({"population": {"uniform": [4.5, 9]}, "sample": 4}, "whole numbers"),
        ({"sample": {"sobel": 4}}, "Did you mean 'sobol'"),
        ({"sample": 0}, "a kind and a count"),
        ({"sample": 10**9}, "more than the limit"),
    ],
)
def test_bad_spaces_are_refused(block, words):
    with pytest.raises(sosjax.InputError, match=words):
        drawn(**block)
