import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import sosstats
from tests.sosstats.close import close


def test_rank_sum_matches_r(answers):
    for _, given, rows in answers("ranksum"):
        a, b = (np.array([answers.runs(given[x], row["problem"]) for row in rows]) for x in "ab")
        found = {
            "U": sosstats.rank_sum(a, b).statistic,
            "p_normal": sosstats.rank_sum(a, b).p_value,
            "p_normal_continuity": sosstats.rank_sum(a, b, continuity=True).p_value,
            "p_less_normal": sosstats.rank_sum(a, b, alternative="less").p_value,
            "p_exact": sosstats.rank_sum(a, b, method="exact").p_value,
            "p_exact_runs_8_vs_11": sosstats.rank_sum(a[:, :8], b[:, :11]).p_value,
            "p_less_exact_runs_8_vs_11": sosstats.rank_sum(a[:, :8], b[:, :11], alternative="less").p_value,
        }
        for key, values in found.items():
            assert values == close([row[key] for row in rows]), key
        assert list(sosstats.rank_sum(a, b).verdict) == [row["verdict"] for row in rows]
        untied = [not row["ties"] for row in rows]
        assert found["p_normal"][untied] == close(
            [r["p_normal_no_tie_correction"] for r in rows if not r["ties"]]
        )


def test_asa_matches_r(answers):
    for _, given, rows in answers("asa"):
        for row in rows:
            a, b = (answers.runs(given[x], row["problem"]) for x in "ab")
            found = sosstats.asa(a, b)
            assert (found.branch.replace("-", ""), found.verdict) == (row["branch"], row["verdict"])
            assert found.p_value == close(row["p"])
            assert sosstats.asa(a, b, alternative="less").p_value == close(row["p_less"])
            assert found.normality_p_a == close(row["shapiro_p_a"] or 0, 1e-4)
            assert found.normality_p_b == close(row["shapiro_p_b"] or 0, 1e-4)
            assert sosstats.shapiro_wilk(a).statistic == close(row["shapiro_W_a"] or 0, 1e-4)
            assert np.isnan(found.variance_p) if row["f_p"] is None else found.variance_p == close(row["f_p"])


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(("n", "m", "method"), [(6, 9, "exact"), (9, 6, "exact"), (40, 31, "asymptotic")])
def test_rank_sum_matches_scipy(n, m, method, alternative):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(5, n)), rng.normal(0.5, size=(5, m))
    truth = stats.mannwhitneyu(a, b, alternative=alternative, method=method, axis=-1)
    assert sosstats.rank_sum(a, b, alternative=alternative, continuity=True).p_value == close(truth.pvalue)


def test_a_batch_gives_each_slice_its_own_answer():
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(6, 12)), rng.normal(1, size=12)
    a[0], a[1], a[2], a[3, 0] = a[0].round(), 3, a[2] * 9, np.inf
    batch = sosstats.asa(a, b)
    assert set(batch.branch) == {"t", "welch", "rank-sum"}
    for test in (sosstats.asa, sosstats.rank_sum):
        assert test(a, b).p_value == close([test(row, b).p_value for row in a])


@pytest.mark.parametrize("test", [sosstats.asa, sosstats.rank_sum])
def test_direction_threshold_and_constant_samples(test):
    low = np.linspace(1e-10, 2e-10, 30)
    assert test(low, 10 * low[:25]).verdict == "+"
    assert test(low, 10 * low, maximise=True).verdict == "-"
    assert test(low, 10 * low, threshold=1e-8).verdict == "="
    assert test(low * 1e-200, low * 1e-199).p_value == close(test(low * 1e200, low * 1e201).p_value)
    for same in (low, np.full(30, 0.1), np.full(2, np.inf), [1.0]):
        assert (test(same, same).p_value, test(same, same).verdict) == (1, "=")


def test_vargha_delaney_counts_pairs():
    rng = np.random.default_rng(2)
    a, b = rng.integers(0, 6, 17), rng.integers(2, 8, 11)
    wins = np.mean((a[:, None] < b) + 0.5 * (a[:, None] == b))
    assert sosstats.vargha_delaney(a, b) == (close(wins), "large")
    assert sosstats.vargha_delaney(a, b, maximise=True).a12 == close(1 - wins)
    assert sosstats.vargha_delaney(a, a) == (0.5, "negligible")


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        ([[1, 2], [3, np.nan]], {}, r"a\[1, 1\] is NaN"),
        (np.ma.masked_equal([1, 2], 2), {}, r"a\[1\] is masked"),
        ([], {}, "at least 1 value"),
        ([[1, 2], [3]], {}, "rectangular"),
        (np.ones((3, 4)), {}, "do not match"),
        ([1, 2], {"alpha": 5}, "between 0 and 1"),
        ([1, 2], {"alternative": "two_sided"}, "Did you mean 'two-sided'"),
        ([1, 2], {"threshold": 1e-8, "maximise": True}, "applies to errors"),
        (np.ones(9000), {"method": "exact"}, "normal approximation"),
    ],
)
def test_bad_input_is_refused(a, options, message):
    with pytest.raises(sosstats.StatisticsError, match=message):
        sosstats.rank_sum(a, np.ones((2, 3)), **options)


def test_the_common_path_imports_nothing_heavy():
    code = (
        "import sys, sosstats; sosstats.asa([1, 2, 4], [2, 3, 5]); sosstats.holm_bonferroni([[1, 2]]);"
        "assert not {'scipy.stats', 'statsmodels', 'pandas', 'jax'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
