import jax
import numpy as np
from scipy import special

from sosjax.operators.erfinv import erfinv


def test_the_relative_error_is_small_from_zero_to_the_last_float_below_one():
    near_zero = np.geomspace(1e-30, 0.5, 5000)
    y = np.r_[near_zero, -near_zero, np.linspace(0.5, 0.999, 5000), 1 - np.geomspace(2.0**-24, 1e-3, 5000)]
    y = y.astype(np.float32)
    np.testing.assert_allclose(jax.jit(erfinv)(y), special.erfinv(y.astype(float)), rtol=3e-6)
