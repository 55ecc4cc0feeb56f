import jax
import numpy as np
import pytest
from scipy import stats

from sosjax.operators import correct
from sosjax.operators.corrections import CORRECTIONS

pytestmark = pytest.mark.usefixtures("float64")
LOWER, UPPER = np.array([-1.0, 2.0, 0.1]), np.array([3.0, 4.0, 0.1])
PARENT = np.array([2.0, 2.5, 0.1])


def corrected(name, x, parents=PARENT):
    found = jax.jit(correct, static_argnums=1)(jax.random.key(0), name, np.array(x), parents, LOWER, UPPER)
    return tuple(map(np.asarray, found))


@pytest.mark.parametrize("name", CORRECTIONS)
def test_anything_ends_inside_and_feasible_points_pass_unchanged(name):
    rng = np.random.default_rng(0)
    feasible = np.vstack([rng.uniform(LOWER, UPPER, (200, 3)), LOWER, UPPER])
    wild = rng.standard_cauchy((200, 3)) * 10.0 ** rng.integers(0, 300, (200, 3))
    odd = [[np.nan, 3, 0.1], [np.inf, -np.inf, 0.1], np.nextafter(UPPER, 9), np.nextafter(LOWER, -9)]
    x, infeasible = corrected(name, np.vstack([feasible, wild, odd]))
    assert ((x >= LOWER) & (x <= UPPER)).all()
    np.testing.assert_array_equal(x[:202], feasible)
    assert infeasible.tolist() == [False] * 202 + [True] * 204


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_bounds_given_once_act_as_bounds_given_for_each_coordinate(dtype):
    x = np.random.default_rng(0).normal(0.5, 0.6, (200, 3)).astype(dtype)
    x[:3] = [[0, -0.0, 1], [np.nan, 0, 0], [-np.nan, 0, 0]]
    lower, upper = np.zeros(3, dtype), np.ones(3, dtype)

    @jax.jit
    def by_every_rule(lower, upper):
        return [correct(jax.random.key(0), name, x, x[0], lower, upper) for name in CORRECTIONS]

    for once, each in zip(by_every_rule(lower[0], upper[0]), by_every_rule(lower, upper), strict=True):
        np.testing.assert_allclose(once[0], each[0], atol=4 * np.finfo(dtype).eps)
        np.testing.assert_array_equal(once[1], ~((x >= 0) & (x <= 1)).all(1))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("saturation", [[3, 3, 0.1], [-1, 2, 0.1]]),
        ("toroidal", [[-0.5, 3, 0.1], [2, 3.5, 0.1]]),
        ("mirror", [[2.5, 3, 0.1], [2, 2.5, 0.1]]),
        ("halfway", [[2.5, 3, 0.1], [0.5, 2.25, 0.1]]),
        ("dismiss", [PARENT, PARENT]),
    ],
)
def test_deterministic_rules(name, expected):
    np.testing.assert_allclose(corrected(name, [[3.5, 3, 0.1], [-6, 1.5, 0.1]])[0], expected)


def cotn_by_redrawing(rng):
    x = 9.0
    while not -1 <= x <= 3:
        depth = abs(rng.normal(0, 4 / 3))
        x = 3 - depth if x > 3 else -1 + depth
    return x


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        ("cotn", cotn_by_redrawing),
        ("uniform", lambda rng: rng.uniform(-1, 3)),
        ("projection", lambda rng: rng.uniform(1, 3)),
        ("exponential-confined", lambda rng: 3 + np.log(rng.uniform(np.exp(2 - 3), 1))),
        ("exponential-spread", lambda rng: 3 + np.log(rng.uniform(np.exp(-1 - 3), 1))),
    ],
)
def test_random_rules_follow_their_definitions(name, draw):
    rng = np.random.default_rng(1)
    x = corrected(name, np.tile([9, 3.5, 0.1], (20_000, 1)))[0]
    assert stats.ks_2samp(x[:, 0], [draw(rng) for _ in x]).pvalue > 1e-3
    second = 3 + (x[:, 0] - 1) / 16 if name == "projection" else 3.5
    np.testing.assert_allclose(x[:, 1], second)
