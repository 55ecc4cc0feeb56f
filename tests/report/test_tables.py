import json

import numpy as np
import pytest
from scipy import stats

from sosjax import report
from sosjax.errors import InputError
from sosjax.results import ProblemInfo, read
from tests.report.made_up import PROBLEMS, from_finals, made_up

FOUR_PROBLEMS = [ProblemInfo(f"p{i}", 2, 1000, 0.0) for i in range(4)]


@pytest.fixture(scope="module")
def cec(reference):
    return read(reference / "stats" / "cec2017-final.csv.gz").select(dimensions=[10])


@pytest.fixture(scope="module")
def answers(reference):
    entries = json.loads((reference / "stats" / "expected.json").read_text())["entries"]
    return {entry["id"]: entry["result"] for entry in entries}


@pytest.mark.parametrize("pair", ["EBO-jSO", "DYYPO-PPSO", "MOS13-TFL"])
def test_cec_2017_comparisons_match_r(cec, answers, pair):
    data = report.comparison_table(cec.select(algorithms=pair.split("-"))).data
    expected = answers[f"asa/{pair}"]
    assert data["verdict"].tolist() == [row["verdict"] for row in expected]
    np.testing.assert_allclose(data["p_value"], [row["p"] for row in expected], rtol=1e-8)


@pytest.mark.parametrize("chosen", ["EBO", "RBI"])
def test_cec_2017_league_matches_the_reference_answers(cec, answers, chosen):
    data = report.league_table(cec, reference=chosen).data.set_index("algorithm")
    for row in answers[f"league/{chosen}"]["rows"]:
        ours = data.loc[row["algorithm"]]
        expected = [row[name] for name in ("score", "z", "p", "threshold")]
        assert ours[["rank", "z", "p_value", "threshold"]].tolist() == pytest.approx(expected, rel=1e-9)
        assert ours["rejected"] == row["reject_holm"]


def test_comparison_with_unequal_runs_matches_scipy():
    rng = np.random.default_rng(1)
    finals = {
        "A": rng.normal(5, 1, 30),
        "B": rng.normal(7, 1, 25),
        "C": rng.normal(3, 1, 30),
        "D": rng.normal(5, 1, 21),
    }
    table = report.comparison_table(from_finals(finals), test="rank-sum")
    for row in table.data.itertuples():
        truth = stats.mannwhitneyu(
            finals[row.algorithm], finals["A"], use_continuity=False, method="asymptotic"
        )
        assert (row.p_value, row.a12) == pytest.approx((truth.pvalue, truth.statistic / 30 / row.runs))
        assert (row.mean, row.std) == pytest.approx(
            (finals[row.algorithm].mean(), finals[row.algorithm].std(ddof=1))
        )
    assert [c.text for c in table.layout.footer[0][3:]] == ["1/0/0", "0/0/1", "0/1/0"]
    assert [c.bold for c in table.layout.rows[0][2:]] == [False, False, True, False]
    assert all(words in table.caption for words in ("rank-sum", "alpha = 0.05", "21 to 30 runs"))


def test_higher_is_better_on_a_maximised_problem():
    results = made_up(problems=[ProblemInfo("profit", 2, 1000, maximise=True, generated=True)])
    table = report.comparison_table(results)
    assert set(table.data["verdict"]) == {"+"}
    assert "profit (generated)" in table.render()
    assert report.league_table(results).data["algorithm"].tolist() == ["A", "B", "C"]
    own = results.final().query("algorithm == 'B'")["fitness"]
    row = report.summary_table(results).data.iloc[1]
    assert row[["best", "worst", "median", "mean", "std"]].tolist() == pytest.approx(
        [own.max(), own.min(), own.median(), own.mean(), own.std()]
    )


def test_threshold_and_the_competition_table():
    results = from_finals({"A": np.arange(1, 9) * 1e-12, "B": np.arange(1, 9) * 1e-9})
    assert report.comparison_table(results).data["verdict"].item() == "+"
    assert report.comparison_table(results, threshold=1e-8).data["verdict"].item() == "="
    assert report.cec_table(results).data["worst"].tolist() == [0, 0]


def test_constant_tiny_and_infinite_samples():
    finals = {"A": [0.1] * 3, "B": [0.1] * 7, "C": [1e-200, 3e-200], "D": [1, np.inf]}
    data = report.summary_table(from_finals(finals)).data
    assert data["mean"].tolist() == [0.1, 0.1, 2e-200, np.inf]
    assert data["std"][:3].tolist() == pytest.approx([0, 0, 2**0.5 * 1e-200], abs=0)
    assert report.league_table(from_finals(finals)).data["rank"].tolist() == [4, 2.5, 2.5, 1]


def test_checkpoints_never_look_ahead():
    results = made_up(problems=PROBLEMS[:1])
    trend = results.trend("B", error=True)
    expected = trend.values[:, trend.at == 10_000].mean()
    for checkpoint in (10_000, "10%"):
        assert report.comparison_table(results, checkpoint=checkpoint).data["mean"][0] == pytest.approx(
            expected
        )
    with pytest.warns(UserWarning, match="last one before it"):
        assert report.comparison_table(results, checkpoint=10_001).data["mean"][0] == pytest.approx(expected)
    with pytest.raises(InputError, match="out of range"):
        report.comparison_table(results, checkpoint="200%")


def test_rank_tests_and_quantiles():
    results = made_up(problems=FOUR_PROBLEMS)
    means = results.final().pivot_table("error", "problem", "algorithm")
    data = report.league_table(results, test="friedman", post_hoc="finner").data
    assert data["omnibus_p_value"][0] == pytest.approx(stats.friedmanchisquare(*means.to_numpy().T).pvalue)
    assert data["p_value"][2] == pytest.approx(2 * stats.norm.sf(2 / np.sqrt(3 * 4 / (6 * 4))))
    pairs = report.league_table(results, test="quade", post_hoc="shaffer").data
    assert (pairs["reference"] + pairs["algorithm"]).tolist() == ["AB", "AC", "BC"]
    erratic = from_finals({"steady": [2, 2, 2, 2], "erratic": [1, 1, 1, 90]})
    assert [report.league_table(erratic, quantile=q).data["algorithm"][0] for q in (None, 0.5)] == [
        "steady",
        "erratic",
    ]


def test_missing_cells_are_left_out_of_comparisons_and_refused_in_rankings():
    results = read(made_up(["A", "B"]), made_up(["C"], PROBLEMS[:1]))
    with pytest.warns(UserWarning, match="'C' has no runs on cec2014/f9"):
        assert len(report.comparison_table(results).data) == 3
    with pytest.raises(InputError, match="'C' has no runs on cec2014/f9"):
        report.league_table(results)


def test_selection_sets_the_order():
    chosen = made_up(["de/1", "de/2", "pso"]).select(algorithms=["pso", "de/*"], problems=["*9", "*1"])
    layout = report.comparison_table(chosen).layout
    assert layout.header[2:] == ["pso", "de/1", "de/2"]
    assert [row[0].text for row in layout.rows] == ["cec2014/f9", "cec2014/f1"]
    with pytest.raises(InputError, match="Did you mean 'pso'"):
        chosen.select(algorithms=["psoo"])
