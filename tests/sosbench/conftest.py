import jax
import pytest

import sosbench
from tests.sosbench.quick import quick_jit


@pytest.fixture(scope="session")
def quick_evaluate():
    usual = sosbench.problem._evaluate
    quick = quick_jit(usual.__wrapped__, static_argnums=0)
    return lambda kernel, data, x, key: (usual if isinstance(x, jax.core.Tracer) else quick)(
        kernel, data, x, key
    )


@pytest.fixture
def quick_compile(monkeypatch, quick_evaluate):
    """Calling a problem compiles it with little optimisation."""
    monkeypatch.setattr("sosbench.problem._evaluate", quick_evaluate)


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
