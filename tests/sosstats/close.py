import pytest


def close(expected, rel=1e-9, abs=0.0):
    """pytest.approx without its default absolute tolerance, which would accept any tiny p-value."""
    return pytest.approx(expected, rel=rel, abs=abs)
