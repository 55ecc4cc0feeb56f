import jax
import numpy as np
import pytest
from scipy import stats

from sosjax.operators.rotation import cross_in_basis, eigenvector_basis, gram_schmidt_basis
from tests.algorithms.trajectory import key

pytestmark = pytest.mark.usefixtures("float64")
MASK = np.random.default_rng(1).random((8, 5)) < 0.5


@jax.jit
def crossed(population, mutants):
    bases = gram_schmidt_basis(key(), population), eigenvector_basis(population)
    return [cross_in_basis(MASK, basis, population, mutants) for basis in bases], bases


def test_crossover_turns_with_the_problem():
    population, mutants = np.random.default_rng(0).normal(size=(2, 8, 5))
    rotation = stats.ortho_group.rvs(5, random_state=0)
    plain, turned = crossed(population, mutants)[0], crossed(population @ rotation, mutants @ rotation)[0]
    np.testing.assert_allclose(np.array(plain) @ rotation, turned, atol=1e-10)
    assert not np.allclose(plain[0], mutants)


@pytest.mark.parametrize("spread", [0, 1e-200, 1, 1e200])
def test_bases_stay_orthonormal_and_fixed_coordinates_stay_fixed(spread):
    population, mutants = spread * np.random.default_rng(0).normal(size=(2, 8, 5))
    population[:, 1] = mutants[:, 1] = 0.3
    for trials, basis in zip(*jax.device_get(crossed(population, mutants)), strict=True):
        np.testing.assert_allclose(basis.T @ basis, np.eye(5), atol=1e-12)
        assert np.isfinite(trials).all()
        assert (trials[:, 1] == 0.3).all()
