import subprocess
import sys

import pytest

from sosjax.results import export
from tests.report.made_up import made_up


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    path = tmp_path_factory.mktemp("analysis") / "runs.csv"
    export(made_up(), path)
    return path


@pytest.mark.parametrize(
    ("command", "columns", "rows"),
    [
        ("compare", "problem,dimension,algorithm,reference,p_value,verdict", 4),
        (
            "compare --test rank-sum --reference B -p *9",
            "problem,dimension,algorithm,reference,p_value,verdict",
            2,
        ),
        ("compare --table summary", "problem,dimension,algorithm,runs,best,worst,median,mean,std", 6),
        ("rank", "algorithm,rank,z,p_value,threshold,rejected", 3),
        (
            "rank --test aligned-ranks --post-hoc li --quantile 0.9",
            "algorithm,rank,z,p_value,threshold,rejected",
            3,
        ),
        ("export -a C", "algorithm,problem,dimension,run,fitness,error,evaluations", 24),
    ],
)
def test_csv_columns(cli, runs, command, columns, rows):
    status, out, err = cli(*command.split(), runs, "--format", "csv")
    assert (status, err) == (0, "")
    assert out.startswith(columns)
    assert len(out.splitlines()) == 1 + rows


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("compare --reference a", "Did you mean 'A'"),
        ("compare --alpha 5", "between 0 and 1"),
        ("compare --checkpoint 10%", "No trend is stored"),
        ("compare -a A", "needs two algorithms"),
        ("compare --measure fitness --threshold 1e-8", "applies to errors"),
        ("rank --post-hoc hommel", "Choose a test"),
        ("rank --test friedman --post-hoc homel", "hommel"),
        ("rank --quantile 7", "between 0 and 1"),
        ("export --format sos", "-o"),
        ("compare absent.csv", "no file or folder absent.csv"),
        ("report --trend mode", "Unknown trend"),
    ],
)
def test_bad_input_is_explained(cli, runs, command, cause):
    status, out, err = cli(*command.split(), runs)
    assert (status, out) == (2, "")
    assert cause in err


def test_analysis_never_imports_jax(runs, tmp_path):
    script = f"""
import contextlib, sys
from sosjax.cli import main
def run(*arguments):
    with contextlib.suppress(SystemExit):
        main([*arguments, {str(runs)!r}])
run("compare"), run("rank"), run("export")
assert "matplotlib" not in sys.modules
run("report", "-p", "*9", "--figure-format", "png", "-o", {str(tmp_path)!r})
assert "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
