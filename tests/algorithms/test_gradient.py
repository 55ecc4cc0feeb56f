import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize

import sosjax
from sosjax.algorithms import get
from sosjax.algorithms.gradient.descent import OPTIMISERS, SCHEDULE_NAMES, SCHEDULES
from sosjax.errors import InputError
from tests.algorithms.trajectory import box, computed, follow, key, sphere, valley

pytestmark = pytest.mark.usefixtures("float64")


def test_spsa_with_sgd_and_the_power_schedule_is_spalls():
    algorithm = get("spsa", optimiser="sgd", schedule="power", learning_rate=1e-3, c=0.01, stability=5)
    x = np.array([0.0, 2, 1])
    run = follow(algorithm, sphere, box(3, 60, start=x, start_fitness=sphere(x)), steps=30)
    for k, (plus, minus) in enumerate(run.x.reshape(30, 2, 3), 1):
        perturbation = np.sign(plus - minus) * 0.1 / k**0.101
        np.testing.assert_allclose([plus, minus], [x + perturbation, x - perturbation], atol=1e-12)
        x = x - 0.1 / (k + 5) ** 0.602 * (sphere(plus) - sphere(minus)) / (2 * perturbation)


def test_snes_makes_the_update_of_the_paper():
    run = follow(get("snes", sigma=0.01), valley, box(4, 160, start=[0, 0, 0, 0]), 20, lambda s: s.mean.x)
    utility = np.maximum(0, np.log(5) - np.log(np.arange(1, 9)))
    utility = utility / utility.sum() - 1 / 8
    mean, sigma = np.zeros(4), np.full(4, 0.1)
    for x, fitness, ours in zip(
        run.x.reshape(20, 8, 4), run.fitness.reshape(20, 8), run.watched, strict=True
    ):
        s = ((x - mean) / sigma)[fitness.argsort()]
        mean, sigma = (
            mean + sigma * (utility @ s),
            sigma * np.exp((3 + np.log(4)) / 20 * (utility @ (s**2 - 1))),
        )
        np.testing.assert_allclose(ours, mean, atol=1e-10)


@pytest.mark.parametrize("name", ["spsa", "snes"])
def test_a_starting_point_is_evaluated_first_and_once(name):
    run = follow(get(name), sphere, box(3, 60, start=[0, 2, 1]), steps=3)
    assert np.flatnonzero((run.x == [0, 2, 1]).all(1)).tolist() == [0]


def test_adam_follows_kingma_and_ba_and_pays_for_each_gradient():
    algorithm = get("adam", learning_rate=0.01, schedule="linear", starts=2, cost=4)
    run = follow(algorithm, valley, box(2, 200, start=[-1.2, 1]), steps=40)
    assert (run.live + run.surcharge == 5).all()
    x, m, v = np.array([-1.2, 1]), 0, 0
    for t in range(1, 21):
        np.testing.assert_allclose(run.x[t - 1], x, atol=1e-7)
        g = scipy.optimize.rosen_der(x)
        m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g**2
        x = x - 0.1 * (1 - (t - 1) / 20) * m / (1 - 0.9**t) / np.sqrt(v / (1 - 0.999**t))
    assert np.abs(run.x[20] - x).max() > 0.5


@pytest.mark.parametrize("half", [5.0, 0.6], ids=["inside", "on a bound"])
def test_l_bfgs_reaches_scipys_minimum_at_a_like_cost(half):
    start = np.array([0.5, 0.5, 0.1, 0.3, -0.2, 0.4])  # away from the local minimum near x[0] = -1
    theirs = scipy.optimize.minimize(
        valley, start, jac=scipy.optimize.rosen_der, bounds=[(-half, half)] * 6, method="L-BFGS-B", tol=1e-14
    )
    run = follow(get("l-bfgs"), valley, box(6, 7000, half=half, start=start), steps=400)
    assert run.fitness[: 2 * theirs.nfev].min() == pytest.approx(theirs.fun, abs=1e-9)
    assert (run.surcharge == 6).all()
    assert run.fitness[2 * theirs.nfev :].max() > theirs.fun + 1  # it has started again


def test_schedules_fall_from_one_over_the_budget():
    expected = {
        "constant": [1, 1, 1],
        "linear": [1, 0.5, 0],
        "cosine": [1, 0.5, 0],
        "warmup-cosine": [0, (1 + np.cos(np.pi * 4 / 9)) / 2, 0],
        "exponential": [1, 1e-3, 1e-6],
    }
    for name, schedule in SCHEDULES.items():
        factors = np.broadcast_to(computed(schedule, np.array([0, 0.5, 1])), 3)
        np.testing.assert_allclose(factors, expected[name], atol=1e-12)


def test_every_rule_and_schedule_takes_a_traced_learning_rate():
    def step(algorithm):
        state = algorithm.init(key(), box(2, 100))
        return state, algorithm.tell(key(), state, jnp.eye(2), jnp.arange(2.0))

    for index, optimiser in enumerate(OPTIMISERS):
        schedule = SCHEDULE_NAMES[index % len(SCHEDULE_NAMES)]
        before, after = jax.eval_shape(step, get("spsa", optimiser=optimiser, schedule=schedule))
        assert jax.tree.structure(before) == jax.tree.structure(after)


@pytest.mark.parametrize("block", [{"name": "adam"}, {"name": "sequence", "stages": ["de", "l-bfgs"]}])
def test_a_problem_without_a_gradient_is_refused(block):
    problems = [{"suite": "bias", "functions": ["f0"], "dimensions": [2]}]
    with pytest.raises(InputError, match="needs a gradient"):
        sosjax.run(sosjax.Study(runs=1, budget=1000, problems=problems, algorithms=[block]), workers=1)
