import subprocess
import sys
from importlib.metadata import EntryPoint

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import sosbench
from sosbench import Problem, ProblemError, get

pytestmark = pytest.mark.usefixtures("quick_compile")


def squares(data, x, key):
    return ((x - data["centre"]) ** 2).sum(-1)


def own_problem(**changes):
    fields = {"name": "mine/bowl", "dimension": 2, "lower": -1, "upper": [1, 2], "kernel": squares}
    return Problem(**(fields | {"data": {"centre": np.array([0.1, 0.2])}} | changes))


OWN_SUITE = sosbench.Suite(
    title="Mine",
    functions=[sosbench.FunctionInfo(id="bowl", title="Bowl", dimension=2)],
    build=lambda function, dimension: own_problem(),
)


def test_numpy_input_gives_float64_without_the_global_flag():
    problem = get("cec2014", "f9", 10)
    values = problem(np.zeros((2, 3, 10), np.float32))
    assert (type(values), values.dtype, values.shape) == (np.ndarray, np.float64, (2, 3))
    assert isinstance(problem([0] * 10), float)
    assert 0 < problem(problem.optimum_position + 1e-5) - 900 < 1e-8
    assert problem(np.empty((0, 10))).shape == (0,)
    assert jnp.ones(1).dtype == np.float32


def test_a_users_own_problem():
    assert own_problem()([0.1, 1.2]) == 1.0
    np.testing.assert_allclose(jax.grad(own_problem())(jnp.zeros(2)), [-0.2, -0.4], rtol=1e-6)
    on_host = own_problem(kernel=None, host_function=np.sum)
    assert on_host([[1, 2], [3, 4]]).tolist() == [3, 7] and not on_host.differentiable


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: get("cec214", 1, 10), "Did you mean 'cec2014'"),
        (lambda: get("classic", "rastrign", 10), "Did you mean 'rastrigin'"),
        (lambda: get("rcec14", 8, 10), "1 to 30, without 8, 10"),
        (lambda: get("cec2014", 1, 29), "the nearest is 30.*instance"),
        (lambda: get("cec2014", 1), "needs a dimension: one of 10, 20"),
        (lambda: get("cec2014", 1, 10.5), "whole number"),
        (lambda: get("cec2014", 1, 10, instance=0), "whole number from 1"),
        (lambda: get("cec2014", 1, 10, bounds=(0, 1)), "fixed bounds"),
        (lambda: get("cec2014", 1, 10, rotated="no"), "true or false"),
        (lambda: get("cec2014", 21, 6, instance=1), "cannot share 6 coordinates"),
        (lambda: get("cec2020", 7, 5), "no official data for dimension 5"),
        (lambda: get("cec2010", 14, 120, instance=1), "multiple of 50"),
        (lambda: get("cec2013lsgo", 8, 110, instance=1), "nearest dimension that works is 100"),
        (lambda: get("cec2013lsgo", 13, 1000), "905"),
        (lambda: get("cec2011", 1, 10), "has dimension 6"),
        (lambda: get("cec2011", 2, 10), "multiple of 3"),
        (lambda: get("cec2008", 1, 100, rotated=False), "no rotations"),
        (lambda: get("bias", "f0", 2, noise=False), "no noise-free form"),
        (lambda: get("bbob", 1, 1), "at least 2"),
        (lambda: get("classic", "sphere", 2, instance=1), "no instances"),
        (lambda: get("classic", "sphere", 2, bounds=(1, -1)), "below its upper"),
        (lambda: get("classic", "sphere", 2, bounds=(0, np.inf)), "finite"),
        (lambda: get("classic", "sphere", 2, bounds=([0, 0, 0], 1)), "one number or 2"),
        (lambda: get("classic", "sphere", 2, bounds=5), r"\(lower, upper\)"),
        (lambda: get("classic", "sphere", 2)([1, 2, 3]), r"\(\.\.\., 2\)"),
        (lambda: sosbench.functions("cec2014", "hybird"), "Did you mean 'hybrid'"),
        (lambda: sosbench.with_noise(own_problem(), additive=-1), "0 or more"),
        (lambda: own_problem(host_function=np.sum), "not both"),
        (lambda: jax.jit(get("bias", "f0", 2))(jnp.zeros(2)), "Pass a key"),
    ],
)
def test_bad_requests_are_refused_with_the_fix(call, message):
    with pytest.raises(ProblemError, match=message):
        call()


