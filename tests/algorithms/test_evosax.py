from typing import ClassVar

import numpy as np
import pytest

import sosjax
from sosjax.algorithms import Evosax

pytest.importorskip("evosax")


class Swarm(Evosax):
    name: ClassVar[str] = "swarm"
    strategy: str = "PSO"
    inertia_coeff: float = 0.6


@pytest.mark.parametrize("algorithm", [{"name": "evosax", "strategy": "SNES"}, {"name": Swarm}])
def test_a_strategy_solves_a_bowl_with_holes_within_an_exact_budget(algorithm):
    points = []

    def bowl(x):
        points.append(x)
        return np.nan if x[0] > 180 else ((x - [130, 0.5]) ** 2 / [1e4, 1]).sum()

    options = dict(algorithm)
    bounds = [(100, 200), (0, 1)]
    best = sosjax.minimize(bowl, bounds, algorithm=options.pop("name"), options=options, budget=2003)
    assert len(points) == 2003 and best.fun < 1e-6
    assert (np.min(points, 0) >= [100, 0]).all() and (np.max(points, 0) <= [200, 1]).all()


def test_a_subclass_sets_the_strategys_parameters():
    assert Swarm(inertia_coeff=0.3)._strategy(2, np.dtype("float32"))[1].inertia_coeff == 0.3
    with pytest.raises(sosjax.InputError, match="no parameter 'inertia_coeff'"):
        Swarm(strategy="SNES").check(2)
    with pytest.raises(sosjax.InputError, match="Did you mean 'CMA_ES'"):
        Evosax(strategy="cma-es").check(2)
