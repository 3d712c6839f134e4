import io
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import graphs
from sspr_fast import baselines, null_test, plot


def rewired(target=0.2, directed=True, **kind):
    return baselines.two_swap(graphs.random(directed=directed, **kind), target, directed=directed, attempts=500, seed=0)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_traces_end_at_the_result_beside_their_targets(ax):
    result = rewired({"out_out": 0.3, "in_in": (0.1, 0.2)})
    assert plot.trace(result, ax=ax) is ax
    ends = {line.get_label(): tuple(line.get_xydata()[-1]) for line in ax.lines}
    for name, value in result.assortativity._asdict().items():
        assert ends[name] == pytest.approx((len(result.steps), value))
    assert [line.get_ydata()[0] for line in ax.lines if line.get_linestyle() == "--"] == [0.3]
    assert len(ax.patches) == 1


@pytest.mark.parametrize("weights", ["gamma", "heavy", "whole", "unit"])
def test_histograms_count_every_edge(ax, weights):
    result = rewired(weights=weights)
    plot.weights(result, ax=ax)
    assert [patch.get_data().values.sum() for patch in ax.patches] == [result.start.matrix.nnz, result.network.nnz]
    assert (ax.get_xscale() == "log") == (weights == "heavy")


@pytest.mark.parametrize("target", [-0.4, 0.4])
def test_mean_strength_slopes_as_the_coefficient_does(ax, target):
    plot.strengths(rewired({"in_out": target}), coefficient="in_out", ax=ax)
    assert np.corrcoef(ax.lines[1].get_xydata().T)[0, 1] * np.sign(target) > 0.7
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("source's in-strength", "target's out-strength")


def test_ranges_show_limits_and_what_was_attained(ax):
    found = {"out_in": SimpleNamespace(limit=(-0.5, 1), attained=(-0.4, 0.9))}
    plot.ranges(found | {"in_in": SimpleNamespace(limit=(0, 0.5), attained=None)}, ax=ax)
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches] == [(-0.5, 1.5), (0, 0.5)]
    assert list(ax.lines[0].get_xdata()) == [-0.4, 0.9]


@pytest.mark.parametrize(("directed", "panels"), [(True, 6), (False, 3)])
def test_the_summary_renders(directed, panels):
    figure = plot.summary(rewired(directed=directed, weights="heavy", p=0.05))
    figure.savefig(io.BytesIO(), dpi=30)
    pyplot.close(figure)
    assert [panel.has_data() for panel in figure.axes] == [True] * panels


@pytest.mark.parametrize("draw", [plot.trace, plot.weights, plot.strengths, plot.ranges, plot.summary])
def test_a_matrix_is_not_a_result(draw):
    with pytest.raises(ValueError, match="not csr_array"):
        draw(graphs.random())


def test_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\.\[plot\].* clone"):
        plot.weights(rewired())


@pytest.mark.compiled
def test_a_null_test_shows_its_draws_the_observed_value_and_the_chains():
    test = null_test(graphs.random(30, 0.3), lambda matrix: [matrix.trace(), matrix[0, 1]], size=20, seed=0)
    ax = plot.null_distribution(test, index=0)
    assert ax.patches[0].get_data().values.sum() == 20
    assert ax.lines[0].get_xdata()[0] == test.observed[0]
    for index in (None, 2):
        with pytest.raises(ValueError, match=r"shape \(2,\)"):
            plot.null_distribution(test, index=index)
    panel = plot.chains(test).axes[0]
    trace = test.diagnostics.traces[panel.get_title().split(":")[0]]
    np.testing.assert_array_equal([line.get_ydata() for line in panel.lines], trace)
