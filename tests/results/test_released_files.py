"""A file of each released format opens whole. Never rewrite one; add a new one for a new format."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import sosbench
import sosjax
from tests.studies import study_file

FORMAT_1 = Path(__file__).parent / "released" / "format-1.h5"


def test_format_1_opens_whole():
    results = sosjax.load(FORMAT_1)
    assert results.complete
    assert results.algorithms == [
        "de/rand/1/bin population=10 f=0.5",
        "de/rand/1/bin population=10 f=0.8",
        "Zufall ø",
    ]
    assert [(p.name, p.dimension, p.budget) for p in results.problems] == [
        ("classic/sphere", 3, 600),
        ("cec2014/f9", 10, 600),
    ]
    assert (results.about["versions"]["sosjax"], results.about["study"]["seed"]) == ("1.0.0", 3)
    runs = results.final()
    assert (len(runs), set(runs.status), set(runs.initial_population)) == (24, {"budget"}, {0, 1})
    for (label, name, dimension), rows in runs.groupby(["algorithm", "problem", "dimension"]):
        place, problem = (label, name, dimension), sosbench.get(*name.split("/"), dimension)
        assert problem(results.positions(*place).values) == pytest.approx(rows.fitness, rel=1e-12)
        assert results.trend(*place, error=True).values[:, -1].tolist() == rows.error.tolist()
        hits = results.target_hits(*place)
        np.testing.assert_equal(hits.values <= 600, rows.error.to_numpy()[:, None] <= hits.at)
        for kind in ("population", "fitness"):
            assert (results.diversity(*place, of=kind).values > 0).all()


@pytest.mark.filterwarnings("ignore:.*other versions or hardware")
def test_format_1_is_still_recognised_by_its_study(cli, tmp_path):
    copy = shutil.copy(FORMAT_1, tmp_path)
    study = study_file(tmp_path, cli("info", copy, "--study").out)
    assert "Nothing to compute" in cli("run", study, "-o", copy).err