def test_names_show_every_option_that_changes_the_function():
    problems = {
        "rcec14/f9-unrotated": get("rcec14", 9, 10, rotated=False),
        "cec2014/f8": get("cec2014", 8, 10, rotated=False, noise=False),
        "cec2014/f9-generated2": get("cec2014", 9, 10, instance=2),
        "cec2005/f4-noiseless": get("cec2005", 4, 10, noise=False),
        "bbob/f1-i1": get("bbob", 1, 2),
        "bbob-noisy/f101-i3": get("bbob", 101, 2, instance=3),
        "classic/sphere[-1,2.5]": get("classic", "Sphere", 2, bounds=(-1, 2.5)),
        "classic/sphere": get("classic", "sphere", 2, bounds=(-5.12, 5.12)),
        "mine/bowl-additive0.1": sosbench.with_noise(own_problem(), additive=0.1),
    }
    assert [problem.name for problem in problems.values()] == list(problems)
    assert [problem.name for problem in problems.values() if problem.generated] == ["cec2014/f9-generated2"]


def test_a_box_keeps_the_optimum_only_where_it_still_holds():
    assert get("classic", "sphere", 2, bounds=(-100, 100)).optimum_value == 0
    assert get("classic", "sphere", 2, bounds=([1, -1], 2)).optimum_value is None
    assert get("classic", "schwefel", 2, bounds=(-1000, 1000)).optimum_value is None


def test_classes_select_functions():
    assert [info.id for info in sosbench.functions("cec2014", "hybrid")] == list(range(17, 23))
    counts = {suite.name: suite.function_count for suite in sosbench.suites()}
    assert (counts["rcec14"], counts["bbob"], counts["bbob-noisy"], counts["cec2005"]) == (28, 24, 30, 25)


@pytest.mark.parametrize(
    "suite, function, dimension",
    [
        ("cec2005", 5, 7),
        ("cec2005", 20, 3),
        ("cec2008", 3, 1200),
        ("cec2010", 13, 230),
        ("cec2013", 24, 7),
        ("cec2013lsgo", 4, 210),
        ("cec2013lsgo", 13, 90),
        ("cec2015", 9, 12),
        ("cec2017", 9, 7),
        ("cec2017", 13, 40),
        ("sisc2010", 17, 11),
    ],
)
def test_generated_instances_repeat_differ_and_reach_their_optimum(suite, function, dimension):
    first, again, other = (get(suite, function, dimension, instance=instance) for instance in (1, 1, 2))
    x = np.array([first.optimum_position, other.optimum_position])
    assert first.generated and "generated" in first.title
    assert first(x).tolist() == again(x).tolist()
    assert abs(first(x)[0] - first.optimum_value) < 1e-9 < first(x)[1] - first.optimum_value


def test_generated_numbers_stay_the_same_between_versions():
    shift = np.random.RandomState(list(b"cec2014 1 3 1 0 shift")).uniform(-80, 80, 3)
    np.testing.assert_allclose(get("cec2014", 1, 3, instance=1).optimum_position, shift, rtol=1e-13)


@pytest.mark.parametrize(
    "suite, function, dimension",
    [
        ("cec2005", 10, 10),
        ("cec2010", 5, 1000),
        ("cec2013", 12, 10),
        ("cec2013lsgo", 5, 1000),
        ("cec2022", 4, 10),
        ("bbob", 15, 10),
    ],
)
def test_rotation_off_makes_rastrigin_separable(suite, function, dimension):
    def interaction(problem):
        a, b = np.random.default_rng(0).uniform(problem.lower, problem.upper, (2, dimension))
        odd = np.arange(dimension) % 2 == 1
        values = problem(np.array([a, b, np.where(odd, a, b), np.where(odd, b, a)]))
        return abs(values @ [1, 1, -1, -1]) / abs(values).max()

    on, off = (get(suite, function, dimension, rotated=rotated) for rotated in (True, False))
    assert off.separable and not on.separable
    assert interaction(off) < 1e-12 and interaction(on) > 1e-4
    np.testing.assert_array_equal(on.optimum_position, off.optimum_position)


def test_a_package_can_register_a_suite(monkeypatch):
    points = [
        EntryPoint("mine", f"{__name__}:OWN_SUITE", "sosbench.suites"),
        EntryPoint("broken", "no_such_module:x", "sosbench.suites"),
    ]
    monkeypatch.setattr(
        "sosbench.registry.entry_points", lambda group, name="mine": [p for p in points if p.name == name]
    )
    assert sosbench.suites()[-1].name == "mine"
    assert get("mine", "bowl").name == "mine/bowl"
    with pytest.raises(ProblemError, match="failed to load from no_such_module"):
        get("broken", 1, 2)


def test_importing_and_listing_change_no_setting_and_read_no_data():
    code = (
        "import sys, jax, numpy; numpy.load = None; import sosbench; sosbench.suites();"
        "assert not jax.config.jax_enable_x64 and 'sosjax' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
