import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

from sosjax import report
from sosjax.errors import InputError
from sosjax.results import ProblemInfo
from tests.report.made_up import AWKWARD_LABELS, PROBLEMS, from_finals, made_up


@pytest.fixture(scope="module")
def results():
    return made_up(problems=PROBLEMS[:1])


@pytest.mark.parametrize(
    ("statistic", "truth"), [("mean", np.mean), ("median", np.median), ("best", np.min), ("worst", np.max)]
)
def test_trends_draw_the_statistic_on_the_axes_given(results, statistic, truth):
    ax = Figure().add_subplot()
    plot = report.plot_trends(results, statistic=statistic, ax=ax)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), truth(results.trend("B", error=True).values, axis=0))
    assert plot.ax is ax
    assert plot.data[statistic].between(plot.data["low"], plot.data["high"]).all()


def test_errors_of_zero_are_in_view_on_a_log_scale(results):
    ax = report.plot_trends(results, statistic="best", log=True).ax
    assert ax.lines[0].get_ydata()[-1] == 0
    assert ax.get_yscale() == "symlog"
    assert ax.get_ylim()[0] < 0
    assert "0" in [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values", [[0, 0], [np.inf, np.inf], [5e-324, 1e300], [-5, 1e6], [3, 3], [0, 1, np.inf]]
)
def test_extreme_values_can_be_drawn(values):
    plot = report.plot_distributions(from_finals({"A": values}), log=True)
    assert plot.png().startswith(b"\x89PNG")
    assert plot.data["error"].tolist() == values


def test_ecdfs_count_runs(results):
    data = report.plot_ecdf(from_finals({"A": [1, 1, 3, np.inf]})).data
    assert data[["error", "share"]].to_numpy().tolist() == [[1, 0.5], [3, 0.75]]
    shares = report.plot_target_ecdf(results, targets=[10, 1e-8]).data.groupby("algorithm")["share"].last()
    for label, errors in results.final().groupby("algorithm")["error"]:
        assert shares[label] == pytest.approx(((errors <= 10).mean() + (errors <= 1e-8).mean()) / 2)


def test_critical_difference_joins_neighbours_only():
    plot = report.plot_critical_difference(
        made_up(problems=[ProblemInfo(f"p{i}", 2, 100, 0.0) for i in range(6)])
    )
    # Demšar's table: q = 2.343 for three algorithms.
    assert plot.data["critical_difference"][0] == pytest.approx(2.343 * np.sqrt(12 / 36), abs=1e-3)
    assert [line.get_xdata().tolist() for line in plot.ax.lines if line.get_linewidth() > 3] == [
        [1, 2],
        [2, 3],
    ]


def test_heat_map_takes_the_median_over_other_parameters():
    grid = [{"f": f, "cr": cr, "mutation": m} for f in (0.9, 0.1) for cr in (0.2, 0.8) for m in "abc"]
    parameters = {f"de {i}": settings for i, settings in enumerate(grid)}
    results = made_up(list(parameters), PROBLEMS[:1], 3, parameters)
    means = results.final().groupby(["cr", "f", "mutation"])["error"].mean()
    data = report.plot_heat_map(results, "f", "cr").data
    np.testing.assert_allclose(data["mean_final_error"], means.groupby(["cr", "f"]).median())
    with pytest.raises(InputError, match="Did you mean 'mutation'"):
        report.plot_heat_map(results, "f", "mutaton")


def test_labels_are_drawn_as_they_stand_and_data_is_plain_columns(tmp_path):
    plot = report.plot_trends(made_up(AWKWARD_LABELS, PROBLEMS[:1]))
    with rc_context({"svg.fonttype": "none"}):
        plot.save(tmp_path / "p.svg")
    assert all(
        text in (tmp_path / "p.svg").read_text() for text in ("_a$b$ \\input{x}", "&amp; &lt;b&gt;50%")
    )
    plot.save(tmp_path / "p.dat")
    columns = pd.read_csv(tmp_path / "p.dat", sep=" ", comment="#")
    np.testing.assert_allclose(columns["median"], plot.data["median"], rtol=1e-14)
    assert columns["algorithm"].nunique() == len(AWKWARD_LABELS)
