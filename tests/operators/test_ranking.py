import jax
import numpy as np
import pytest
from scipy import stats

from sosjax.operators import bernoulli, normal_block, order, ranks
from sosjax.operators.bulk import uniform_pair
from sosjax.operators.ranking import index_of_least, merged_order
from tests.algorithms.trajectory import key

pytestmark = pytest.mark.usefixtures("float64")


@pytest.mark.parametrize("size", [1, 23, 600])
def test_ranks_and_orders_match_a_stable_sort(size):
    old, new = np.random.default_rng(size).choice([-np.inf, -1, 0, 1, 1 + 1e-15, np.inf], (2, size))
    old.sort()
    found = jax.jit(lambda a, b: (ranks(b), order(b), merged_order(a, b), index_of_least(b)))(old, new)
    np.testing.assert_array_equal(found[0], stats.rankdata(new, "ordinal") - 1)
    np.testing.assert_array_equal(found[1], np.argsort(new, kind="stable"))
    np.testing.assert_array_equal(found[2], np.argsort(np.r_[old, new], kind="stable"))
    assert found[3] == new.argmin()
    assert index_of_least(np.full(size, np.inf)) == 0


def test_bernoulli_is_a_uniform_draw_below_the_chance():
    u = np.asarray(jax.random.uniform(key(), (1000,)))
    for chance in (0, 0.3, 1, u, np.nextafter(u, 1)):
        np.testing.assert_array_equal(bernoulli(key(), chance, (1000,)), u < chance)


def test_numbers_that_share_a_word_are_independent():
    z, (u, v) = jax.jit(lambda k: (normal_block(k, (2, 32_000)), uniform_pair(k, (32_000,))))(key())
    for first, second in (stats.norm.cdf(z), (u, v)):
        cells = np.histogram2d(first, second, 12, [[0, 1], [0, 1]])[0]
        assert stats.chisquare(cells.ravel()).pvalue > 1e-3
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3
