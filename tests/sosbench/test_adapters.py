import pickle

import numpy as np
import pytest

import sosbench


def test_a_coco_suite_by_name_survives_pickling():
    cocoex = pytest.importorskip("cocoex")
    problem = pickle.loads(pickle.dumps(sosbench.get("coco-bbob-largescale", 10, 80, instance=3)))
    suite = cocoex.Suite("bbob-largescale", "instances: 3", "dimensions: 80 function_indices: 10")
    assert (problem.name, problem.kernel) == ("coco-bbob-largescale/f10-i3", None)
    assert problem.host_function(np.ones(80)) == suite[0](np.ones(80))
    with pytest.raises(sosbench.ProblemError, match="dimensions 20, 40"):
        sosbench.get("coco-bbob-largescale", 10, 81)


def test_a_live_coco_problem_counts_our_evaluations_and_other_kinds_are_refused():
    cocoex = pytest.importorskip("cocoex")
    suites = [
        cocoex.Suite(name, "instances: 1", "dimensions: 5")
        for name in ("bbob", "bbob-biobj", "bbob-constrained", "bbob-mixint")
    ]
    live = suites[0][0]
    sosbench.adapt(live)(np.zeros((3, 5)))
    assert live.evaluations == 3
    for suite in suites[1:]:
        with pytest.raises(sosbench.ProblemError, match="one objective"):
            sosbench.adapt(suite[0])


def test_ioh_problems_are_minimised():
    ioh = pytest.importorskip("ioh")
    peaks = sosbench.get("ioh-cec2013", 1101, 1)
    assert peaks(peaks.optimum_position) == peaks.optimum_value == -200
    assert sosbench.get("ioh-star", 30, 3).optimum_value is None
    with pytest.raises(sosbench.ProblemError, match="continuous"):
        sosbench.adapt(ioh.get_problem(1, 1, 5, ioh.ProblemClass.PBO))
