from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from sosjax import algorithms
from sosjax.errors import InputError
from sosjax.operators import coordinate_deviation
from sosjax.protocol.algorithm import Space
from tests.algorithms.trajectory import computed, key

LOWER, UPPER = np.array([-10.0, 0.0, 2.0]), np.array([10.0, 1.0, 6.0])
START = np.array([1.0, 0.5, 3.0])
REAL = ["cga", "cde", "cde-light", "cpso", "cbfo"]

pytestmark = pytest.mark.usefixtures("float64")


def keys(count):
    return jax.random.split(key(3), count)


@cache
def started(algorithm, fitness=5.0):
    def init(lower, upper):
        first = keys(1)[0]
        return algorithm.init(
            first, Space(lower, upper, jnp.asarray(1000), first, jnp.asarray(START), fitness)
        )

    return computed(init, LOWER, UPPER)


def candidates(algorithm, state, count=20_000):
    return computed(lambda state: jax.vmap(lambda k: algorithm.ask(k, state)[0].x)(keys(count)), state)


def narrow(state):
    """A model that the bounds hardly cut: its mean is 0.1 above the elite, and its deviation 0.01."""
    return state._replace(model=state.model._replace(mean=state.elite.x + 0.1, variance=np.full(3, 1e-4)))


def history(algorithm, state, values):
    """The points asked for, and the states, when step i is told `values[i]`."""

    def step(state, inputs):
        ask_key, tell_key = jax.random.split(inputs[0])
        proposal, state = algorithm.ask(ask_key, state)
        state = algorithm.tell(tell_key, state, proposal.x, inputs[1].reshape(-1))
        return state, (proposal.x, state)

    told = np.asarray(values, float)
    return computed(lambda state: jax.lax.scan(step, state, (keys(len(told)), told))[1], state)


@pytest.mark.parametrize("name", [*REAL, "binary-cga"])
def test_a_starting_point_is_evaluated_first(name):
    algorithm = algorithms.get(name)
    np.testing.assert_array_equal(candidates(algorithm, started(algorithm, fitness=None), 1)[0, 0], START)


@pytest.mark.parametrize("name", REAL)
def test_a_known_starting_point_is_the_elite_and_the_mean(name):
    state = started(algorithms.get(name, variance=2))
    np.testing.assert_array_equal([state.elite.x, state.model.mean], [START, START])
    np.testing.assert_allclose(state.model.variance, 2 * ((UPPER - LOWER) / 2) ** 2)
    assert state.elite.fitness == 5


def test_cga_follows_algorithm_1_of_the_paper():
    algorithm, values = algorithms.get("cga", population=30, variance=1), [7, 4, 4, 9, 1, 2, 0.5]
    x, states = history(algorithm, started(algorithm), values)
    centre, half = (LOWER + UPPER) / 2, (UPPER - LOWER) / 2
    mean, variance, elite, best = (START - centre) / half, np.ones(3), (START - centre) / half, 5
    for point, value in zip((x[:, 0] - centre) / half, values, strict=True):
        winner, loser = (point, elite) if value < best else (elite, point)
        old, mean, elite, best = mean, mean + (winner - loser) / 30, winner, min(best, value)
        variance = variance + old**2 - mean**2 + (winner**2 - loser**2) / 30
    np.testing.assert_allclose(states.model.mean[-1], centre + half * mean)
    np.testing.assert_allclose(states.model.variance[-1], half**2 * variance)
    np.testing.assert_allclose(states.elite.x[-1], centre + half * elite)


@pytest.mark.parametrize(
    ("options", "elite_values"),
    [
        ({}, [5, 5, 5, 5, 5, 5, 5]),
        ({"elitism": "non-persistent", "lifetime": 3}, [5, 5, 8, 8, 7, 7, 7]),
        ({"elitism": "non-persistent", "population": 6}, [5, 5, 5, 9, 7, 7, 7]),
    ],
)
def test_only_a_non_persistent_elite_gives_way_to_a_worse_point(options, elite_values):
    algorithm = algorithms.get("cga", **options)
    assert (
        list(history(algorithm, started(algorithm), [6, 7, 8, 9, 7, 9, 9])[1].elite.fitness) == elite_values
    )


# The mutant's mean, as a share of the way from the elite to the model's mean, and its variance, for F = 0.5.
@pytest.mark.parametrize(
    ("options", "share", "variance"),
    [
        ({"mutation": "rand/1"}, 1, 1.5),
        ({"mutation": "rand/2"}, 1, 2),
        ({"mutation": "best/1"}, 0, 0.5),
        ({"mutation": "best/2"}, 0, 1),
        ({"mutation": "current-to-best/1"}, 0.5, 0.75),
        ({"mutation": "rand-to-best/2"}, 0.5, 1.25),
        ({"mutation": "current-to-rand/1"}, 1, 2 / 3 + 0.5 / 3),
        ({"name": "cde-light"}, 1, 1.5),
    ],
)
def test_mutants_have_the_moments_of_their_formula(options, share, variance):
    options = {"name": "cde", "cr": 1} | options
    algorithm = algorithms.get(options.pop("name"), **options)
    x = candidates(algorithm, narrow(started(algorithm)))[:, 0]
    np.testing.assert_allclose(x.mean(0), START + 0.1 * share, atol=5e-4)
    np.testing.assert_allclose(x.var(0), 1e-4 * variance, rtol=0.05)


