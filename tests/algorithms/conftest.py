import gc

import pytest

from sosjax.engine.programs import CPU_OPTIONS


@pytest.fixture(autouse=True)
def quick_compilation(request, monkeypatch):
    """These tests compile over a hundred programs and run each briefly, so compile time is all their cost."""
    if not request.config.getoption("--optimised"):
        monkeypatch.setitem(CPU_OPTIONS, "xla_backend_optimization_level", 0)
        monkeypatch.setitem(CPU_OPTIONS, "xla_cpu_use_fusion_emitters", False)


@pytest.fixture(autouse=True)
def rare_collections():
    """Tracing makes many objects that JAX's caches keep, so searching them for cycles is wasted."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, *usual[1:])
    yield
    gc.set_threshold(*usual)
