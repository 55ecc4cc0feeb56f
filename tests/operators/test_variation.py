import itertools

import jax
import numpy as np
import pytest
from scipy import stats

from sosjax import InputError, operators
from sosjax.operators.mutation import MUTATIONS, combine

pytestmark = pytest.mark.usefixtures("float64")
KEY = jax.random.key(0)


def test_normal_and_cauchy_draws_have_their_distributions():
    normal = np.asarray(operators.normal(KEY, (400_000,)))
    assert stats.kstest(normal, "norm").pvalue > 1e-3
    assert stats.binomtest(int((abs(normal) > 3.5).sum()), len(normal), 2 * stats.norm.sf(3.5)).pvalue > 1e-3
    assert stats.kstest(np.asarray(operators.cauchy(KEY, (100_000,))), "cauchy").pvalue > 1e-3


def test_distinct_indices_are_uniform_over_all_arrangements():
    drawn = np.stack(operators.distinct_indices(KEY, 6, 3, (30_000,), [np.full(30_000, 2)]), 1)
    seen, counts = np.unique(drawn, axis=0, return_counts=True)
    assert list(map(tuple, seen)) == list(itertools.permutations([0, 1, 3, 4, 5], 3))
    assert stats.chisquare(counts).pvalue > 1e-3


def test_mutants_follow_the_textbook_formulas():
    x, best, a, b, c, d, e = np.random.default_rng(0).normal(size=(7, 4))
    f = 0.7
    textbook = {
        "rand/1": a + f * (b - c),
        "rand/2": a + f * (b - c) + f * (d - e),
        "best/1": best + f * (a - b),
        "best/2": best + f * (a - b) + f * (c - d),
        "current-to-best/1": x + f * (best - x) + f * (a - b),
        "rand-to-best/2": a + f * (best - a) + f * (b - c) + f * (d - e),
    }
    for name, expected in textbook.items():
        np.testing.assert_allclose(combine(KEY, name, x, best, [a, b, c, d, e], f), expected)
    k = (combine(KEY, "current-to-rand/1", x, best, [a, b, c], f) - x) / (a - x + f * (b - c))
    np.testing.assert_allclose(k, k[0])
    assert 0 < k[0] < 1
    assert set(MUTATIONS) == {*textbook, "current-to-rand/1"}


@pytest.mark.parametrize(("size", "uses_target"), [(5, True), (6, False)])
def test_donors_exclude_the_target_unless_the_population_is_one_too_small(size, uses_target):
    # With unit vectors as members, a mutant's non-zero coordinates are its donors.
    def mutants(key):
        return operators.mutate(key, "rand/2", jax.numpy.eye(size), jax.numpy.zeros(size), 0.5)

    donors = np.asarray(jax.jit(jax.vmap(mutants))(jax.random.split(KEY, 100))) != 0
    assert (donors.sum(-1) == 5).all()
    assert (np.diagonal(donors, axis1=1, axis2=2) == uses_target).all()


def taken(kind, cr):
    crossed = jax.jit(operators.cross, static_argnums=1)(KEY, kind, np.zeros(8), np.ones((40_000, 8)), cr)
    return np.asarray(crossed) == 1


def test_crossovers_take_as_many_coordinates_as_they_should():
    lengths = np.arange(1, 9)
    chances = {
        "bin": stats.binom.pmf(lengths - 1, 7, 0.6),
        "exp": np.where(lengths < 8, 0.6 ** (lengths - 1) * 0.4, 0.6**7),
    }
    for kind, expected in chances.items():
        mask = taken(kind, 0.6)
        assert stats.chisquare(np.bincount(mask.sum(1))[1:], expected * len(mask)).pvalue > 1e-3
        assert stats.chisquare(mask.sum(0)).pvalue > 1e-3
        assert (taken(kind, 0.0).sum(1) == 1).all()
        assert taken(kind, 1.0).all()
    assert ((mask != np.roll(mask, 1, 1)).sum(1) <= 2).all()  # one cyclic stretch
    assert operators.rate_from_alpha(0.3, 10) == pytest.approx(0.5 ** (1 / 3))


def test_diversity_measures_match_numpy_and_ignore_rows_past_the_size():
    padded = np.random.default_rng(2).normal(size=(9, 3))
    x = padded[:6]
    assert operators.coordinate_deviation(padded, 6) == pytest.approx(x.std(0).mean())
    assert operators.fitness_deviation(padded[:, 0], 6) == pytest.approx(x[:, 0].std())
    np.testing.assert_allclose(operators.extents(padded, 6), np.ptp(x, axis=0))
    assert operators.rms_distance(padded, 6) == pytest.approx(np.sqrt(x.var(0).sum()))
    assert operators.rms_distance(x, to=x[0]) == pytest.approx(np.sqrt(((x - x[0]) ** 2).sum() / 6))
    scaled = (x[:, 0] - x[:, 0].min()) / np.ptp(x[:, 0])
    assert operators.scaled_percentile(padded[:, 0], 6, percent=25) == pytest.approx(
        np.percentile(scaled, 25)
    )


def test_an_unknown_kind_is_refused_with_the_nearest_one():
    x = np.zeros((6, 2))
    for nearest, call in {
        "rand/1": lambda: operators.mutate(KEY, "rand1", x, x[:, 0], 0.5),
        "bin": lambda: operators.cross(KEY, "binom", x, x, 0.5),
        "mirror": lambda: operators.correct(KEY, "miror", x, x, x[0], x[0] + 1),
    }.items():
        with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
            call()
