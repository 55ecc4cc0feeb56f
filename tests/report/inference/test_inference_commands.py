"""`sosjax test`, `quantiles` and `targets`, checked against SciPy, R's answers or hand-made cases."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sosjax.results
import sosstats
from sosjax.report import inference
from sosjax.results.model import ProblemInfo, Results, Series
from tests.report.made_up import made_up
from tests.sosstats.close import close

LABELS = ["A", "B", "C"]
# algorithms x dimensions x problems x runs
ERRORS = np.random.default_rng(0).lognormal(size=(3, 2, 8, 24)) + np.reshape([0, 3, 0.1], (3, 1, 1, 1))
MEANS = ERRORS.mean(axis=-1)


def long_form(values=ERRORS, column="error"):
    index = pd.MultiIndex.from_product(
        [LABELS, [10, 30], [f"p{i}" for i in range(8)], range(24)],
        names=["algorithm", "dimension", "problem", "run"],
    )
    return pd.DataFrame({column: values.ravel()}, index).reset_index()


@pytest.fixture
def write(tmp_path):
    def saved(frame, name="runs.csv"):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return saved


@pytest.fixture
def runs(write):
    return write(long_form())


@pytest.fixture
def curves(write):
    """A reaches error 0 after 200, 200, 300 evaluations or never; B stalls."""
    falling = [[9, 0, 0, 0], [9, 0, 0, 0], [9, 4, 0, 0], [9, 3, 2, 1]]
    rows = [
        (label, f"p{problem}", 2, run, 100 * (i + 1), error)
        for label, trends in (("A", falling), ("B", [[9, 8.9, 8.8, 8.7]] * 4))
        for problem in range(8)
        for run, trend in enumerate(trends)
        for i, error in enumerate(trend)
    ]
    columns = ["algorithm", "problem", "dimension", "run", "evaluations", "error"]
    return write(pd.DataFrame(rows, columns=columns), "curves.csv")


@pytest.fixture
def ask(cli):
    """The CSV output of a command; every table lays itself out for readers too."""

    def run(command, *paths):
        status, out, err = cli(*command.split(), *paths, "--format", "csv")
        assert status == 0, err
        return pd.read_csv(io.StringIO(out))

    return run


def test_per_problem_tests_match_scipy(ask, runs):
    a, b = ERRORS[0, 0], ERRORS[2, 0]
    truths = {
        "rank-sum": stats.mannwhitneyu(a, b, alternative="less", use_continuity=False, axis=1).pvalue,
        "t": stats.ttest_ind(a, b, alternative="less", axis=1).pvalue,
        "welch": stats.ttest_ind(a, b, alternative="less", equal_var=False, axis=1).pvalue,
        "asa": sosstats.asa(a, b, alternative="less").p_value,
    }
    for test, truth in truths.items():
        found = ask(
            f"test per-problem -d 10 -a A -a C --alternative better --adjustment bh --test {test}", runs
        )
        assert list(found["p_value"]) == close(truth)
        assert list(found["adjusted_p_value"]) == close(stats.false_discovery_control(truth))
    found = ask("test per-problem -d 10 --test anova", runs)
    assert list(found["p_value"]) == close(stats.f_oneway(*ERRORS[:, 0], axis=1).pvalue)
    found = ask("test per-problem -d 10 -p p1 --test assumptions", runs)
    assert list(found["normality_p"]) == close(stats.shapiro(ERRORS[:, 0, 1], axis=1).pvalue, 1e-4)
    assert list(found["variance_p"]) == close([stats.levene(*ERRORS[:, 0, 1]).pvalue] * 3)
    found = ask("test per-problem -d 10 -p p0 --test interval --reference C", runs)
    assert found["estimate"][0] == close(np.median(b[0][:, None] - a[0]))
    assert ask("test per-problem -d 10 -p p0 --test imprecise-dirichlet", runs)["verdict"][0] == "+"


def test_tests_across_problems(ask, runs):
    a, b, c = MEANS.reshape(3, -1)
    assert ask("test across-problems", runs)["p_value"][1] == close(stats.wilcoxon(a, c).pvalue)
    assert ask("test across-problems --test t", runs)["p_value"][1] == close(stats.ttest_rel(a, c).pvalue)
    peak = np.sort(ERRORS)[..., 2].reshape(3, -1)
    assert (
        ask("test across-problems --test sign --quantile 0.1", runs)["wins"][1] == (peak[0] < peak[2]).sum()
    )
    for test in ("multiple-sign", "imprecise-dirichlet"):
        assert ask(f"test across-problems --test {test}", runs)["verdict"][0] == "+"
    found = ask("test across-problems --test interval", runs).iloc[0]
    assert found.lower < np.median(a - b) < found.upper < 0
    assert ask("test across-problems --test anova", runs)["rejected"][0]
    assert ask("test across-problems --test bayesian-friedman", runs)["algorithm"][2] == "B"
    assert ask("test across-problems -a A -a B --test bayesian-sign", runs)["reference_better"][0] > 0.99
    assert (
        ask("test across-problems -a A -a B --test bayesian-signed-rank --rope 9", runs)["equivalent"][0] == 1
    )


def test_maximised_fitness_keeps_directions_and_units(ask, write, runs):
    path = write(long_form(-ERRORS, "fitness").assign(maximise=True), "maximised.csv")
    for command in ("per-problem", "across-problems", "bootstrap --resamples 2000"):
        high, low = (list(ask(f"test {command} -a A -a B", file)["verdict"]) for file in (path, runs))
        assert high == low and "+" in high and "-" not in high
    assert ask("quantiles --quantile 0.1", path)["q0.1"][0] == close(-np.sort(ERRORS[0, 0, 0])[2])


def test_bootstrap_over_initial_populations(ask, write):
    frame = long_form().query("problem == 'p0' and dimension == 10")
    path = write(frame.assign(initial_population=frame["run"] % 3).sample(frac=1, random_state=0))
    a, b, c = (ERRORS[i, 0, 0].reshape(8, 3).T for i in range(3))
    found = ask("test bootstrap -a A -a B --reference B --resamples 1000", path)
    assert list(found["initial_population"]) == [0, 1, 2]
    assert list(found["statistic"]) == close(stats.ttest_ind(b, a, equal_var=False, axis=1).statistic)
    assert list(ask("test bootstrap --resamples 99", path)["statistic"]) == close(
        stats.f_oneway(a, b, c, axis=1).statistic
    )
    found = ask("test bootstrap -a A -a B --trim 0.25 --resamples 99", path)
    assert list(found["estimate"]) == close(stats.trim_mean(a, 0.25, 1) - stats.trim_mean(b, 0.25, 1))
    counts = ask("test bootstrap -a A -a B --procedure all --resamples 200", path).set_index("procedure")
    assert list(counts.index) == list(sosstats.BOOTSTRAP_PROCEDURES)
    assert np.isnan(counts.loc["holm", "0.01"]) and counts.loc["holm", "0.1"] > 0


def test_checkpoints_convergence_and_measures(ask, curves, runs, write):
    assert set(ask("test bootstrap --checkpoint 100 --resamples 200", curves)["estimate"]) == {0}
    assert set(ask("test bootstrap --checkpoint 50% --resamples 200", curves)["estimate"].round(9)) == {-7.15}
    found = ask("test convergence", curves).iloc[0]
    assert (found.statistic, found.verdict) == (8 * np.dot([4, 3, 2, 1], [1, 2, 3, 4]), "+")
    assert ask("test convergence --cuts 3 --reference B", curves)["verdict"][0] == "-"
    assert ask("test measures --checkpoint 200 --checkpoint 400", curves)["statement"][0] == "++"
    truth = sosstats.hotelling(MEANS[0].T, MEANS[2].T).p_value
    assert ask("test measures --test hotelling", runs)["p_value"][1] == close(truth)
    reversed_order = write(long_form(9 / ERRORS).iloc[::-1], "other.csv")
    found = ask("test measures --per-input --test bayesian", runs, reversed_order).iloc[0]
    assert (found.algorithm, found.statement, found.problems) == ("B", "+-", 16)


def test_quantiles(ask, runs):
    found = ask("quantiles -d 10 -p p0", runs)
    assert found[["q0.1", "q0.5", "q0.9"]].to_numpy() == close(np.sort(ERRORS[:, 0, 0])[:, [2, 11, 21]])
    mean, median = ask("quantiles -d 10 -p p0 -a A --table intervals --quantile 0.5", runs).itertuples()
    assert mean.lower < MEANS[0, 0, 0] < mean.upper and median.probability == close(11 / 23)
    assert ask("quantiles --table chances --runs 2 --quantile 0.5")["q0.5"][0] == 0.75


def test_targets_keep_unfinished_runs(ask, cli, curves):
    found = ask("targets -p p0", curves)
    assert found[["success_rate", "ert", "q0.5", "q0.9"]].to_numpy().tolist() == [
        [0.75, close(1100 / 3), 200, np.inf],
        [0, np.inf, np.inf, np.inf],
    ]
    assert "> 400" in cli("targets", curves).out
    assert list(ask("targets --table rank", curves)["rank"]) == [2, 1]
    assert list(ask("targets --table rank --test friedman", curves)["rank"]) == [1, 2]
    assert list(ask("targets --table rank --quantile 0.9", curves)["rank"]) == [1.5, 1.5]
    assert "quantile of the evaluations to" in cli("targets", curves, "--table", "rank").out
    for restarts, shares in ((0, [0.875, 0]), (50, [1, 0])):
        found = ask(f"targets --table ecdf --target 0 --target 1 --restarts {restarts}", curves)
        assert list(found.groupby("algorithm")["share"].last()) == shares


def test_exact_hits_are_preferred_to_checkpoints():
    runs = pd.DataFrame({"run": [1, 0], "fitness": 0.0, "error": 0.0, "evaluations": 100})
    stored = {
        "trend": Series(np.array([50, 100]), np.array([[0.0, 0], [1, 0]]), np.array([1, 0])),
        "target_hits": Series(np.array([1e-8]), np.array([[7.0], [61]]), np.array([1, 0])),
    }
    results = Results(
        runs.assign(algorithm="A", problem="p", dimension=2),
        [ProblemInfo("p", 2, budget=100, optimum_value=0)],
        _read=lambda quantity, *_: stored.get(quantity),
    )
    exact, rounded = inference.target_table(results), inference.target_table(results, target=0.5)
    assert (exact.data["ert"][0], rounded.data["ert"][0]) == (34, 75)
    assert "next checkpoint" in rounded.caption and "next checkpoint" not in exact.caption


def test_fewer_evaluations_are_better_on_a_maximised_problem():
    results = made_up(["A", "B"], [ProblemInfo("profit", 2, 1000, maximise=True)])
    table = inference.target_table(results, target=-5)
    trend = results.trend("A")
    arrivals = np.where(trend.values >= -5, trend.at, np.inf).min(axis=1)
    assert table.data["q0.1"][0] == np.sort(arrivals)[1]
    assert "Higher is better" not in table.caption
    assert inference.target_league_table(results, target=-5).data["algorithm"][0] == "A"


def test_the_ecdf_figure_passes_through_its_table(curves):
    results = sosjax.results.read(curves)
    table = inference.target_ecdf_table(results, restarts=20).data
    drawn = sosjax.report.plot_target_ecdf(results, restarts=20).data
    assert len(drawn.merge(table)) == len(table) < len(drawn)


def test_real_results_give_the_reference_answers(ask, reference):
    folder = reference / "stats"
    truth = {e["id"]: e["result"] for e in json.loads((folder / "expected.json").read_text())["entries"]}
    trend = folder / "cec2017-trend.csv.gz"
    found = ask("test convergence -d 10 -a jSO -a DYYPO --published-variance --alternative worse", trend)
    assert found["p_value"][0] == close(truth["page/jSO-DYYPO"]["p_optimum_rule_continuity"])
    found = ask(
        "test measures -d 10 -a EBO -a jSO --checkpoint 10% --checkpoint 50% --checkpoint 100%", trend
    )
    assert found["p_value"][0] == close(truth["multiple_measures/EBO-jSO-cuts"]["p"])


@pytest.mark.parametrize(
    "command",
    [
        "test per-problem -p p0",
        "test across-problems --test interval",
        "test across-problems --test bayesian-sign",
        "test bootstrap --resamples 200",
        "targets --table ecdf",
    ],
)
def test_plots_are_written(cli, curves, tmp_path, command):
    assert cli(*command.split(), curves, "--plot", tmp_path / "plot.svg").status == 0
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_plots_draw_the_numbers_of_their_tables(runs):
    results = sosjax.results.read(runs).select(algorithms=["A", "C"], dimensions=[10])
    table = inference.bootstrap(results, resamples=500).table()
    drawn = inference.plot_bootstrap(table, kind="statistic").ax.collections[0].get_offsets()
    assert (drawn == table.data[["statistic", "adjusted_p_value"]].to_numpy()).all()
    curve = inference.plot_confidence_curves(results, across_problems=True).data.set_index("alpha")
    interval = inference.across_problems_table(results, test="interval").data
    assert list(curve.loc[0.05, ["lower", "upper"]]) == list(interval.loc[0, ["lower", "upper"]])
    chance = inference.across_problems_table(results, test="bayesian-signed-rank").data["reference_better"][0]
    assert inference.plot_simplex(results).ax.texts[0].get_text() == f"A better\n{chance:.1%}"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("test per-problem --test welsh", "Did you mean 'welch'"),
        ("test per-problem -a A", "needs two algorithms"),
        ("test per-problem --test assumptions --alpha 5", "between 0 and 1"),
        ("test across-problems --rope 1", "takes no rope"),
        ("test across-problems -p p0 -d 10", "two or more"),
        ("test across-problems --test bayesian-sign --plot {folder}/x.png", "Choose two"),
        ("test bootstrap --procedure maxt --resamples 9", "Unknown procedure"),
        ("test bootstrap --procedure all --q 3 --resamples 9", "between 0 and 1"),
        ("test bootstrap --resamples 400 --plot {folder}/runs.csv", "is an input"),
        ("test bootstrap --resamples 400 --plot {folder}/absent/x.csv", "Cannot write"),
        ("test bootstrap --resamples 10000000000000000", "Ask for less"),
        ("test convergence", "checkpoints"),
        ("test measures -d 10", "two or more measures"),
        ("quantiles --quantile 50", "outside [0, 1]"),
        ("targets --restarts 5", "does not apply"),
        ("targets --table ecdf --measure fitness", "Give targets"),
        ("test bootstrap --procedure all --plot {folder}/x.png", "does not apply"),
    ],
)
def test_bad_requests_are_refused(cli, runs, command, message):
    before = runs.read_bytes()
    status, out, err = cli(*(word.format(folder=runs.parent) for word in command.split()), runs)
    assert (status, out, runs.read_bytes()) == (2, "", before)
    assert message in err


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("per-problem --test t", "infinite"),
        ("across-problems --test t", "infinite"),
        ("bootstrap", "infinite"),
        ("bootstrap", "short"),
        ("across-problems", "absent"),
        ("measures", "absent"),
    ],
)
def test_a_bad_cell_is_named(cli, write, command, fault):
    frame = long_form()
    cell = frame.query("algorithm == 'B' and problem == 'p3' and dimension == 30").index
    frame.loc[cell[0], "error"] = np.inf
    dropped = {"infinite": [], "short": cell[:1], "absent": cell}[fault]
    status, _, err = cli("test", *command.split(), write(frame.drop(dropped)))
    assert status == 2 and "'B'" in err and "p3 (D=30)" in err
