"""Racing on made-up values, whose best configuration is known."""

import tomllib
from zlib import crc32

import numpy as np
import pytest
from scipy import stats

import sosjax
from sosjax.study import grid
from sosjax.study.examples import example
from sosjax.tuning.block import study_block
from sosjax.tuning.elimination import beaten
from sosjax.tuning.race import Races
from sosjax.tuning.runner import prepare

SPACE = {"name": "de", "f": {"uniform": [0, 2]}, "cr": {"uniform": [0, 1]}, "crossover": ["bin", "exp"]}


def cost(parameters):
    return abs(parameters["f"] - 0.6) + abs(parameters["cr"] - 0.3) + (parameters["crossover"] == "bin")


def race(algorithms, budget, problems=("sphere",), seed=0, **tuning):
    blocks = [
        {"suite": "classic", "functions": name, "dimensions": 2, "budget": 100 * (1 + index % 3)}
        for index, name in enumerate(problems)
    ]
    study = sosjax.Study(seed=seed, problems=blocks, algorithms=algorithms, tuning=tuning)
    _, space, schedule = prepare(study, budget)
    seen = {}

    def value(one, problem, run):
        noise = np.random.default_rng([crc32(one.key.encode()), problem, run]).normal(0, 0.1)
        seen[one.key, problem, run] = schedule.run_costs[problem]
        return 10.0**problem * (cost(one.parameters) + noise)

    def measure(configurations, blocks):
        return np.array([[value(one, *block) for one in configurations] for block in blocks])

    winner = Races(space, schedule, measure, lambda sentence: None).winner()
    assert sum(seen.values()) <= schedule.racing_budget
    assert not {cell[1:] for cell in seen} & set(schedule.fresh_blocks)
    return winner, seen


@pytest.mark.parametrize("seed", range(3))
def test_it_closes_in_on_the_best_point_of_an_interval(seed):
    winner, _ = race([SPACE], 150_000, seed=seed)
    assert cost(winner.parameters) < 0.08  # 0.3% of the space


@pytest.mark.parametrize("budget", [6500, 9000, 20_000, 100_000])
@pytest.mark.parametrize("problems", [2, 3])
def test_it_keeps_to_any_budget_on_problems_of_unequal_cost(budget, problems):
    _, seen = race([SPACE], budget, ["sphere", "ackley", "rastrigin"][:problems])
    assert len({key for key, _, _ in seen}) >= 2


def test_a_small_grid_is_raced_whole_and_losers_leave_early():
    winner, seen = race([{"name": "de", "f": [0.2, 0.6, 1.0, 1.4, 1.8], "cr": [0.3, 0.9]}], 100_000)
    assert (winner.parameters["f"], winner.parameters["cr"]) == (0.6, 0.3)
    assert len({key for key, _, _ in seen}) == 10 and len(seen) < 80


def test_configurations_that_cannot_run_are_left_out():
    block = {"name": "de", "mutation": ["rand/1", "rand/2"], "population": [4, 10]}
    with pytest.warns(UserWarning, match="too small for rand/2"):
        _, seen = race([block], 100_000)
    assert len({key for key, _, _ in seen}) == 3


def test_elimination_is_conovers_test_on_the_ranks():
    # Conover's procedure is Fisher's least significant difference in a two-way analysis of the ranks.
    for seed in range(20):
        table = np.random.default_rng(seed).normal(size=(6, 5)).round(1) + np.arange(5) * 0.04 * seed
        ranks = stats.rankdata(table, axis=1)
        means = ranks.mean(0)
        error = np.sqrt(2 * ((ranks - means) ** 2).sum() / (5 * 4) / 6)
        expected = means - means.min() > stats.t.ppf(0.975, 20) * error
        expected &= stats.friedmanchisquare(*table.T).pvalue <= 0.05
        np.testing.assert_array_equal(beaten(table, 0.05), expected)
    assert expected.any() and not beaten(np.full((5, 3), np.inf), 0.05).any()


def test_the_shipped_grid_is_the_papers_and_races_with_a_tenth_of_it():
    study = sosjax.Study(**tomllib.loads(example("sos-tuning")))
    _, space, schedule = prepare(study, None)
    assert (space.size, schedule.budget) == (7200, 7200 * 10 * 10_000 // 10)


def test_every_algorithm_comes_back_from_its_study_block():
    problems = [{"suite": "bias"}]
    for one in grid.configurations(sosjax.Study(problems=problems, algorithms=sosjax.algorithms.names())):
        (again,) = grid.configurations(sosjax.Study(problems=problems, **tomllib.loads(study_block(one))))
        assert again.key == one.key, one.label


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"algorithms": ["de"]}, "only one configuration"),
        ({"tuning": {"budget": 1000}}, "raise it to at least"),
        ({"tuning": {"bugdet": 1000}}, "Did you mean 'budget'"),
        ({"initial_populations": 5}, "fresh seeds"),
    ],
)
def test_bad_races_are_refused(changes, words):
    keys = {"problems": [{"suite": "bias", "dimensions": 2}], "algorithms": [SPACE]}
    with pytest.raises(sosjax.InputError, match=words):
        sosjax.tune(sosjax.Study(**keys | changes))
