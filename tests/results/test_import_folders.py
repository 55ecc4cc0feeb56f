import numpy as np
import pytest

from sosjax.errors import InputError
from sosjax.results import read
from sosjax.results.importers.sos import _OPTIMA

ERRORS = np.outer(np.arange(14, 0, -1), [1.5, 2.5, 3.25])
EVALUATIONS = [1000, 2000, 3000, 5000, *range(10_000, 100_001, 10_000)]


def lines(matrix, separator=" "):
    return [separator.join(map(str, row)) for row in matrix]


def cec_file(folder, rows, name="my_DE_5_10.txt"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text("\n".join(rows))
    return folder


def test_real_cec_files_agree_with_the_published_finals(reference):
    results = read(reference / "stats" / "raw-cec")
    finals = read(reference / "stats" / "cec2017-final.csv.gz").final().query("dimension == 10")
    for ours, theirs, problem in [
        ("DYYPO", "DYYPO", "5"),
        ("MOS-CEC2013", "MOS13", "5"),
        ("jSO", "jSO", "12"),
    ]:
        trend = results.trend(ours, problem, error=True)
        expected = finals[(finals["algorithm"] == theirs) & (finals["problem"] == problem)]["error"]
        np.testing.assert_allclose(trend.values[:, -1], expected, rtol=1e-12)
        assert trend.at.tolist() == EVALUATIONS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rows",
    [
        lines(ERRORS, "\t"),
        lines(ERRORS.T, ", "),
        [row.replace(".", ",") for row in lines(ERRORS, ";")],
        [row.replace(".", ",") for row in lines(ERRORS)],
        ["Results for F5", "", "1 2 3", *lines(ERRORS)],
        ["FEs,Run 1,Run 2,Run 3", *lines(np.column_stack([EVALUATIONS, ERRORS]), ",")],
        ["Run,1,2,3", *(f"FEs = {n},{row}," for n, row in zip(EVALUATIONS, lines(ERRORS, ","), strict=True))],
        [f"{n / 100_000} {row}" for n, row in zip(EVALUATIONS, lines(ERRORS), strict=True)],
    ],
)
def test_cec_2017_spellings(tmp_path, rows):
    results = read(cec_file(tmp_path / "CEC2017", rows))
    trend = results.trend("my_DE", "cec2017/f5", 10, error=True)
    np.testing.assert_array_equal(trend.values, ERRORS.T)
    assert trend.at.tolist() == EVALUATIONS


def test_the_last_row_of_a_cec_2022_file_is_not_an_error(tmp_path):
    errors = np.outer(np.arange(16, 0, -1), [1.0, 2.0])
    errors[-2:, 0] = 1e-8
    results = read(cec_file(tmp_path / "r", lines([*errors, [90_000, 200_000]])))
    assert results.final()[["error", "evaluations"]].to_numpy().tolist() == [[1e-8, 90_000], [2, 200_000]]
    assert results.trend("my_DE", error=True).at[[0, 1, 5, -1]].tolist() == [200, 316, 2000, 200_000]
    assert results.target_hits("my_DE").values.tolist() == [[90_000], [np.inf]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lines(ERRORS[:-1]), "row 13 ends the file after 13 checkpoints"),
        ([*lines(ERRORS[:-1]), "1.5 2.5"], "row 14 has 2 numbers"),
        ([*lines(ERRORS[:-1]), "1.5 NaN 2"], "row 14, number 2 is missing"),
        ([*lines(ERRORS[:-1]), "90 90 90"], "rises at checkpoint 14"),
    ],
)
def test_broken_cec_files_are_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(cec_file(tmp_path / "r", rows))


def test_a_misnamed_file_is_not_passed_over_in_silence(tmp_path):
    cec_file(tmp_path, lines(ERRORS), "DE-6-10.txt")
    with pytest.warns(UserWarning, match="DE-6-10.txt"):
        assert len(read(cec_file(tmp_path, lines(ERRORS)))) == 3


@pytest.mark.filterwarnings("error")
def test_a_real_java_sos_folder(reference):
    results = read(reference / "sos-results-folder")
    assert (len(results), sorted(results.algorithms)) == (20, ["DEr1bin", "cDE_exp"])
    run = results.final().query("algorithm == 'DEr1bin' and problem == 'cec2014/f9' and run == 0").iloc[0]
    assert (run.fitness, run.error, run.evaluations) == (976.3823823552285, 976.3823823552285 - 900, 1000)
    trend = results.trend("DEr1bin", "cec2014/f9")
    assert trend.best_after([739, 740])[0].tolist() == [983.1189703633373, 976.3823823552285]
    assert results.positions("DEr1bin", "cec2014/f9").values[0, 0] == 23.83


@pytest.mark.parametrize("suite", _OPTIMA)
def test_optima_for_java_sos_results_are_those_of_our_suites(suite):
    import sosbench

    for function in sosbench.functions(suite):
        assert _OPTIMA[suite][function.id - 1] == function.optimum_value


def test_logs_written_by_ioh(tmp_path):
    ioh = pytest.importorskip("ioh")
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="log", algorithm_name="random")
    rng, seen = np.random.default_rng(0), []
    for instance in (1, 2):
        problem = ioh.get_problem(3, instance, 2)
        problem.attach_logger(logger)
        seen.append([problem(rng.uniform(-5, 5, 2)) - problem.optimum.y for _ in range(30)])
        problem.reset()
    logger.close()
    trend = read(tmp_path / "log").trend("random", "bbob/f3", error=True)
    np.testing.assert_allclose(
        trend.best_after(np.arange(1, 31)), np.minimum.accumulate(seen, axis=1), atol=1e-9
    )


def test_ioh_experiments_that_share_a_name_are_pooled_only_if_their_settings_agree(tmp_path):
    ioh = pytest.importorskip("ioh")
    for folder, (name, rate) in enumerate([("DE", "0.1"), ("DE", "0.9"), ("DE", "0.9"), ("PSO", "1")]):
        logger = ioh.logger.Analyzer(
            root=str(tmp_path), folder_name=str(folder), algorithm_name=name, algorithm_info="bin"
        )
        logger.set_experiment_attributes({"cr": rate})
        problem = ioh.get_problem(1, 1, 2)
        problem.attach_logger(logger)
        problem([0, 0])
        problem.reset()
        logger.close()
    runs = read(tmp_path).final()["algorithm"].tolist()
    assert runs == ["DE bin cr=0.1", "DE bin cr=0.9", "DE bin cr=0.9", "PSO"]


def test_a_table_that_is_named_like_a_cec_file_is_still_a_table(tmp_path):
    cec_file(
        tmp_path, ["function,DE1,jSO", *(f"f{i},{20 - i},{30 - i}" for i in range(14))], "all_2017_10.csv"
    )
    assert read(tmp_path / "all_2017_10.csv").algorithms == ["DE1", "jSO"]
