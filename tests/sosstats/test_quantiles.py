"""Quantiles and running times, with the tables of Ivković et al. (2022)."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sosstats
from tests.sosstats.close import close


def printed(answers, name):
    return pd.read_csv(answers.folder / "tables" / f"ivkovic2022-{name}.csv", index_col=0)


def test_table_1(answers):
    table = printed(answers, "table1")
    found = sosstats.chance_of_quantile([float(name[1:]) for name in table], table.index.to_numpy()[:, None])
    assert found == close(table.to_numpy(), abs=5.1e-5)


@pytest.mark.parametrize("number", [2, 3, 7, 8])
def test_ranks_of_tables_2_3_7_and_8(answers, number):
    table = printed(answers, f"table{number}").to_numpy()
    each_problem = np.repeat(table[:, None, :7], 2, axis=1)
    assert (sosstats.friedman(each_problem).mean_ranks == table[:, 7:]).all()
    averages = printed(answers, "average-ranks").loc[number].to_numpy()
    assert sosstats.friedman(table[:, :7]).mean_ranks == close(averages, abs=0.0051)


def test_appendix_b_and_its_intervals(answers):
    ((_, _, truth),) = answers("quantile_probability")
    values = printed(answers, "appendix-b").index.to_numpy()
    assert sosstats.mean_interval(values).estimate == close(truth["mean"])
    for row in truth["quantiles"]:
        found = sosstats.quantile_probability(values, row["p"])
        assert found == close((row["quantile"], row["probability"], *row["interval"]), abs=1e-5)
        assert list(np.round(found[2:], 2)) == row["printed"]
        assert sosstats.quantile_probability(-values, row["p"], maximise=True) == (-found[0], *found[1:])


def test_a_quantile_is_a_run_and_meets_the_definition():
    values = np.random.default_rng(0).permutation(np.append(np.arange(1.0, 96), [np.inf] * 5))
    shares = [0, 0.07, 0.5, 0.95, 0.96, 1]
    assert list(sosstats.quantile(values, shares)) == [1, 7, 50, 95, np.inf, np.inf]
    assert list(sosstats.quantile([-values, values], 0.07, maximise=True)) == [-7, 94]
    assert [sosstats.runs_for_quantile(*x) for x in ((0.1, 0.95), (0.5, 0.75), (0.9, 0.5))] == [29, 2, 1]


def test_mean_intervals_match_the_limit_and_scipy():
    values = np.random.default_rng(1).exponential(size=(2, 60))
    found = sosstats.mean_interval(values)
    assert found.upper - found.estimate == close(1.96 * values.std(axis=1) / 60**0.5, 0.04)
    assert sosstats.mean_interval(values[1] * 1e200).lower == close(found.lower[1] * 1e200)
    truth = stats.bootstrap([values[0]], np.mean, method="percentile", rng=0).confidence_interval
    assert sosstats.mean_interval(values[0], method="percentile")[1:] == close(tuple(truth), 0.02)
    with pytest.raises(sosstats.StatisticsError, match=r"values\[1\] is infinite"):
        sosstats.mean_interval([1, np.inf])


def test_unfinished_runs_are_charged_and_never_dropped():
    trend = np.array([[5, 1, 0], [5, 4, 1], [9, 8, 7], [3, 2, 2]])
    hits = sosstats.evaluations_to_target(trend, [10, 20, 40], 1)
    assert list(hits) == [20, 40, np.inf, np.inf]
    assert list(sosstats.evaluations_to_target(-trend, [10, 20, 40], -1, maximise=True)) == list(hits)
    assert sosstats.success_rate(hits) == 0.5
    assert list(sosstats.expected_running_time([hits, hits + np.inf], 40)) == [70, np.inf]
    assert sosstats.expected_running_time(hits, [40, 40, 30, 10]) == 50
    assert np.array(sosstats.target_ecdf(hits)).tolist() == [[20, 40], [0.25, 0.5]]
    with pytest.raises(sosstats.StatisticsError, match="exceeds the budget"):
        sosstats.expected_running_time(hits, 30)


def test_simulated_restarts_average_to_the_expected_running_time():
    hits = [[20, 40, np.inf, np.inf], [np.inf] * 4]
    at, share = sosstats.target_ecdf(hits, budget=40, restarts=20_000)
    assert (share[0], share[-1]) == (0.125, 0.5)
    assert at @ np.diff(2 * share, prepend=0) == close(70, 0.02)
