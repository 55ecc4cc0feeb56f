import jax
import numpy as np
import pytest
from scipy import stats

import sosbench

pytestmark = pytest.mark.usefixtures("quick_compile")

KEY = jax.random.key(5)
DRAWS = 4000


def repeated(problem, point):
    return problem(np.tile(point, (DRAWS, 1)), KEY)


@pytest.mark.parametrize(
    "name, box", [("f0", (0, 1)), ("g0", (0, 100)), ("h0", (-0.6, 0.4)), ("i0", (-0.2, 0.1))]
)
def test_bias_functions_are_uniform_whatever_the_point(name, box):
    problem = sosbench.get("bias", name, 3)
    assert (problem.lower[0], problem.upper[0]) == box
    values = repeated(problem, problem.lower)
    assert stats.kstest(values, "uniform").pvalue > 0.001
    np.testing.assert_array_equal(values, repeated(problem, problem.upper))
    assert problem(problem.lower) != problem(problem.lower)


def test_added_noise_has_the_stated_spread():
    clean, point = sosbench.get("cec2014", 8, 10), np.zeros(10)
    error = clean(point) - 800
    noise = repeated(sosbench.with_noise(clean, additive=3, multiplicative=4 / error), point) - clean(point)
    assert stats.kstest(noise, stats.norm(0, 5).cdf).pvalue > 0.001
    assert sosbench.with_noise(clean) is clean


def test_noise_around_a_host_function():
    clean = sosbench.Problem(name="sum", dimension=2, lower=0, upper=1, host_function=np.sum)
    assert repeated(sosbench.with_noise(clean, multiplicative=0.5), [1, 1]).std() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("function, level", [(4, 0.4), (17, 0.2)])
def test_cec2005_noise_is_half_normal_on_the_error(function, level):
    noisy, clean = (sosbench.get("cec2005", function, 2, noise=noise) for noise in (True, False))
    ratio = (repeated(noisy, [1, 1]) - noisy.optimum_value) / (repeated(clean, [1, 1]) - clean.optimum_value)
    assert stats.kstest((ratio - 1) / level, "halfnorm").pvalue > 0.001


def test_cec2005_f24_is_noisy_only_in_its_last_component():
    noisy, clean = (sosbench.get("cec2005", 24, 2, noise=noise) for noise in (True, False))
    extra = repeated(noisy, [1, 1]) - repeated(clean, [1, 1])
    assert stats.kstest(extra / extra.mean() * stats.halfnorm.mean(), "halfnorm").pvalue > 0.001
    assert repeated(noisy, noisy.optimum_position) == pytest.approx(260, abs=1e-9)


POINT = np.array([1.3, -2.1, 5.5, 0.4, -3.0])


@pytest.mark.parametrize("function", range(103, 131, 3))
def test_the_functions_under_bbob_noise_match_coco(function):
    """Most Cauchy draws are not outliers, so the median shows the underlying function exactly."""
    pytest.importorskip("cocoex")
    ours, theirs = (
        sosbench.get(suite, function, 5, instance=2) for suite in ("bbob-noisy", "coco-bbob-noisy")
    )
    assert np.median(repeated(ours, POINT)) == pytest.approx(np.median(theirs([POINT] * 101)), rel=1e-12)
    assert (repeated(ours, ours.optimum_position) - ours.optimum_value < 1e-8).all()


@pytest.mark.parametrize("function", [101, 102, 103, 107, 108, 109])
def test_bbob_noise_follows_its_definition(function):
    """COCO's own samples are no guide: it reseeds for each draw, and its draws are measurably uneven."""
    problem, point = sosbench.get("bbob-noisy", function, 5), POINT / 2
    error = np.sum((point - problem.optimum_position) ** 2)
    random, (level, chance) = np.random.default_rng(0), (0.01, 0.05) if function < 107 else (1, 0.2)
    u, v = random.random((2, 50 * DRAWS))
    ours = repeated(problem, point) - problem.optimum_value - 1.01e-8
    if "Gaussian" in problem.title:
        expected = error * np.exp(level * stats.norm.ppf(u))
    elif "uniform" in problem.title:
        expected = error * u**level * (1e9 / error) ** (level * (0.49 + 1 / 5) * v)
    else:
        ours = ours[np.abs(ours - error - 1000 * level) > 1e-9]
        assert stats.binomtest(len(ours), DRAWS, chance).pvalue > 0.001
        expected = error + level * np.maximum(1000 + stats.cauchy.ppf(u), 0)
    assert stats.ks_2samp(ours, expected).pvalue > 0.001
