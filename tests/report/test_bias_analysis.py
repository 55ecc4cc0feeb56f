import io
import itertools
from importlib.resources import as_file, files

import numpy as np
import pandas as pd
import pytest

import sosjax
import sosstats
from sosjax.errors import InputError
from sosjax.report import bias
from sosjax.results import ProblemInfo, Results, Series, load
from sosjax.study.grid import configurations

RNG = np.random.default_rng(5)
UNIFORM, CENTRAL = RNG.random((50, 4)), RNG.beta(8, 8, (50, 4))


def table(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


def anderson_darling(u):
    u, n = np.sort(u, axis=0), len(u)
    return -n - ((2 * np.arange(1, n + 1) - 1) @ (np.log(u) + np.log(1 - u[::-1]))) / n


def planted(f_values, problem="bias/f0"):
    """A sweep on [-1, 3] in which mirror pulls to the centre, and f sets the share of infeasible points."""
    rng, parameters, points, rows = np.random.default_rng(1), {}, {}, []
    for f, correction in itertools.product(f_values, ["toroidal", "mirror"]):
        label = f"de f={f:g} correction={correction}"
        parameters[label] = {"name": "de", "f": f, "correction": correction}
        points[label] = 4 * rng.beta(*[8 if correction == "mirror" else 1] * 2, (50, 4)) - 1
        rows += [(label, problem, 4, run, run / 50, run / 50, 100, f / 2) for run in range(50)]
    columns = [
        "algorithm",
        "problem",
        "dimension",
        "run",
        "fitness",
        "error",
        "evaluations",
        "infeasible_share",
    ]
    return Results(
        pd.DataFrame(rows, columns=columns),
        [ProblemInfo(problem, 4, lower=[-1] * 4, upper=[3] * 4)],
        parameters,
        _read=lambda quantity, label, *place: Series(np.arange(4), points[label], np.arange(50)),
    )


@pytest.fixture(scope="module")
def sweep():
    return bias.analyse(planted([0.2, 0.4, 0.6, 0.8, 1.0, 1.2]))


LAYOUTS = {
    "bare.csv": lambda path, x: np.savetxt(path, x, delimiter=","),
    "commented.txt": lambda path, x: np.savetxt(path, x, header="a b c d"),
    "array.npy": np.save,
    "indexed.csv": lambda path, x: pd.DataFrame(x).to_csv(path),
    "numbered.csv": lambda path, x: pd.DataFrame(x).to_csv(path, index=False),
    "named.csv": lambda path, x: pd.DataFrame(x, columns=[*"abcd"]).to_csv(path, index=False),
    "german.csv": lambda path, x: (
        pd.DataFrame(x)
        .add_prefix("x")
        .assign(seed=range(50), f=0.5)
        .to_csv(path, sep=";", decimal=",", index=False)
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_positions_from_any_layout_give_the_sb_of_the_formula(cli, tmp_path, name):
    LAYOUTS[name](tmp_path / name, CENTRAL * [10, 10, 10, 7] - 5)
    found = table(cli("bias", tmp_path / name, "--lower", -5, "--upper", "5,5,5,2", "--format", "csv"))
    assert list(found)[:4] == ["algorithm", "sb", "rejected_dimensions", "verdict"]
    assert found.loc[0, ["rejected_dimensions", "verdict", "kind", "runs"]].tolist() == [
        4,
        "strong",
        "centre",
        50,
    ]
    assert found["sb"].tolist() == pytest.approx([anderson_darling(CENTRAL).mean()])


def test_several_algorithms_and_files_are_told_apart(cli, tmp_path):
    frame = pd.DataFrame(np.vstack([UNIFORM, CENTRAL])).add_prefix("x")
    frame.assign(algorithm=["fair"] * 50 + ["timid"] * 50).to_csv(tmp_path / "two.csv", index=False)
    np.save(tmp_path / "more.npy", np.stack([UNIFORM, np.maximum(1.1 * UNIFORM - 0.1, 0)]))
    outcome = cli("bias", tmp_path / "two.csv", tmp_path / "more.npy", "--format", "csv", "--sort", "sb")
    found = table(outcome)
    assert found["algorithm"].tolist()[:2] == ["more 1", "timid"]
    assert found["verdict"].tolist() == ["strong", "strong", "none", "none"]
    assert found["sb"][0] == np.inf
    assert "taken as [0, 1]" in outcome.err


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("0.1,0.2\n0.3,1.5\n", [], "Coordinate 2 of point 2 of 'in' is 1.5, outside the bounds [0, 1]"),
        ("0.1,0.2\n0.3,\n", [], "is missing"),
        ("0.1,0.2\n0.3\n", [], "row 2 has 1 cells"),
        ("0.1,oops\n0.3,0.4\n", [], "'oops' is not a number"),
        ("0.1,0.2\n", [], "several runs"),
        ("", [], "holds no positions"),
        ("0.1,0.2\n0.3,0.4\n", ["--lower", "0,0,0"], "one per dimension (2)"),
        ("0.1,0.2\n0.3,0.4\n", ["--lower", "1", "--upper", "0"], "above its lower bound"),
        ("0.1,0.2\n0.3,0.4\n", ["--lower", "low"], "no bound"),
        ("0.1,0.2\n0.3,0.4\n", ["--sort", "sbb"], "Did you mean 'sb'"),
        ("0.1,0.2\n0.3,0.4\n", ["--table", "drivers"], "No parameter varies"),
        ("algorithm,problem,dimension,run,error,cr\nde,f0,2,0,0.5,0.9\n", [], "no final positions"),
        ("problem,x1\ncec2014/f1,0.5\ncec2014/f1,0.2\n", [], "not from a bias function"),
    ],
)
def test_bad_input_is_explained(cli, tmp_path, text, arguments, message):
    (tmp_path / "in.csv").write_text(text)
    outcome = cli("bias", tmp_path / "in.csv", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("steps_inside", [0, 1])
def test_a_single_precision_point_on_a_bound_makes_sb_infinite(steps_inside):
    """The nearest float32 to 0.4 is outside the box, and the engine uses the next one."""
    x = (UNIFORM - 0.6).astype(np.float32)
    assert bias.analyse(bias.read_positions(x, lower=-0.6, upper=0.4)).data["sb"][0] == 0
    x[0, 0] = np.nextafter(np.float32(0.4), np.float32(0)) if steps_inside else 0.4
    assert bias.analyse(bias.read_positions(x, lower=-0.6, upper=0.4)).data["sb"][0] == np.inf


def test_arrays_of_objects_are_not_unpickled(cli, tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    assert "not one array of numbers" in cli("bias", tmp_path / "objects.npy").err


def test_other_problems_need_asking_for():
    with pytest.raises(InputError, match="classic/sphere, not from a bias function"):
        bias.analyse(planted([1], "classic/sphere"))
    assert bias.analyse(planted([1], "mine"), any_problem=True).data["verdict"].tolist() == [
        "none",
        "strong",
    ]


def test_the_default_verdict_ignores_the_rest_of_the_sweep_and_the_papers_does_not():
    extreme = 0.5 + (UNIFORM - 0.5) / 1e6 - 0.4999
    both = bias.read_positions(np.stack([CENTRAL, extreme]), lower=0, upper=1)
    assert bias.analyse(both).data["verdict"].tolist() == ["strong", "strong"]
    scaled = bias.analyse(both, paper_scale=True).data
    assert scaled["verdict"].tolist() == ["mild", "strong"]
    assert scaled["sb"][0] == pytest.approx(
        anderson_darling(CENTRAL).mean() / anderson_darling(extreme).mean()
    )


def test_tests_by_dimension_take_the_options():
    analysis = bias.analyse(bias.read_positions(CENTRAL, lower=0, upper=1), adjustment="holm", alpha=1e-4)
    data = bias.dimensions_table(analysis).data
    assert data["coordinate"].tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(data["statistic"], anderson_darling(CENTRAL))
    assert data["adjusted_p_value"].min() == pytest.approx(4 * data["p_value"].min())
    assert (data["rejected"] == (data["adjusted_p_value"] <= 1e-4)).all()


def test_the_planted_driver_is_found(sweep):
    drivers = bias.drivers_table(sweep).data
    assert drivers["parameter"].tolist() == ["correction", "f"]
    assert drivers["main_effect"][0] > 0.8
    effects = bias.effects_table(sweep).data.set_index(["parameter", "value"])
    assert effects.loc["correction", "biased_share"].to_dict() == {"toroidal": 0, "mirror": 1}
    assert effects.loc[("f", "0.4")].tolist() == pytest.approx([2, 0.5, 0.5, 0.2])
    text = " ".join(bias.findings(sweep))
    assert "strong in 6, mild in 0 and not found in 6" in text
    assert "100% of configurations are biased with mirror, and 0% with toroidal" in text


def test_figures_draw_the_analysed_numbers(sweep):
    label = "de f=0.4 correction=mirror"
    drawn = bias.plot_positions(sweep, label).ax.collections[0].get_offsets()[:, 1]
    np.testing.assert_allclose(drawn, (sweep.results.positions(label).values.ravel() + 1) / 4)
    cells = bias.plot_corrections(sweep).data.set_index(["configuration", "correction"])["sb"]
    assert cells["de f=0.4", "mirror"] == sweep.data.set_index("algorithm")["sb"][label]
    assert bias.plot_infeasibility(sweep, "f").data["median"].tolist() == pytest.approx(np.arange(1, 7) / 10)
    with pytest.raises(InputError, match="Name one of the configurations"):
        bias.plot_positions(sweep)


def test_a_large_sweep_is_condensed():
    large = bias.analyse(planted(np.arange(1, 46) / 25))
    cells = bias.plot_corrections(large).data
    assert cells["configuration"].tolist() == ["de", "de"]
    assert cells["biased_share"].tolist() == pytest.approx([0, 1], abs=0.05)
    boxes = bias.plot_infeasibility(large, "f").data
    assert len(boxes) <= 12
    assert (boxes["least"].min(), boxes["most"].max()) == (0.02, 0.9)


def test_a_study_shows_the_centre_bias_of_cbfo_and_survives_export(cli, tmp_path, monkeypatch):
    study = sosjax.Study(
        runs=32,
        budget=300,
        checkpoints=1,
        problems=[{"suite": "bias", "functions": ["h0"], "dimensions": [5]}],
        algorithms=[{"name": "cbfo", "step": [0.01, 0.02, 0.03]}],
    )
    path = tmp_path / "cbfo.h5"
    results = sosjax.run(study, path, workers=1)
    points = np.stack([results.positions(label).values for label in results.algorithms])
    monkeypatch.setattr(load, "_BLOCK_NUMBERS", 2 * points[0].size)  # so that reading crosses a block's end
    found = table(cli("bias", path, "--format", "csv"))
    assert found[["verdict", "kind", "step"]].to_numpy().tolist() == [
        ["strong", "centre", s] for s in (0.01, 0.02, 0.03)
    ]
    np.testing.assert_allclose(found["sb"], sosstats.structural_bias(points, lower=-0.6, upper=0.4).sb)
    sosjax.results.export(results, tmp_path / "points.csv", rows="positions")
    again = table(cli("bias", tmp_path / "points.csv", "--lower", -0.6, "--upper", 0.4, "--format", "csv"))
    np.testing.assert_allclose(again["sb"], found["sb"])


@pytest.mark.parametrize(("name", "count"), [("compact-bias", "81"), ("de-bias-sweep", "2,400")])
def test_example_studies_have_their_configurations(name, count):
    with as_file(files("sosjax.study.examples") / f"{name}.toml") as path:
        assert f"{len(configurations(sosjax.Study.from_toml(path))):,}" == count
