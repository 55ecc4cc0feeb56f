import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sosjax.errors import InputError
from sosjax.results import read
from sosjax.results.importers import numbers
from tests.report.made_up import AWKWARD_LABELS

HEADER = "algorithm,problem,dimension,run,error\n"
EXPECTED = {
    ("A", "f1", 10, 1): 1234.5,
    ("A", "f1", 10, 2): 0.25,
    ("B", "f1", 10, 1): 3.0,
    ("B", "f1", 10, 2): 4e-9,
}


@pytest.fixture
def table(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def errors(results):
    return {(r.algorithm, r.problem, r.dimension, r.run): r.error for r in results.final().itertuples()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,f1,10,1,1234.5\nA,f1,10,2,.25\nB,f1,10,1,3\nB,f1,10,2,4e-9",
        "Results, by algorithm\n\nMethod;Func;Dim;Rep;Final Error\nA;f1;10;1;1.234,5\nA;f1;10;2;0,25\n;;;;\n"
        "B;f1;10;1;3\nB;f1;10;2;4,0E-09\n",
        ",algorithm,problem,D,run,error\n0,A,f1,10.0,1,1234.5\n1,A,f1,10,2,0.25\n2,B,f1,10,1,3\n3,B,f1,10,2,4e-9",
        'function,dimension,run,A,B\nf1,10D,run 1,"1,234.5",3\nf1,10D,run 2,0.25,4.0D-09\n',
        "algorithm\tproblem\tdim\tRun 1\tRun 2\nA\tf1\t10\t1234.5\t0.25\nB\tf1\t10\t3\t4e-9\n",
        "algorithm dimension f1\nA 10 1234.5\nA  10 0.25\nB 10 3\nB 10 4e-9 \n",
        HEADER + "A,f1,10,1,1234.5\nA,f1,10,2,.25\n# next\n" + HEADER + "B,f1,10,1,3\nB,f1,10,2,4e-9",
    ],
)
def test_long_and_wide_shapes_give_the_same_runs(table, text):
    assert errors(read(table(text))) == EXPECTED


LABELS = st.sampled_from([*AWKWARD_LABELS, "NA", "007", 'a "b", c; d', "jSO"])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    labels=st.lists(LABELS, min_size=1, max_size=3, unique=True),
    values=st.lists(st.floats(allow_nan=False), min_size=6, max_size=6),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    order=st.permutations(range(5)),
    title=st.sampled_from(["", "My results\n\n"]),
)
def test_any_way_of_saving_gives_the_exact_values(
    tmp_path_factory, labels, values, separator, encoding, ending, case, order, title
):
    expected = {
        (label, "f1", 10, run): values[2 * i + run] for i, label in enumerate(labels) for run in (0, 1)
    }
    mark = "," if separator == ";" else "."
    rows = [
        case(HEADER.strip()).split(","),
        *([*key, repr(v).replace(".", mark)] for key, v in expected.items()),
    ]
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(
        [[r[i] for i in order] for r in rows]
    )
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes((title + text.getvalue()).encode(encoding))
    assert errors(read(path)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,f,2,1,1\n\nA,f,2,1,2\n", r"t\.csv, row 4 is a duplicate.*row 2"),
        (HEADER + "A,f,2,1,1\nA,f,2,2,\n", "row 3: the result of run 2 of 'A'"),
        (HEADER + "A,f,2,1,1\nA,f,2,2,NaN\n", "row 3.*missing"),
        (HEADER + "A,f,2,1,1_0\n", "row 2, column 'error': '1_0' is not a number"),
        (HEADER + "A,f,2,1,1,5\n", "row 2 has 6 cells"),
        (HEADER + 'A,f,2,1,"1,234"\n', "row 2.*decimal mark or a thousands"),
        (HEADER + 'A,f,2,1,"1,5"\nA,f,2,2,2.5\n', "row 2.*decimal comma.*row 3"),
        (HEADER + "A,f,2.5,1,1\n", "row 2.*not a whole number"),
        (HEADER + "A,f,2,1,1\n,f,2,2,1\n", "row 3 has no algorithm"),
        ("alg,method,problem,error\nA,B,f,1\n", "'alg' and 'method' could both"),
        ("algorithm,problem,run,score\nA,f,1,1\n", "none of 'score'"),
        ("who,problem,error\nA,f,1\nB,f,2\n", "no column is called 'algorithm'"),
        ("problem,A,B\nf1,1,2\nf2,3,4\nAverage,2,3\n", "row 4: 'Average' is a summary"),
        ("algorithm,1,2,3\nA,1,2,3\n", "runs or problems"),
        ("algorithm,problem,mean,std\nA,f,1,2\n", "no column holds each run's result"),
        ("1,2\n3,4\n", "has no header"),
        ("algorithm,problem,evals,error\nA,f,10,9\nA,f,20,4\nB,f,10,8\nB,f,20,7\n", "one run's checkpoints"),
        (HEADER + 'A,f,"1,000",1,3\n', "column 'dimension'.*decimal mark or a thousands"),
    ],
)
def test_ambiguous_tables_are_refused_by_row(table, text, message):
    with pytest.raises(InputError, match=message):
        read(table(text))


