"""The errors that sosbench.fastmath states, against NumPy in extended precision."""

import jax
import numpy as np
import pytest

from sosbench import fastmath

pytestmark = pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="no extended precision here")

RANDOM = np.random.default_rng(0)
PI = 4 * np.arctan(np.longdouble(1))
ANGLES = np.concatenate(
    [RANDOM.uniform(-1, 1, 200_000) * 10 ** RANDOM.uniform(-3, 9, 200_000), np.arange(-8, 9) / 8]
)
POSITIVE = np.concatenate([10 ** RANDOM.uniform(-300, 300, 100_000), RANDOM.uniform(0.5, 2, 100_000)])


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def ours(function, *arguments):
    return np.asarray(jax.jit(function)(*arguments))


@pytest.mark.parametrize("dtype, bound", [(np.float64, 2e-15), (np.float32, 1e-6)])
def test_functions_of_turns(dtype, bound):
    x = ANGLES.astype(dtype)
    angle = 2 * PI * (x - np.rint(x))
    truths = {
        fastmath.sin2pi: np.sin(angle),
        fastmath.cos2pi: np.cos(angle),
        fastmath.sinpi_squared: np.sin(angle / 2) ** 2,
    }
    for function, truth in truths.items():
        values = ours(function, x)
        assert values.dtype == dtype
        assert np.abs(values - truth).max() < bound


def test_functions_of_radians():
    for function, truth in ((fastmath.sin, np.sin), (fastmath.cos, np.cos)):
        assert (
            np.abs(ours(function, ANGLES) - truth(ANGLES.astype(np.longdouble))) < 2e-15 + 3e-16 * abs(ANGLES)
        ).all()


def test_log():
    truth = np.log(POSITIVE.astype(np.longdouble))
    assert np.abs(ours(fastmath.log, POSITIVE) / truth - 1).max() < 5e-16
    special = ours(fastmath.log, np.array([0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan]))
    np.testing.assert_array_equal(special, [-np.inf, -np.inf, 0, np.nan, np.inf, np.nan, np.nan])


def test_power():
    x, y = 10 ** RANDOM.uniform(-10, 10, 100_000), RANDOM.uniform(0.01, 20, 100_000)
    error = np.abs(ours(fastmath.power, x, y) / x.astype(np.longdouble) ** y - 1)
    assert (error < 5e-16 * (1 + np.abs(y * np.log(x)))).all()
    assert ours(fastmath.power, 0.0, 0.3) == 0


def test_derivatives():
    x = np.array([0.1, 0.25, 0.5, 1.0, 7.3])
    truths = {
        fastmath.sin: np.cos(x),
        fastmath.cos: -np.sin(x),
        fastmath.log: 1 / x,
        jax.grad(fastmath.sin): -np.sin(x),
        lambda x: fastmath.power(x, 2.5): 2.5 * x**1.5,
    }
    for function, truth in truths.items():
        np.testing.assert_allclose(ours(jax.vmap(jax.grad(function)), x), truth, rtol=1e-13)
