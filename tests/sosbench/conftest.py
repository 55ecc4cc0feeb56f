import jax
import pytest

import sosbench


@pytest.fixture
def quick_compile():
    """Compile without optimising, for tests that go through whole suites. check_suites.py optimises."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    """An empty data folder, so that no test sees or changes the user's own."""
    monkeypatch.setenv("SOSJAX_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def need_data(request):
    """Import a suite's official data if it is not shipped, or skip where the organisers' files are absent."""

    def need(suite):
        if suite in sosbench.imported_data():
            sosbench.add_data(suite, request.getfixturevalue("reference") / "suite-data" / f"{suite}.tar.gz")

    return need