@pytest.mark.parametrize(("crossover", "taken"), [("bin", 1 + 2 * 0.5), ("exp", 1 + 0.5 + 0.25)])
def test_the_mutant_is_crossed_into_the_elite(crossover, taken):
    algorithm = algorithms.get("cde", crossover=crossover, alpha=1 / 3)  # so cr = 1/2
    assert (candidates(algorithm, started(algorithm)) != START).sum(-1).mean() == pytest.approx(
        taken, abs=0.02
    )


def test_cde_refuses_two_crossover_rates():
    with pytest.raises(InputError, match="only one"):
        algorithms.get("cde", cr=0.5, alpha=0.5).check(3)


def test_cpso_moves_by_its_velocity_and_keeps_the_better_point():
    algorithm = algorithms.get("cpso", phi1=0.5, phi2=0.4, phi3=2, gamma1=0.9, gamma2=0.7, population=10)
    position, velocity, centre = START - 0.2, np.array([0.1, -0.1, 0.3]), (LOWER + UPPER) / 2
    state = narrow(started(algorithm))._replace(position=position, velocity=velocity)
    expected = centre + 0.9 * (position - centre) + 0.7 * (0.5 * velocity + 0.4 * 0.3 / 2 + 2 * 0.2 / 2)
    np.testing.assert_allclose(candidates(algorithm, state).mean(0), [expected, START + 0.1], atol=3e-3)

    x, states = history(algorithm, state, [[1, 2], [4, 0], [3, 3]])
    np.testing.assert_array_equal(states.elite.x, [x[0, 0], x[1, 1], x[1, 1]])
    np.testing.assert_allclose(states.model.mean[0], START + 0.1 + (x[0, 0] - x[0, 1]) / 10)


def test_a_bacterium_swims_straight_until_it_fails_or_has_swum_enough():
    algorithm = algorithms.get("cbfo", swims=2, step=0.01)
    x, states = history(algorithm, started(algorithm), [9, 8, 7, 6, 9, 10, 9])
    moves = np.diff(x[:, 0], axis=0) / (UPPER - LOWER)
    np.testing.assert_allclose(np.linalg.norm(moves[[0, 4]], axis=1), 0.01)
    np.testing.assert_allclose(moves[1:3], moves[[0, 0]])
    np.testing.assert_array_equal(x[[0, 4, 6], 0], [START, *states.model.mean[[3, 5]]])
    # The failed tumble loses to the elite in both of the swims that it leaves.
    np.testing.assert_allclose(states.model.mean[5] - states.model.mean[4], 2 * (START - x[5, 0]) / 300)


def test_sampled_bacteria_follow_the_model():
    algorithm = algorithms.get("cbfo", origin="sample")
    x = candidates(algorithm, narrow(started(algorithm)), 2000)[:, 0]
    assert stats.kstest(((x - START - 0.1) / 0.01).ravel(), "norm").pvalue > 0.01


def test_cbfo_shortens_its_step_on_slow_progress_and_restores_it_on_none():
    algorithm = algorithms.get("cbfo", population=2, period=1, swims=0, precision=0.5)
    generations = [4, 1, 0.9, 2]  # gains of 20%, 75%, 10% and none
    states = history(algorithm, started(algorithm, fitness=None), [5, *np.repeat(generations, 4)])[1]
    np.testing.assert_allclose(states.schedule.step[4::4], [0.025, 0.025, 0.0125, 0.05])
    np.testing.assert_allclose(states.schedule.precision[4::4], [0.25, 0.25, 0.125, 0.5])


def test_binary_cga_samples_an_even_grid_and_moves_the_bits_that_differ():
    algorithm = algorithms.get("binary-cga", bits=2, population=10)
    x, states = history(algorithm, started(algorithm), [[1, 2], [2, 1], [1, 2], [2, 1]])
    numbers = (x - LOWER) / (UPPER - LOWER) * 3
    np.testing.assert_allclose(numbers, numbers.round(), atol=1e-12)
    bits = numbers.round().astype(int)[:, :, None] >> np.arange(2)[:, None] & 1
    votes = np.array([1, -1, 1, -1])[:, None, None] * (bits[:, 0] - bits[:, 1])
    np.testing.assert_allclose(states.chances[-1], 0.5 + votes.sum(0) / 10)


def test_an_elitist_binary_cga_converges_on_an_unbeaten_starting_point():
    algorithm = algorithms.get("binary-cga", bits=8, population=10, elitism="persistent")
    x, states = history(algorithm, started(algorithm), np.full(400, 9))
    assert (np.abs(x[-1, 0] - START) <= (UPPER - LOWER) / 255).all()
    assert computed(algorithm.converged, jax.tree.map(lambda leaf: leaf[-1], states))
    assert not computed(algorithm.converged, started(algorithm))


def test_diversity_is_the_deviation_of_the_model():
    algorithm = algorithms.get("cga")
    deviation = computed(lambda s: coordinate_deviation(algorithm.members(s).x), narrow(started(algorithm)))
    assert deviation == pytest.approx(0.01, rel=0.02)