@pytest.mark.parametrize(
    ("row", "dimension"),
    [
        ("A,f,10.000,1.000,0.250", 10),
        ('A,f,"1,000",1,0.25', 1000),
        ("A;f;10,000;1,000;0,250", 10),
        ("A;f;1.000;1;0,25", 1000),
        ("A;f;1 000;1;0,25", 1000),
    ],
)
def test_the_results_decimal_mark_says_what_a_dimension_of_three_more_digits_is(table, row, dimension):
    assert errors(read(table(HEADER.replace(",", row[1]) + row))) == {("A", "f", dimension, 1): 0.25}


@settings(max_examples=200, derandomize=True, database=None)
@given(
    cells=st.lists(st.sampled_from(["0,5", "1,234", "1.234", "2.5", "1,234,567", "3", "-1,5E3", "NA", ""])),
    separator=st.sampled_from(",;\t"),
)
def test_the_quick_way_of_reading_numbers_agrees_with_the_careful_one(cells, separator):
    def outcome(cells):
        try:
            return str(numbers.parse(cells, str, separator)[:-1])
        except InputError as error:
            return str(error)

    # Only the careful way reads a typographic minus.
    assert outcome([*cells, "-1"]) == outcome([*cells, "−1"])


def test_a_missing_run_is_named(table):
    path = table(HEADER + "A,f,2,1,1\nA,f,2,2,1\nA,f,2,3,1\nB,f,2,1,1\nB,f,2,3,1\n")
    with pytest.warns(
        UserWarning, match=r"t\.csv, row 5: 'B' on f \(D=2\) has 2 of 3 runs; run 2 is missing"
    ):
        assert len(read(path)) == 5


def test_an_algorithm_called_d_is_not_the_dimension(table):
    assert read(table("problem,A,B,C,D\nf1,1,2,3,4\nf2,1,2,3,5\n")).algorithms == list("ABCD")


def test_rows_at_several_evaluations_are_a_trend(table):
    results = read(
        table("algorithm,problem,run,evals,fitness\nA,f,1,1,9\nA,f,1,10,4\nA,f,2,1,7\nA,f,2,10,6\n")
    )
    assert results.final()["fitness"].tolist() == [4, 6]
    assert results.trend("A").values.tolist() == [[9, 4], [7, 6]]


def test_a_workbook_with_a_sheet_for_each_algorithm(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for label in "AB":
        sheet = book.create_sheet(label)
        sheet.append(["Problem", "Dimension", "Run", "Error"])
        for (_, *key), value in [item for item in EXPECTED.items() if item[0][0] == label]:
            sheet.append([*key, value])
        sheet.merge_cells("A2:A3")
    book.save(tmp_path / "t.xlsx")
    with pytest.warns(UserWarning, match="sheet 'Sheet' has no results header"):
        assert errors(read(tmp_path / "t.xlsx")) == EXPECTED


def test_mixed_inputs_match_their_problems_and_share_the_optimum(table):
    ours = table("algorithm,problem,dimension,run,fitness,optimum\nA,cec2014/f9,10,1,903,900\n", "a.csv")
    named = table("algorithm,problem,dimension,run,fitness\nB,CEC2014-F9,10,1,905\n", "b.csv")
    bare = table(HEADER + "C,9,10,1,7\n", "c.csv")
    with pytest.warns(UserWarning, match="taken to be cec2014's"):
        runs = read(ours, named, bare).final()
    assert set(runs["problem"]) == {"cec2014/f9"}
    np.testing.assert_array_equal(runs[["fitness", "error"]], [[903, 3], [905, 5], [907, 7]])
    assert read(ours, bare, suite="cec2017").final()["problem"].tolist() == ["cec2014/f9", "cec2017/f9"]
    assert set(read(ours, bare, suite="CEC 2014").final()["problem"]) == {"cec2014/f9"}
    with pytest.raises(InputError, match=r"a\.csv and .*d\.csv both hold run 1 of 'A'"):
        read(ours, table(HEADER + "A,cec2014/f9,10,1,3\n", "d.csv"))
    with pytest.raises(InputError, match="better than the optimum"):
        read(ours, table("algorithm,problem,dimension,run,value\nB,cec2014/f9,10,1,5\n", "e.csv"))
