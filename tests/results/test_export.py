from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sosjax.errors import InputError
from sosjax.results import ProblemInfo, export, read
from sosjax.results.names import from_file_name, to_file_name
from tests.report.made_up import AWKWARD_LABELS, PROBLEMS, made_up

KEYS = ["algorithm", "problem", "dimension", "run"]
PROFIT = ProblemInfo("my profit_2", 3, 500, maximise=True, generated=True)


def finals(results, columns):
    return results.final().sort_values(KEYS, ignore_index=True)[columns]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["r.csv", "r.tsv", "r.xlsx", "r.csv.gz"])
def test_tables_round_trip_exactly(tmp_path, name):
    parameters = {
        label: {"name": "de", "f": i / 7, "population": 5 + i} for i, label in enumerate(AWKWARD_LABELS)
    }
    results = made_up(AWKWARD_LABELS, (*PROBLEMS, PROFIT), 4, parameters)
    export(results, tmp_path / name)
    back = read(tmp_path / name)
    pd.testing.assert_frame_equal(back.final(), results.final(), check_exact=True, check_dtype=False)
    assert back.problems == list(results.problems)


def test_labels_are_not_formulas_in_a_workbook(tmp_path):
    export(made_up(["=1+1"], runs=1), tmp_path / "r.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.filterwarnings("ignore:IOHprofiler's runs start at evaluation 1")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("format", "budget", "floor"),
    [("cec2017", 100_000, 0), ("cec2022", 200_000, 1e-8), ("sos", 1000, 0), ("iohprofiler", 1000, 0)],
)
def test_folders_round_trip_with_their_trends(tmp_path, format, budget, floor):
    problems = [replace(problem, budget=budget) for problem in PROBLEMS]
    results = made_up(AWKWARD_LABELS, problems, runs=3)
    export(results, tmp_path / "out", format=format)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    back = read(tmp_path / "out", suite="cec2014")
    columns = ["algorithm", "problem", "dimension", "error"]
    pd.testing.assert_frame_equal(
        finals(back, columns), finals(results, columns), check_exact=True, check_dtype=False
    )
    for label in AWKWARD_LABELS:
        theirs, ours = (r.trend(label, "cec2014/f9", error=True) for r in (back, results))
        np.testing.assert_array_equal(theirs.values, ours.best_after(theirs.at).clip(floor))


def test_trends_round_trip_through_a_table(tmp_path):
    results = made_up(runs=2)
    export(results, tmp_path / "t.csv", rows="trends")
    np.testing.assert_array_equal(
        *(r.trend("B", "cec2014/f9").values for r in (read(tmp_path / "t.csv"), results))
    )


def test_cec_2022_records_solved_runs_as_its_rules_say(tmp_path):
    results = made_up(["A"], [replace(PROBLEMS[0], budget=200_000)], runs=4)
    with pytest.warns(UserWarning, match="no record of when it reached 1e-8"):
        export(results, tmp_path / "out", format="cec2022")
    matrix = np.loadtxt(tmp_path / "out" / "A_1_10.txt")
    assert matrix.shape == (17, 4)
    assert matrix[15, 0] == 1e-8
    assert matrix[16].tolist() == [160_000, 200_000, 200_000, 200_000]


def test_cec_checkpoints_that_were_not_recorded_never_look_ahead(tmp_path):
    (tmp_path / "log.csv").write_text(
        "algorithm,problem,dimension,run,evaluations,error\nA,1,10,1,300,9\nA,1,10,1,200000,2\n"
    )
    with pytest.warns(UserWarning, match="For exact values"):
        export(read(tmp_path / "log.csv"), tmp_path / "out", format="cec2022")
    assert read(tmp_path / "out").trend("A", error=True).values.tolist() == [[np.inf, *[9] * 14, 2]]


@pytest.mark.filterwarnings("error")
def test_iohprofiler_logs_hold_only_records_or_say_that_evaluation_1_is_not_one(tmp_path):
    def exported(first):
        (tmp_path / "log.csv").write_text(f"problem,run,evaluations,error\nf1,1,{first},9\nf1,1,50,2\n")
        export(read(tmp_path / "log.csv"), tmp_path / str(first), format="iohprofiler")
        return next((tmp_path / str(first)).rglob("*.dat")).read_text().splitlines()[1:]

    assert exported(1) == ["1 9.0", "50 2.0"]
    with pytest.warns(UserWarning, match='no record.*checkpoints = "log"'):
        assert exported(10) == ["1 inf", "10 9.0", "50 2.0"]


@pytest.mark.filterwarnings("ignore:IOHprofiler's runs start at evaluation 1")
def test_maximised_problems_survive_iohprofiler(tmp_path):
    results = made_up(problems=[PROFIT], runs=2)
    export(results, tmp_path / "out", format="iohprofiler")
    back = read(tmp_path / "out")
    assert back.problems == [PROFIT]
    assert finals(back, "fitness").tolist() == finals(results, "fitness").tolist()


def test_iohinspector_finds_every_run(tmp_path):
    iohinspector = pytest.importorskip("iohinspector")
    results = made_up(AWKWARD_LABELS[:2], runs=4)
    with pytest.warns(UserWarning, match="start at evaluation 1"):
        export(results, tmp_path / "out", format="iohprofiler")
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path / "out"))
    data = pd.DataFrame(manager.load(monotonic=True, include_meta_data=True).to_dict(as_series=False))
    runs = data.groupby(["algorithm_name", "function_id", "run_id"])
    assert (runs["evaluations"].min() == 1).all()
    assert runs["raw_y"].min().tolist() == finals(results, "error").tolist()


def test_nothing_is_overwritten_or_left_half_written(tmp_path):
    (tmp_path / "r.csv").write_text("precious")
    for path, format in [(tmp_path / "r.csv", None), (tmp_path, "sos")]:
        with pytest.raises(InputError, match="already exists"):
            export(made_up(), path, format=format)
    with pytest.raises(InputError, match="only minimises"):
        export(
            made_up(problems=[PROBLEMS[0], replace(PROFIT, generated=False)]), tmp_path / "out", format="sos"
        )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@settings(max_examples=200, derandomize=True, database=None)
@given(
    st.text('aZ09 ._-=+~%/\\:*?"<>|#\0\né算', min_size=1)
    | st.sampled_from(["..", "con", "NUL.txt", "a.", "%41"])
)
def test_any_label_makes_a_safe_file_name(label):
    name = to_file_name(label)
    assert from_file_name(name) == label
    assert not set(name) & set('/\\:*?"<>|\0 ')
    assert name[0] not in ".-="
    assert name.lower() not in ("con", "nul.txt")
