import numpy as np
import pytest
from scipy import stats

import sosstats
from tests.sosstats.close import close

rng = np.random.default_rng(0)
A, B, C = rng.normal(size=(3, 14)), rng.normal(0.5, 2, size=(3, 9)), rng.normal(1, size=(3, 14))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 11, 12, 51, 1000])
def test_shapiro_wilk_matches_scipy(n):
    values = np.random.default_rng(n).gamma(9, size=(4, n))
    truth, found = stats.shapiro(values, axis=-1), sosstats.shapiro_wilk(values)
    assert found.statistic == close(truth.statistic, 1e-6)
    assert found.p_value == close(truth.pvalue, 1e-4)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_t_tests_match_scipy(alternative):
    for equal in (True, False):
        truth = stats.ttest_ind(A, B, axis=-1, equal_var=equal, alternative=alternative).pvalue
        assert sosstats.t_test(A, B, equal_variance=equal, alternative=alternative).p_value == close(truth)
    truth = stats.ttest_rel(A, C, axis=-1, alternative=alternative).pvalue
    assert sosstats.t_test(A, C, paired=True, alternative=alternative).p_value == close(truth)


def test_anova_and_levene_match_scipy():
    assert sosstats.anova(A, B, C).p_value == close(stats.f_oneway(A, B, C, axis=-1).pvalue)
    for centre in ("mean", "median"):
        truth = stats.levene(A, B, C, center=centre, axis=-1).pvalue
        assert sosstats.levene(A, B, C, centre=centre).p_value == close(truth)


def test_paired_anova_is_the_two_way_analysis():
    residual = A - A.mean(axis=0) - A.mean(axis=1, keepdims=True) + A.mean()
    f = 14 * A.mean(axis=1).var(ddof=1) / ((residual**2).sum() / 26)
    assert sosstats.anova(*A, paired=True) == (close(f), close(stats.f.sf(f, 2, 26)))


@pytest.mark.parametrize("test", [sosstats.t_test, sosstats.anova, sosstats.levene, sosstats.f_test])
def test_equal_constants_do_not_differ_and_infinity_is_refused(test):
    assert test(np.full(7, 0.1), np.full(30, 0.1)).p_value == 1
    with pytest.raises(sosstats.StatisticsError, match=r"\[1\] is infinite"):
        test([1, np.inf], [1, 2])
