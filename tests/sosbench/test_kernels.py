"""What the engine relies on: kernels under vmap, in either precision, differentiated, shared and exported."""

import pickle
import re

import jax
import numpy as np
import pytest

import sosbench
from tests.sosbench.quick import quick_jit

pytestmark = pytest.mark.usefixtures("quick_compile")

# The functions of each suite that between them use its unusual operations.
SAMPLES = {
    "classic": ("michalewicz", "schwefel-2.22"),
    "bias": ("f0",),
    "cec2005": (12, 24),
    "cec2008": (7,),
    "cec2010": (12,),
    "cec2011": (1, 2, 3, 5, 7, 8, 9, 10, 11, 17, 19),
    "cec2013": (13,),
    "cec2013lsgo": (14,),
    "cec2014": (22,),
    "rcec14": (23,),
    "cec2015": (9,),
    "cec2017": (2, 13),
    "cec2020": (6,),
    "cec2022": (5,),
    "sisc2010": (15,),
    "bbob": (4, 5, 6, 7, 20, 21),
    "bbob-noisy": (101, 102, 103),
}


def small(suite, function):
    """The function in a small dimension, with no need of imported data but for CEC 2011."""
    if suite == "cec2011":
        return sosbench.get(suite, function)
    instance = None if suite in ("classic", "bias") else 1
    return sosbench.get(
        suite, function, {"cec2010": 100, "cec2013lsgo": 65}.get(suite, 10), instance=instance
    )


def inside(problem, *shape):
    return np.random.default_rng(1).uniform(problem.lower, problem.upper, (*shape, problem.dimension))


def test_every_suite_is_sampled():
    assert list(SAMPLES) == [suite.name for suite in sosbench.suites()]


@pytest.mark.parametrize("suite", SAMPLES)
def test_export_for_cuda_in_float32_has_no_callback_and_no_float64(suite, need_data):
    if suite == "cec2011":
        need_data(suite)
    for function in SAMPLES[suite]:
        problem = small(suite, function)
        data = jax.tree.map(lambda a: a.astype(np.float32) if a.dtype.kind == "f" else a, problem.data)
        x, keys = inside(problem, 2, 3).astype(np.float32), jax.random.split(jax.random.key(0))
        with jax.enable_x64(True):
            tile = jax.jit(jax.vmap(problem.kernel, (None, 0, 0)))
            exported = jax.export.export(tile, platforms=["cuda"])(data, x, keys)
        assert not re.search(r"custom_call @\w*callback", exported.mlir_module()), problem
        assert not re.search(r"tensor<(\d+x)+f64>", exported.mlir_module()), problem
        assert (exported.out_avals[0].shape, exported.out_avals[0].dtype) == ((2, 3), np.float32), problem


@pytest.mark.parametrize(
    "suite, function",
    [
        *(("cec2014", function) for function in (5, 7, 11, 13, 15, 16, 24)),
        *(("cec2017", function) for function in (2, 6, 7, 9)),
        *(("bbob", function) for function in (3, 6, 21)),
        ("cec2008", 7),
        ("cec2010", 9),
        ("cec2011", 2),
        ("cec2011", 5),
    ],
)
def test_gradients_match_differences(suite, function):
    problem = small(suite, function)
    assert problem.differentiable
    x, direction = inside(problem, 4) * 0.4, np.random.default_rng(2).normal(size=problem.dimension)
    with jax.enable_x64(True):
        gradients = np.asarray(quick_jit(jax.vmap(jax.grad(problem)))(x))
    step = 1e-8 * (problem.upper - problem.lower).max()
    above, below = problem(np.array([x + step * direction, x - step * direction]))
    np.testing.assert_allclose(gradients @ direction, (above - below) / (2 * step), rtol=1e-4, atol=1e-7)


def test_nested_vmaps_and_float32_agree_with_a_plain_call():
    problem = sosbench.get("cec2014", 25, 10)
    x = inside(problem, 2, 3, 4)
    with jax.enable_x64(True):
        nested = jax.vmap(jax.vmap(problem.kernel, (None, 0, None)), (None, 1, None), out_axes=1)
        np.testing.assert_allclose(quick_jit(nested)(problem.data, x, None), problem(x), rtol=1e-13)
    single = problem(jax.numpy.asarray(x, "float32"))
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, problem(x), rtol=1e-5)


def test_problems_that_differ_only_in_data_share_a_kernel():
    first, second = (sosbench.get("bbob", 10, 5, instance=instance) for instance in (1, 2))
    assert first.kernel == second.kernel and hash(first.kernel) == hash(second.kernel)
    assert sosbench.get("cec2014", 9, 10).kernel == sosbench.get("cec2017", 5, 30).kernel
    assert sosbench.get("cec2014", 9, 10).kernel != sosbench.get("cec2014", 8, 10).kernel
    x = inside(first, 3)
    with jax.enable_x64(True):
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), first.data, second.data)
        values = quick_jit(jax.vmap(first.kernel, (0, None, None)))(stacked, x, None)
    np.testing.assert_allclose(values, [first(x), second(x)], rtol=1e-13)


@pytest.mark.parametrize("suite", SAMPLES)
def test_every_function_pickles_and_matches_its_listing(suite, need_data):
    if suite == "cec2011":
        need_data(suite)
    for info in sosbench.functions(suite):
        generated = {"instance": 1} if suite in ("cec2008", "cec2015", "sisc2010", "cec2005") else {}
        problem = sosbench.get(
            suite, info.id, info.dimension or (1000 if suite == "cec2010" else 10), **generated
        )
        copy = pickle.loads(pickle.dumps(problem))
        assert copy.kernel == problem.kernel and hash(copy.kernel) == hash(problem.kernel)
        assert all(type(leaf) is np.ndarray for leaf in jax.tree.leaves(copy.data))
        for field in ("category", "separable", "multimodal", "noisy"):
            assert getattr(problem, field) == getattr(info, field), (problem, field)
        assert info.optimum_value in (None, problem.optimum_value)
        if problem.bounded and problem.optimum_position is not None:
            assert (problem.lower <= problem.optimum_position).all(), problem
            assert (problem.optimum_position <= problem.upper).all(), problem
