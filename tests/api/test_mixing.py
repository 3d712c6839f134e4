"""Targets for the categorical assortativity and the mean length, against their naive values."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._api._request import Request
from sspr_fast._proofs._directions import separate_limits

pytestmark = pytest.mark.compiled

N = 40
CLASSES, POINTS = np.arange(N) % 3, np.random.default_rng(0).random((N, 2))
LENGTHS = naive.distances(POINTS)
BOTH = {"classes": CLASSES, "coordinates": POINTS, "seed": 0}
GOAL = {"categorical": 0.25, "length": 0.42}


def measured(matrix):
    return {"categorical": naive.categorical(matrix, CLASSES), "length": naive.mean_length(matrix, LENGTHS)}


@given(seed=st.integers(0, 10**6), directed=st.booleans(), unit=st.sampled_from([1e-200, 1.0, 1e100]))
def test_measures_and_limits_agree_with_the_naive_ones(seed, directed, unit):
    network, rng = graphs.random(N, 0.2, seed, weights="heavy", directed=directed), np.random.default_rng(seed)
    times = rng.random((N, N))
    assert sspr.categorical_assortativity(network, CLASSES) == pytest.approx(measured(network)["categorical"])
    assert sspr.mean_length(network, POINTS * unit) / unit == pytest.approx(measured(network)["length"])
    for lengths in (times, sp.csr_array(times * (network.toarray() > 0))):
        assert sspr.mean_length(network, lengths=lengths * unit) / unit == pytest.approx(
            naive.mean_length(network, times)
        )
    for option in ({"coordinates": POINTS * unit}, {"lengths": times * unit}):
        problem = Request.of(network, None, {"classes": CLASSES, "directed": directed, **option}).measured
        edges, (low, high) = network.tocoo(), separate_limits(problem).T
        summed = edges.data @ problem.statistics.effects(*edges.coords) / network.sum()
        assert summed == pytest.approx(problem.before, abs=1e-12)
        assert ((low <= problem.before) & (problem.before <= high)).all()


def test_classes_are_measured_as_networkx_does():
    graph = nx.karate_club_graph()
    expected = nx.attribute_assortativity_coefficient(graph, "club")
    assert sspr.categorical_assortativity(graph, "club", weight=False) == pytest.approx(expected, abs=1e-12)
    with pytest.warns(RuntimeWarning, match="one class"):
        assert np.isnan(sspr.categorical_assortativity(graph, ["a"] * 34))


CONSTRAINTS = {
    "plain": {},
    "degrees": {"keep_degrees": True},
    "groups": {"groups": np.arange(N) % 2},
    "connected": {"connected": True},
    "forbidden": {"forbidden": lambda w: (w == 0) & (LENGTHS < 0.1)},
    "fixed": {"fixed": lambda w: (w > 0) & (LENGTHS > 0.9)},
}


@pytest.mark.parametrize("objective", [None, "l1"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kept", CONSTRAINTS)
def test_both_are_met_beside_a_coefficient_under_every_constraint(kept, directed, objective):
    start = graphs.random(N, 0.3, directed=directed, loops=False)
    options = {name: value(start.toarray()) if callable(value) else value for name, value in CONSTRAINTS[kept].items()}
    result = sspr.rewire(start, GOAL | {"out_in": 0.1}, directed=directed, objective=objective, **BOTH, **options)
    graphs.assert_rewired(start, result.network, (np.nan, 0.1, np.nan, np.nan))
    graphs.assert_leads(start, result.network, result.steps)
    assert measured(result.network) == pytest.approx(GOAL, abs=1e-9)
    assert result.measures == pytest.approx(GOAL, abs=1e-9)


@pytest.mark.parametrize("weights", ["heavy", "whole", "unit"])
def test_intervals_and_the_inputs_own_value(weights):
    start = graphs.random(N, 0.3, weights=weights)
    options = {"integer": weights != "heavy", **BOTH}
    found = measured(sspr.rewire(start, {"categorical": (0.3, 1), "length": "input"}, **options).network)
    tol = 1e-9 if weights == "heavy" else 1e-3
    assert found["categorical"] >= 0.3 - tol
    assert found["length"] == pytest.approx(measured(start)["length"], rel=tol)
    kept = sspr.rewire(start, "input", shuffle=3, **options)
    assert kept.assortativity == pytest.approx(kept.before, abs=tol)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_length_is_met_and_refused_in_any_unit(unit):
    start = graphs.random(N, 0.3, loops=False)
    result = sspr.rewire(start, {"length": 0.4 * unit}, lengths=LENGTHS * unit, seed=0)
    assert naive.mean_length(result.network, LENGTHS) == pytest.approx(0.4, rel=1e-9)
    assert result.miss <= 1e-9
    for length in (0.01, 1.2):
        with pytest.raises(sspr.UnattainableTarget, match="length lies within"):
            sspr.rewire(start, {"length": length * unit}, coordinates=POINTS * unit)


def test_what_is_possible_only_apart_is_refused_together():
    sides = POINTS[:, 0] > 0.5
    with pytest.raises(sspr.UnattainableTarget, match=r"it needs .*categorical.*length.*linear relaxation"):
        sspr.rewire(graphs.random(N, 0.3), {"categorical": -0.8, "length": 0.3}, classes=sides, coordinates=POINTS)
    with pytest.raises(sspr.UnattainableTarget, match="each class's share"):
        sspr.rewire(graphs.random(N, 0.3), {"categorical": -0.6}, classes=CLASSES)
    with pytest.raises(sspr.UnattainableTarget, match="totals between groups"):
        sspr.rewire(graphs.random(N, 0.3), {"categorical": 0.2}, classes=CLASSES, groups=np.arange(N) % 6)


@pytest.mark.parametrize("option", [{"coordinates": POINTS}, {"lengths": LENGTHS[:15, 15:]}])
def test_two_modes(option):
    start = graphs.random(N, 0.4)[:15, 15:]
    result = sspr.rewire(start, GOAL, bipartite=True, classes=CLASSES, seed=0, **option)
    square = np.zeros((N, N))
    square[:15, 15:] = result.network.toarray()
    assert measured(square) == pytest.approx(GOAL, abs=1e-9)
    assert result.trace()[-1, 4:] == pytest.approx(list(GOAL.values()), abs=1e-9)


def test_two_threads_give_what_one_does(monkeypatch):
    start, rng = sspr.erdos_renyi(14_000, edges=140_000, seed=0), np.random.default_rng(0)
    options = {"classes": rng.integers(3, size=14_000), "seed": 0}
    both = sspr.rewire(start, {"categorical": 0.1}, **options)
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    assert (sspr.rewire(start, {"categorical": 0.1}, **options).network != both.network).nnz == 0
    assert both.weight_distance < 0.02


def test_the_solver():
    start, options = graphs.random(10, 0.5), {"classes": CLASSES[:10], "lengths": LENGTHS[:10, :10], "seed": 0}
    goal = {"categorical": 0.2, "length": 0.9 * naive.mean_length(start, LENGTHS[:10, :10])}
    found = sspr.rewire(start, goal, method="milp", solver="HIGHS", **options).network
    assert naive.categorical(found, CLASSES[:10]) == pytest.approx(0.2, abs=1e-9)
    assert naive.mean_length(found, LENGTHS[:10, :10]) == pytest.approx(goal["length"], rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_bounds(method):
    start = graphs.random(N, 0.3)
    ranges = sspr.bounds(start, coefficients=["length", "out_in", "categorical"], method=method, **BOTH)
    assert list(ranges) == ["out_in", "categorical", "length"]
    for name in GOAL:
        limit, attained = ranges[name].limit, ranges[name].attained
        assert [measured(witness)[name] for witness in ranges[name].witnesses] == pytest.approx(attained)
        assert limit[0] <= attained[0] < limit[0] + 0.1 < limit[1] - 0.1 < attained[1] <= limit[1]
    held = sspr.bounds(start, given={"categorical": 0.5}, coefficients="length", method=method, **BOTH)["length"]
    assert [measured(witness)["categorical"] for witness in held.witnesses] == pytest.approx([0.5, 0.5], abs=1e-9)


def test_the_trace_the_summary_and_the_plots_show_them():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    start = graphs.random(N, 0.3)
    result = sspr.rewire(start, {"length": (0, 0.42)}, **BOTH)
    half = len(result.steps) // 2
    midway = measured(sspr.replay(start, result.steps[:half]))
    assert result.trace()[half, 4:] == pytest.approx(list(midway.values()), abs=1e-12)
    assert sspr.trace(start, result.steps, lengths=LENGTHS)[half, 4:] == pytest.approx([midway["length"]])
    assert [line.split()[0] for line in str(result).splitlines()[5:7]] == list(GOAL)
    legend = sspr.plot.summary(result).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()][-2:] == list(GOAL)
    figure = sspr.plot.ranges(sspr.bounds(start, attain=False, **BOTH)).figure
    assert [ax.get_xlabel() for ax in figure.axes] == ["assortativity", "mean length"]
    pyplot.close("all")


def test_ensembles_and_networks_from_strengths():
    start = graphs.random(N, 0.3)
    built = sspr.from_strengths(start.sum(1), start.sum(0), start.nnz, GOAL, **BOTH)
    for result in (built, *sspr.ensemble(start, GOAL, 2, **BOTH)):
        assert measured(result.network) == pytest.approx(GOAL, abs=1e-9)


def test_tables_are_matched_by_label():
    names = [f"n{k}" for k in range(N)]
    network = sspr.Network(graphs.random(N), labels=names, attributes={"x": POINTS[:, 0], "y": POINTS[:, 1]})
    forms = (
        {"coordinates": ["x", "y"]},
        {"coordinates": dict(zip(names, POINTS, strict=True))},
        {"coordinates": pd.DataFrame(POINTS, names)[::-1]},
        {"lengths": pd.DataFrame(LENGTHS, names, names).iloc[::-1, ::-1]},
    )
    assert [sspr.mean_length(network, **form) for form in forms] == pytest.approx(
        [measured(network.matrix)["length"]] * 4
    )


def spoilt(array, place, value):
    array = array.astype(object if value is None else float)
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ({"categorical": 0.1}, {}, "it needs classes"),
        ({"length": 0.1}, {"classes": CLASSES}, "it needs coordinates or lengths"),
        ({"categorical": 0.1}, {"classes": spoilt(CLASSES, 7, None)}, "node 7 has no class"),
        ({"categorical": 0.1}, {"classes": np.zeros(N)}, "of one class"),
        ({"categorical": 1.1}, {"classes": CLASSES}, "above 1"),
        ({"length": -1}, {"coordinates": POINTS}, "below 0"),
        ({"length": 0.4}, {"coordinates": spoilt(POINTS, (7, 1), np.nan)}, "node 7 has a coordinate that is missing"),
        ({"length": 0.4}, {"coordinates": dict(enumerate(POINTS[:-1]))}, "node 39 has a coordinate that is missing"),
        ({"length": 0.4}, {"coordinates": POINTS.T}, "one row for each of the 40 nodes"),
        ({"length": 0.4}, {"lengths": spoilt(LENGTHS, (3, 5), -1)}, "is -1 for edge 3 -> 5"),
        ({"length": 0.4}, {"lengths": spoilt(LENGTHS, (3, 5), np.inf)}, "is inf for edge 3 -> 5"),
        ({"length": 0.4}, {"lengths": POINTS}, r"shape \(40, 2\).*coordinates"),
        ({"length": 0.4}, {"lengths": graphs.random(N)}, "without a length"),
        ({"length": 0.4}, {"lengths": LENGTHS, "coordinates": POINTS}, "not both"),
        (0.1, {"features": list("ab") * 20}, "give classes"),
    ],
)
def test_bad_input_is_named(target, options, words):
    with pytest.raises(ValueError, match=words):
        sspr.rewire(graphs.random(N), target, **options)


def test_lengths_that_are_known_only_along_edges_get_a_warning():
    start = graphs.random(N, loops=False)
    with pytest.warns(UserWarning, match="0 for most pairs that have no edge"):
        sspr.rewire(start, {"length": 0.4}, lengths=LENGTHS * (start.toarray() > 0), seed=0)
