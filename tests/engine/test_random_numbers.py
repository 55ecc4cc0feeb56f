import jax
import numpy as np
import pytest
from scipy import stats

from sosjax.engine.seeds import run_seeds
from sosjax.engine.splitmix import GENERATORS, SPLITMIX

pytestmark = pytest.mark.usefixtures("float64")


def test_splitmix_gives_the_published_sequence():
    key = jax.random.wrap_key_data(np.array([0, 1234567], np.uint32), impl=SPLITMIX)
    assert jax.random.bits(key, (3,), "uint64").tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


@pytest.fixture(params=GENERATORS)
def draws(request, float64):
    """Uniform numbers by (run, step, place), with keys derived as the engine derives them."""

    def stream(seed):
        def step(key, _):
            key, child, *_ = jax.random.split(key, 5)
            return key, jax.random.uniform(child, (32,))

        return jax.lax.scan(step, jax.random.wrap_key_data(seed, impl=GENERATORS[request.param]), length=128)[
            1
        ]

    return np.asarray(jax.jit(jax.vmap(stream))(run_seeds(0, "p", 2, [("c", r) for r in range(128)])[:, 0]))


def test_streams_are_uniform_and_independent_across_runs_steps_and_places(draws):
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest((draws.ravel() * 2**32) % 1, "uniform").pvalue > 1e-3
    assert len(np.unique(draws)) == draws.size
    for axis in range(3):
        along = np.moveaxis(draws, axis, 0)
        neighbours = np.histogram2d(along[0::2].ravel(), along[1::2].ravel(), 32, [[0, 1], [0, 1]])[0]
        assert stats.chisquare(neighbours.ravel()).pvalue > 1e-3
        series = along.reshape(len(along), -1)
        scores = np.corrcoef(series)[np.triu_indices(len(series), 1)] * np.sqrt(series.shape[1])
        assert stats.kstest(scores, "norm").pvalue > 1e-3


def test_every_part_of_a_runs_identity_changes_its_seed():
    seeds = [
        run_seeds(1, "p", 2, [("c", 0)]),
        run_seeds(2, "p", 2, [("c", 0)]),
        run_seeds(1, "q", 2, [("c", 0)]),
        run_seeds(1, "p", 3, [("c", 0)]),
        run_seeds(1, "p", 2, [("d", 0)]),
        run_seeds(1, "p", 2, [("c", 1)]),
    ]
    assert len(np.unique(np.concatenate(seeds).reshape(-1, 2), axis=0)) == 2 * len(seeds)


def test_twofold_sampling_shares_initial_populations_and_nothing_else():
    seeds = run_seeds(1, "p", 2, [(c, run) for c in "ab" for run in range(6)], initial_populations=3)
    assert len(np.unique(seeds[:, 0], axis=0)) == 12
    assert len(np.unique(seeds[:, 1], axis=0)) == 3
    np.testing.assert_equal(seeds[:, 1], np.tile(seeds[:3, 1], (4, 1)))
