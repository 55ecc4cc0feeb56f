"""JADE, SHADE, L-SHADE and jSO, against NumPy restatements of their papers."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from sosjax.algorithms import get
from sosjax.algorithms.de import rates
from sosjax.algorithms.de.archive import Archive, current_to_pbest
from sosjax.algorithms.de.success_history import Means, Memory
from tests.algorithms.trajectory import box, computed, follow, key, valley

pytestmark = pytest.mark.usefixtures("float64")


def without_space(state):
    """A space holds a key, which NumPy cannot take."""
    return state._replace(space=None) if hasattr(state, "space") else state


def generations(algorithm, steps, *, budget=2000, dimension=4, objective=valley):
    """For each step after the first: the state before, the live trials, their values, and the state after."""
    run = follow(algorithm, objective, box(dimension, budget), steps, watch=without_space)
    states = [jax.tree.map(lambda leaf, step=step: leaf[step], run.watched) for step in range(steps)]
    x, fitness = (np.split(values, np.cumsum(run.live)[:-1]) for values in (run.x, run.fitness))
    return list(zip(states[:-1], x[1:], fitness[1:], states[1:], strict=True))


def test_rates_have_the_distributions_of_redrawing():
    def draw(centres, which):
        cut = rates.cauchy_factors(key(), centres, which)
        redrawn = rates.cauchy_factors(key(), centres, which, redraw_above_one=True)
        return cut, redrawn, rates.redrawn_rates(key(), centres[which])

    centres, random = np.array([0.07, 0.9]), np.random.default_rng(0)
    drawn = computed(jax.vmap(draw, (None, 0)), centres, np.repeat([[0], [1]], 8000, 1))
    for centre, *draws in zip(centres, *drawn, strict=True):
        cauchy, normal = centre + 0.1 * random.standard_cauchy(9000), random.normal(centre, 0.1, 9000)
        positive = cauchy[cauchy > 0]
        expected = (np.minimum(positive, 1), positive[positive <= 1], normal[(normal >= 0) & (normal <= 1)])
        for ours, theirs in zip(draws, expected, strict=True):
            assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 0.001


def test_archive_fills_in_order_and_then_overwrites_any_entry():
    def add(archive, points, chosen):
        return jax.vmap(lambda k: archive.added(k, points, chosen, 4))(jax.random.split(key(), 400))

    points = np.arange(1.0, 6)[:, None]
    start = Archive(np.full((6, 1), -1.0), np.int32(1))
    filled = computed(add, start, points, np.array([0, 1, 0, 1, 0], bool))
    assert (filled.size == 3).all()
    assert (filled.points[..., 0] == [-1, 2, 4, -1, -1, -1]).all()
    full = computed(add, start._replace(size=np.int32(4)), points, np.array([0, 0, 1, 0, 0], bool))
    assert (full.size == 4).all()
    assert (full.points[..., 0] == 3).mean(0) == pytest.approx([0.25] * 4 + [0, 0], abs=0.07)


def test_donors_are_other_live_members_or_archived():
    unit, ones = np.eye(10), np.ones(6)

    def difference(k):
        population, archive = jnp.asarray(unit[:6]), Archive(jnp.asarray(unit[6:]), jnp.int32(2))
        return current_to_pbest(k, population, 4, archive, np.zeros(6, int), 0 * ones, ones)[1] - unit[1]

    differences = computed(lambda: jax.vmap(difference)(jax.random.split(key(), 3000)))
    assert (np.abs(differences).sum(1) == 2).all()
    assert (differences > 0).mean(0) == pytest.approx(np.array([1, 0, 1, 1, 0, 0, 0, 0, 0, 0]) / 3, abs=0.03)
    assert (differences < 0).mean(0) == pytest.approx(np.array([2, 0, 2, 2, 0, 0, 3, 3, 0, 0]) / 12, abs=0.03)


def lehmer(values, weights=1):
    return (weights * values**2).sum() / (weights * values).sum()


NEW_CELL = {
    "jade": lambda old, f, cr, w: (0.9 * old[0] + 0.1 * lehmer(f), 0.9 * old[1] + 0.1 * cr.mean()),
    "shade": lambda old, f, cr, w: (lehmer(f, w), np.average(cr, weights=w)),
    "l-shade": lambda old, f, cr, w: (lehmer(f, w), lehmer(cr, w)),
    "jso": lambda old, f, cr, w: ((old[0] + lehmer(f, w)) / 2, (old[1] + lehmer(cr, w)) / 2),
}


@pytest.mark.parametrize("name", NEW_CELL)
def test_each_generation_follows_the_paper(name):
    spent, budget, shrinks = 30, 900, name in ("l-shade", "jso")
    for before, _, fitness, after in generations(get(name, population=30), 75, budget=budget):
        size, cell = len(fitness), before.memory.cell
        f, cr, gains = after.f[:size], after.cr[:size], before.fitness[:size] - fitness
        won, expected = gains > 0, np.array(before.memory[:2])
        if won.any() and not (name == "jso" and cell == 4):
            expected[:, cell] = NEW_CELL[name](expected[:, cell], f[won], cr[won], gains[won])
        np.testing.assert_allclose(after.memory[:2], expected)
        assert after.memory.cell == (cell + won.any()) % expected.shape[1]
        if name == "jso":
            assert f.max() <= (0.7 if spent < 0.6 * budget else 1)
            assert cr.min() >= (0.7 if spent < budget / 4 else 0.6 if spent < budget / 2 else 0)

        spent += size
        assert after.size == (max(int(30.5 - 26 * spent / budget), 4) if shrinks else 30)
        survivors = np.sort(np.minimum(before.fitness[:size], fitness))[: after.size]
        np.testing.assert_array_equal(after.fitness[: after.size], survivors)
        np.testing.assert_allclose([valley(x) for x in after.population[: after.size]], survivors)

        capacity = round(2.6 * after.size) if name == "l-shade" else after.size
        assert after.archive.size == min(before.archive.size + won.sum(), capacity)
        allowed = [*before.archive.points[: before.archive.size], *before.population[:size][won]]
        assert set(map(tuple, after.archive.points[: after.archive.size])) <= set(map(tuple, allowed))
    assert spent >= budget


def test_jade_without_an_archive_keeps_none():
    assert {after.archive.size for *_, after in generations(get("jade", archive_percent=0), 5)} == {0}


@pytest.mark.parametrize(("lasting", "next_value"), [(True, -1), (False, 0.4)])
def test_terminal_crossover_rate(lasting, next_value):
    learn = partial(computed, get("l-shade", lasting_terminal=lasting)._learn)
    memory = learn(Memory(np.array([0.5]), np.array([0.5]), 0), Means(*np.array([0.6, 0, 0])))
    assert memory.cr[0] == -1
    assert learn(memory, Means(*np.array([0.6, 0.4, 0.3]))).cr[0] == next_value


@pytest.mark.parametrize("name", ["l-shade", "jdelscop"])
def test_narrowing_keeps_the_trials(name):
    algorithm = get(name, population=40)

    def trials(space):
        state = algorithm.init(key(), space)
        state = state._replace(generation=jnp.asarray(1), size=jnp.int32(10), fitness=jnp.arange(40.0))
        if name == "l-shade":
            state = state._replace(archive=Archive(space.sample(key(5), 104), jnp.int32(26)))
        wide, narrow = (algorithm.ask(key(4), one)[0].x for one in (state, algorithm.narrowed(state)))
        return wide, narrow, [algorithm.fits_narrowed(state._replace(size=size)) for size in (10, 11)]

    wide, narrow, fits = computed(trials, box(40, 1000))
    assert fits == [True, False]
    np.testing.assert_allclose(narrow, wide[:10])


def test_default_populations_are_the_papers():
    assert [get("l-shade").minimum_budget(d) for d in (10, 30)] == [180, 540]
    assert [get("jso").minimum_budget(d) for d in (1, 10, 30)] == [10, 182, 466]
