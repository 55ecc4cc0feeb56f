import io
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sosjax.errors import InputError
from sosjax.report import tuning
from sosjax.results.model import ProblemInfo, Results

GRID = [
    {"name": "de", "f": f, "cr": cr, "crossover": crossover}
    for f, cr, crossover in product([0.2, 0.5, 0.8, 1.1], [0.1, 0.5, 0.9], ["bin", "exp"])
]


def made_up(settings=GRID, problems=1, runs=10, maximise=False):
    rng, parameters = np.random.default_rng(0), {f"c{i}": one for i, one in enumerate(settings)}
    infos = [ProblemInfo(f"p{i}", 2, maximise=maximise) for i in range(problems)]
    rows = [
        (label, info.name, 2, run, 10**i * (8 * abs(one["f"] - 0.5) + (one["cr"] or 0) + rng.normal(0, 0.3)))
        for i, info in enumerate(infos)
        for label, one in parameters.items()
        for run in range(runs)
    ]
    frame = pd.DataFrame(rows, columns=["algorithm", "problem", "dimension", "run", "fitness"])
    frame = frame.assign(fitness=frame["fitness"] * (-1 if maximise else 1), error=np.nan, evaluations=1)
    return Results(frame, infos, parameters)


@pytest.mark.parametrize("maximise", [False, True])
def test_ties_agree_with_scipy(maximise):
    results = made_up(maximise=maximise)
    table = tuning.best_table(results).data
    values = results.final().groupby("algorithm")["fitness"]
    means = values.mean().sort_values(ascending=not maximise)
    assert table["algorithm"].tolist() == means.index.tolist()
    np.testing.assert_allclose(table["mean"], means)
    best, *others = map(values.get_group, means.index)
    p = stats.false_discovery_control([stats.mannwhitneyu(best, x, method="exact").pvalue for x in others])
    np.testing.assert_allclose(table["adjusted_p_value"][1:], p)
    assert table["tied"].tolist() == [True, *(p > 0.05)] and 1 < table["tied"].sum() < 5


def test_with_one_run_a_problem_the_pooled_test_is_the_sign_test():
    results = made_up(problems=12, runs=1)
    table = tuning.best_table(results).data
    values = results.final().pivot(index="problem", columns="algorithm", values="fitness")
    wins = values[table["algorithm"][1:]].gt(values[table["algorithm"][0]], axis=0).sum()
    np.testing.assert_allclose(table["p_value"][1:], 2 * stats.norm.sf(abs(wins - 6) / np.sqrt(3)))


def test_importance_is_the_analysis_of_variance_of_the_ranks():
    results = made_up(problems=2)
    means = results.final().groupby(["f", "cr", "crossover", "problem"])["fitness"].mean().unstack()
    scores = (means.rank().mean(axis=1) - 1) * 100 / 23
    cube = scores.to_numpy().reshape(4, 3, 2)
    table = tuning.importance_table(results).data.set_index("parameter")
    assert table.index.tolist() == ["f", "cr", "crossover"]
    for axis, name in enumerate(table.index):
        groups = np.moveaxis(cube, axis, 0).reshape(cube.shape[axis], -1)
        assert table["main_effect"][name] == pytest.approx(groups.mean(1).var() / cube.var())
        assert table["total_effect"][name] == pytest.approx(cube.var(axis).mean() / cube.var())
        assert table["p_value"][name] == pytest.approx(stats.f_oneway(*groups).pvalue)
    effects = tuning.effects_table(results).data.query("parameter == 'f'")
    assert effects["value"].tolist() == ["0.2", "0.5", "0.8", "1.1"]
    np.testing.assert_allclose(effects["mean_percentile"], cube.mean((1, 2)))
    np.testing.assert_allclose(tuning.plot_effect(results, "f").data["best_percentile"], cube.min((1, 2)))
    assert tuning.plot_importance(results).data["parameter"][0] == "f"
    assert (
        "parameter is f" in tuning.findings(results)[-1] and "0.5 is its best" in tuning.findings(results)[-1]
    )


def test_defaults_that_only_confirm_a_race_are_not_part_of_its_grid():
    grid = [one | {"population": 10} for one in GRID]
    results = made_up([*grid, GRID[0] | {"population": 50}])
    runs = results.final(parameters=False)
    runs.loc[runs["algorithm"] == "c24", "run"] += 10
    race = Results(runs, results.problems, results.parameters, {"race": {"first_fresh_run": 10}})
    for table in (tuning.importance_table, tuning.effects_table):
        pd.testing.assert_frame_equal(table(race).data, table(made_up(grid)).data)


def test_a_lone_configuration_is_not_said_to_beat_others():
    assert "other" not in " ".join(tuning.findings(made_up(GRID[:1])))


def test_samples_are_binned_and_a_parameter_counts_only_where_it_applies():
    draws = np.random.default_rng(1).random((60, 2))
    settings = [{"name": "de", "f": f, "cr": cr if i % 2 else None} for i, (f, cr) in enumerate(draws)]
    results = made_up(settings, runs=2)
    effects = tuning.effects_table(results).data.groupby("parameter")["configurations"]
    assert effects.get_group("f").tolist() == [12] * 5 and effects.get_group("cr").sum() == 30
    table = tuning.importance_table(results).data
    assert table["parameter"][0] == "f" and table["total_effect"].isna().all()


def test_a_table_from_elsewhere_has_a_best_but_no_parameters(tmp_path, cli):
    results, path = made_up(), tmp_path / "runs.csv"
    results.final(parameters=False).drop(columns="error").to_csv(path, index=False)
    table = pd.read_csv(io.StringIO(cli("best", path, "--format", "csv").out))
    assert table["algorithm"].tolist() == tuning.best_table(results).data["algorithm"].tolist()
    refused = cli("importance", path, "--table", "effects")
    assert refused.status == 2 and "No parameter varies" in refused.err
    with pytest.raises(InputError, match="no winner"):
        tuning.confirmation_table(results)
