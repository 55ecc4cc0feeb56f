import numpy as np
import pytest

import sosstats
from tests.sosstats.close import close

SIGN_TESTS = {"bayes_sign": sosstats.bayesian_sign, "bayes_signed_rank": sosstats.bayesian_signed_rank}


@pytest.mark.parametrize("family", SIGN_TESTS)
def test_sign_tests_match_baycomp(answers, family):
    for _, given, rows in answers(family):
        for row in rows:
            found = SIGN_TESTS[family](answers.means(given["a"]), answers.means(given["b"]), rope=row["rope"])
            assert found.mean == close(row["posterior_mean"])
            assert found[:3] == close(row["p_largest"], abs=0.01)


@pytest.mark.parametrize("test", SIGN_TESTS.values())
def test_sign_tests_are_seeded_and_take_ties_and_infinities(test):
    a, b = [1, 2, 3, 4, 5, 6, 7, np.inf, np.inf], [5, 6, 7, 8, 9, 10, np.inf, np.inf, 1]
    found = test(a, b, draws=4000)
    assert found.a_better > 0.9
    assert found.draws.mean(axis=0) == close(found.mean, abs=0.01)
    assert test(a, b, draws=4000)[:3] == found[:3] != test(a, b, draws=4000, seed=1)[:3]
    assert test(a, b, maximise=True, draws=4000).b_better > 0.9
    assert test(a, a, draws=100).equivalent == 1


def test_imprecise_dirichlet_matches_the_reference(answers):
    for _, given, truth in answers("idp"):
        a, b = (answers.runs(given[x], 16) if "problem" in given else answers.means(given[x]) for x in "ab")
        found = sosstats.imprecise_dirichlet(a, b)
        assert found[:2] == close((truth["mean_lower"], truth["mean_upper"]))
        assert found[2:4] == close((truth["p_lower_above_half"], truth["p_upper_above_half"]), abs=0.01)


def test_imprecise_dirichlet_with_unequal_sizes():
    a, b = np.arange(12), np.arange(30) + 9
    found = sosstats.imprecise_dirichlet(a, b, prior_strength=1, draws=2000)
    assert found.mean_lower == close(sosstats.vargha_delaney(a, b).a12 * 12 * 30 / (13 * 31))
    assert found.verdict == "+"
    assert sosstats.imprecise_dirichlet(a, b, maximise=True, draws=2000).verdict == "-"
    assert sosstats.imprecise_dirichlet([1, 2], [3, 4], draws=2000).verdict == "?"
    assert sosstats.imprecise_dirichlet(b, b, draws=2000).verdict == "="
    assert sosstats.imprecise_dirichlet(np.zeros(30), np.zeros(30), draws=2000).verdict == "?"


def test_bayesian_friedman_matches_the_reference(answers):
    for _, given, truth in answers("bayes_friedman"):
        found = sosstats.bayesian_friedman(answers.table(given["algorithms"]))
        assert found[:3] == (truth["differ"], close(truth["statistic"]), close(truth["rho"]))
        assert found.mean_ranks == close(truth["posterior_mean_ranks"])
        assert found.covariance == close(np.array(truth["covariance"]), abs=1e-11)


def test_bayesian_friedman_with_constant_ranks():
    assert not sosstats.bayesian_friedman(np.ones((9, 3))).differ
    assert sosstats.bayesian_friedman(np.tile([1, 1, 2], (9, 1))).differ
    with pytest.raises(sosstats.StatisticsError, match="needs 3 problems"):
        sosstats.bayesian_friedman(np.ones((2, 3)))
