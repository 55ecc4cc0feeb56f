import jax
import numpy as np
import pytest
from scipy import stats

from sosjax.errors import InputError
from sosjax.operators import perturb, recombine, select_parents, survivor_slots
from tests.algorithms.trajectory import box, key

pytestmark = pytest.mark.usefixtures("float64")

ZEROS, ONES = np.zeros((2000, 5)), np.ones((2000, 5))


def follows(sample, cdf):
    return stats.kstest(np.ravel(sample), cdf).pvalue > 1e-3


def for_each(kinds, function):
    return dict(zip(kinds, jax.device_get(jax.jit(lambda: [function(k) for k in kinds])()), strict=True))


def test_parents_are_chosen_with_the_stated_chances():
    fitness = np.array([-1.0, 3, np.inf, -3])
    chances = {"tournament": [5, 3, 1, 7], "rank": [3, 2, 1, 4], "roulette": [4, 0, 0, 6], "random": [1] * 4}
    pairs = for_each(chances, lambda kind: select_parents(key(), kind, jax.numpy.asarray(fitness), 10_000))
    for kind, weights in chances.items():
        shares = np.bincount(np.ravel(pairs[kind]), minlength=4) / 20_000
        np.testing.assert_allclose(shares, np.divide(weights, sum(weights)), atol=0.012)
    assert (pairs["random"][0] != pairs["random"][1]).all()


def test_survivors():
    old, new = np.array([5.0, 1, 9, 3, 7]), np.array([8.0, 0, 6])
    slots = for_each(
        ["best", "children", "challenge"],
        lambda kind: survivor_slots(key(), kind, jax.numpy.asarray(old), jax.numpy.asarray(new)),
    )

    def after(kind):
        values = np.r_[old, np.nan]
        values[slots[kind]] = new
        return values[:-1]

    assert sorted(after("best")) == [0, 1, 3, 5, 6]
    assert sorted(after("children")) == [0, 1, 3, 6, 8]
    assert (after("challenge") <= old).all() and 0 in after("challenge")


def test_crossovers_have_their_textbook_distributions():
    kinds = ["arithmetic", "discrete", "one-point", "sbx"]
    child = for_each(kinds, lambda kind: recombine(key(), kind, ZEROS, ONES, cr=0.3, eta=2.0))
    assert follows(child["arithmetic"], stats.uniform(-0.25, 1.5).cdf)
    assert child["discrete"].mean() == pytest.approx(0.3, abs=0.02)
    assert (np.diff(child["one-point"]) >= 0).all() and set(child["one-point"].sum(1)) == {1, 2, 3, 4}
    assert follows(np.abs(2 * child["sbx"] - 1), lambda b: np.where(b <= 1, b**3 / 2, 1 - b**-3 / 2))
    assert (child["sbx"] > 0.5).mean() == pytest.approx(0.5, abs=0.02)


def test_mutations_have_their_textbook_distributions():
    cdfs = {
        "gaussian": stats.norm(0, 0.1).cdf,
        "cauchy": stats.cauchy(0, 0.1).cdf,
        "uniform": stats.uniform(-5, 10).cdf,
        "polynomial": lambda d: np.where(d < 0, (1 + d / 10) ** 3 / 2, 1 - (1 - d / 10) ** 3 / 2),
    }
    mutants = for_each(cdfs, lambda kind: perturb(key(), kind, ZEROS, box(5, 1), rate=0.6, eta=2.0))
    for kind, x in mutants.items():
        assert (x != 0).mean() == pytest.approx(0.6, abs=0.02)
        assert follows(x[x != 0], cdfs[kind]), kind


def test_a_misspelt_operator_is_refused():
    with pytest.raises(InputError, match="tournament"):
        select_parents(key(), "turnament", ONES[0], 1)
