from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

from sosjax.engine.splitmix import GENERATORS
from sosjax.operators import TruncatedGaussian

LOWER, UPPER = -2.0, 6.0
MEANS = [LOWER, LOWER + 1e-9, -1.9, 0.0, 2.0, 5.0, UPPER]

pytestmark = pytest.mark.usefixtures("float64")


def model_of(means, deviation):
    means = jnp.asarray(means, float)
    return TruncatedGaussian(means, *(jnp.full_like(means, value) for value in (deviation**2, LOWER, UPPER)))


def true_cdf(x, mean, deviation):
    low, at, high = (special.erf((v - np.array(mean)) / deviation / np.sqrt(2)) for v in (LOWER, x, UPPER))
    return (at - low) / (high - low)


quantile = jax.jit(TruncatedGaussian.quantile)
sample = jax.jit(TruncatedGaussian.sample, static_argnums=2)
# Of the 2^23 shares that a sample can draw: both ends in full, and a sweep between them.
STEPS = np.r_[0:1000, 1000 : 2**23 - 1000 : 211, 2**23 - 1000 : 2**23]
SHARES = ((STEPS + 0.5) / 2**23)[:, None]


@pytest.mark.parametrize("deviation", [1e-8, 1e-3, 0.3, 1, 4, 40, 1e6, 1e15])
def test_distribution_function_is_within_the_stated_error(deviation):
    x = np.asarray(quantile(model_of(MEANS, deviation), SHARES))
    assert np.abs(true_cdf(x, MEANS, deviation) - SHARES).max() < 1e-6
    assert ((x >= LOWER) & (x <= UPPER)).all()


@pytest.mark.parametrize("deviation", [0.3, 4, 40])
def test_rounding_puts_no_point_on_a_bound(deviation):
    x = np.asarray(quantile(model_of(MEANS[2:-1], deviation), SHARES))
    assert ((x > LOWER) & (x < UPPER)).all()


def test_a_minute_spread_keeps_its_shape_and_tails():
    z = np.asarray(quantile(model_of([0.0], 1e-100), SHARES)) * 1e100
    np.testing.assert_allclose(z, stats.norm.ppf(SHARES), rtol=2e-6)
    assert z.max() > 5.2


def test_no_spread_gives_the_mean():
    np.testing.assert_allclose(
        quantile(model_of(MEANS, 0.0), SHARES)[::999] - np.array(MEANS), 0, atol=1e-150
    )
    fixed = TruncatedGaussian(jnp.full(1, 3.0), jnp.zeros(1), jnp.full(1, 3.0), jnp.full(1, 3.0))
    assert (quantile(fixed, SHARES) == 3).all()


@pytest.mark.parametrize("rng", GENERATORS)
@pytest.mark.parametrize("deviation", [1e-6, 2.0])
def test_samples_follow_scipy_and_are_independent(rng, deviation):
    x = np.asarray(sample(model_of(MEANS, deviation), jax.random.key(1, impl=GENERATORS[rng]), 5000))
    for column, mean in zip(x.T, MEANS, strict=True):
        truth = stats.truncnorm((LOWER - mean) / deviation, (UPPER - mean) / deviation, mean, deviation)
        assert stats.kstest(column, truth.cdf).pvalue > 1e-3
    with_the_next_sample = np.hstack([x[:-1], x[1:]])
    assert np.abs(np.corrcoef(with_the_next_sample.T) - np.eye(2 * len(MEANS))).max() < 0.06


def test_learning_equals_replacing_one_member_of_a_real_population():
    members = np.random.default_rng(0).uniform(LOWER, UPPER, (40, 3))
    model = model_of(members.mean(0), 1)._replace(variance=members.var(0))
    winner = np.array([0.5, 4.0, 2.0])
    learnt = model.learn(winner, members[0], 1 / 40)
    members[0] = winner
    np.testing.assert_allclose(learnt.mean, members.mean(0), rtol=1e-13)
    np.testing.assert_allclose(learnt.variance, members.var(0), rtol=1e-13)


def test_learning_does_not_cancel_when_the_spread_is_tiny():
    mean, winner, loser, variance = 5.0, 5 + 1e-9, 5 - 2e-9, 1e-18
    m, w, lost = map(Fraction, (mean, winner, loser))
    exact = Fraction(variance) + m**2 - (m + (w - lost) / 50) ** 2 + (w**2 - lost**2) / 50
    learnt = model_of([mean], 1e-9).learn(jnp.array([winner]), jnp.array([loser]), 1 / 50)
    assert learnt.variance[0] == pytest.approx(float(exact), rel=1e-6, abs=0)


def test_the_mean_stays_inside_and_the_variance_positive():
    learnt = model_of([5.9], 0.01).learn(jnp.array([6.0]), jnp.array([-2.0]), 0.1)
    assert (learnt.mean[0], learnt.variance[0]) == (5.9, 0.01**2)
