import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import graphs
import naive
import sspr_fast as sspr
from sspr_fast import baselines
from sspr_fast._api._generators import erdos_renyi
from sspr_fast.baselines import _draws

CASES = [
    (baselines.didpr, "unit", True),
    (baselines.newman, "unit", False),
    (baselines.unit_split, "whole", True),
    (baselines.unit_split, "whole", False),
    (baselines.two_swap, "gamma", True),
    (baselines.two_swap, "gamma", False),
    (baselines.three_swap, "whole", True),
]


@pytest.mark.parametrize(("method", "weights", "directed"), CASES)
def test_each_nears_the_target_by_the_steps_it_reports(method, weights, directed):
    start = graphs.random(60, 0.15, weights=weights, directed=directed)
    network = sspr.Network(start, directed=directed)
    result = method(network, 0.4, attempts=8000, seed=0)
    assert result.miss < 0.2 < np.abs(np.array(result.before) - 0.4).min()
    np.testing.assert_allclose(result.assortativity, naive.assortativity(result.network))
    graphs.assert_leads(start, result.network, result.steps)
    assert (result.network != method(network, 0.4, attempts=8000, seed=0).network).nnz == 0
    assert directed or (result.network != result.network.T).nnz == 0


@pytest.mark.compiled
@pytest.mark.parametrize(("method", "target"), [(baselines.didpr, (0.3, 0.2, -0.1, -0.3)), (baselines.newman, -0.4)])
def test_the_chain_holds_the_target_on_average(method, target):
    start = graphs.random(400, 0.03, weights="unit", loops=False, directed=method is baselines.didpr)
    rows = method(start, target, attempts=600_000, seed=0).trace(every=100)
    np.testing.assert_allclose(rows[len(rows) // 5 :].mean(0), np.broadcast_to(target, 4), atol=0.005)


def test_tol_stops_at_the_first_step_within_it():
    result = baselines.didpr(graphs.random(weights="unit"), {"out_in": (0.3, 0.5)}, tol=0.02, seed=0)
    assert result.trace()[:-1, 1].max() < 0.28 <= result.assortativity.out_in


@pytest.mark.parametrize(
    ("options", "message"), [({"tol": 1e-9, "attempts": 50}, "tol"), ({"time_limit": 1e-9}, "time")]
)
def test_falling_short_of_what_was_asked_raises(options, message):
    with pytest.raises(sspr.TargetNotReached, match=message) as caught:
        baselines.didpr(graphs.random(weights="unit"), 0.3, seed=0, **options)
    assert caught.value.best.miss > 0.01


def test_the_weighted_swaps_have_the_faults_that_the_paper_names():
    real, whole = graphs.random(), graphs.random(weights="whole")
    assert baselines.two_swap(real, 0.3, attempts=2000, seed=0).network.nnz > 1.1 * real.nnz
    assert baselines.unit_split(whole, 0.3, attempts=5000, seed=0).network.nnz > 2 * whole.nnz
    assert len(baselines.three_swap(real, 0.3, attempts=2000, seed=0).steps) == 0
    assert sorted(baselines.three_swap(whole, 0.3, attempts=2000, seed=0).network.data) == sorted(whole.data)


def dense_range(start, c, given):
    out, into = start.sum(1), start.sum(0)
    x, y = (
        [(z - mass @ z / mass.sum()) / np.sqrt(np.cov(z, aweights=mass, ddof=0)) for z in (out, into)]
        for mass in (out, into)
    )
    terms, n = [np.outer(a, b).ravel() for a in x for b in y], len(out)
    rows = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n)), *(terms[k] for k in given)])
    sums = np.r_[out / out.sum(), into / out.sum(), list(given.values())]
    return [sign * linprog(sign * terms[c], A_eq=rows, b_eq=sums).fun for sign in (1, -1)]


@pytest.mark.parametrize("given", [{}, {0: 0.6, 3: -0.2}])
def test_ranges_equal_those_of_the_whole_programme(given):
    start = graphs.random(20, 0.2, weights="unit")
    found = baselines.didpr_bounds(start, {sspr.Assortativity._fields[k]: value for k, value in given.items()})
    np.testing.assert_allclose(list(found.values()), [dense_range(start, c, given) for c in range(4)], atol=1e-6)


def test_only_targets_outside_the_ranges_are_refused():
    start = graphs.random(weights="unit")
    high = baselines.didpr_bounds(start, {"out_out": 0.7})["out_in"][1]
    assert baselines.didpr(start, {"out_out": 0.7, "out_in": high - 0.01}, attempts=10, seed=0).method == "didpr"
    with pytest.raises(sspr.UnattainableTarget):
        baselines.didpr(start, {"out_out": 0.7, "out_in": high + 0.01}, seed=0)
    with pytest.raises(sspr.UnattainableTarget):
        baselines.didpr_bounds(start, {"out_out": 0.7, "out_in": high + 0.01})


@pytest.mark.parametrize(
    ("method", "network", "message"),
    [
        (baselines.didpr, graphs.random(), "unweighted"),
        (baselines.newman, graphs.random(weights="unit"), "undirected"),
        (baselines.unit_split, graphs.random(), "whole"),
        (baselines.unit_split, graphs.random(weights="whole") * 1e9, "limit"),
        (baselines.three_swap, graphs.random(weights="unit"), "sum of two"),
    ],
)
def test_the_wrong_kind_of_network_is_refused(method, network, message):
    with pytest.raises(ValueError, match=message):
        method(network, 0.1)


@pytest.mark.compiled
def test_compare_gives_figures_or_a_reason_for_each_method():
    start = erdos_renyi(40, 0.2, seed=0)
    table = baselines.compare(start, 0.2, seed=0)
    rows = {row["method"]: row for row in json.loads(json.dumps(table.rows, allow_nan=False))}
    assert [name for name, row in rows.items() if row["status"] == "done"] == [
        "sspr",
        "two_swap",
        "three_swap",
        "sample",
    ]
    assert rows["sspr"]["miss"] < 1e-9
    assert rows["sspr"]["edges"] == table.edges == start.nnz < rows["two_swap"]["edges"]
    assert rows["didpr"]["seconds"] is None
    assert "didpr, not applicable: didpr is for unweighted" in str(table)
    assert baselines.compare(start, (0.9, 0.9, 0.9, -0.9), methods="sspr").rows[0]["status"] == "unattainable"


def test_compare_sets_sample_beside_didpr_draw_for_draw():
    start = erdos_renyi(300, 0.03, weights=1, seed=0)
    sspr_row, didpr, drawn = baselines.compare(start, 0.2, methods=["sspr", "didpr", "sample"], seed=0).rows
    assert sspr_row["seconds_a_draw"] is None
    assert didpr["seconds_a_draw"] > 0
    assert drawn["seconds_a_draw"] == drawn["seconds"] / _draws.DRAWS
    assert drawn["miss"] <= 1e-3 < didpr["miss"]
    assert drawn["edges"] == start.nnz


def test_didpr_is_granted_the_segment_after_which_its_edges_are_new():
    """An attempt touches two of m edges, so exp(-2 a / m) of them are left after a attempts: 10% at a = 1.15 m."""
    start, attempts = erdos_renyi(2000, edges=10_000, weights=1, seed=0), 200_000
    first = baselines.didpr(start, 0.0, seed=0)
    vars(first)["seconds"] = 1.0

    def method(*args, **options):
        return replace(baselines.didpr(*args, **options), seconds=0.0)

    segment = (_draws.seconds_a_draw(method, first, 0.0, None) * _draws.DRAWS - 1) / (_draws.DRAWS - 1)
    assert start.nnz < segment * attempts < 2 * start.nnz


@pytest.mark.parametrize(("target", "methods", "message"), [(2, None, "outside"), (0.1, ["dpr"], "methods must")])
def test_compare_refuses_bad_input_outright(target, methods, message):
    with pytest.raises(ValueError, match=message):
        baselines.compare(graphs.random(), target, methods=methods)


@pytest.mark.parametrize(("method", "weights"), [case[:2] for case in CASES if case[2]])
def test_a_two_mode_network_keeps_its_shape(method, weights):
    start = graphs.random(60, 0.2, weights=weights)[:25]
    result = method(start, 0.3, bipartite=True, attempts=8000, seed=0)
    assert result.network.shape == start.shape
    assert result.miss < 0.15 < abs(result.before.out_in - 0.3)
    np.testing.assert_allclose(
        naive.replay(start, result.steps.nodes, result.steps.weights), result.network.toarray(), atol=1e-9
    )


@pytest.mark.compiled
def test_compare_and_the_ranges_serve_two_modes():
    network = sspr.Network(graphs.random(60, 0.2, weights="unit")[:25], bipartite=True, directed=False)
    rows = {row["method"]: row for row in baselines.compare(network, 0.2, methods=["didpr", "newman"], seed=0).rows}
    assert (rows["didpr"]["strength_error"], rows["newman"]["status"]) == (0, "not applicable")
    assert list(baselines.didpr_bounds(network)) == ["out_in"]


def test_classes_and_lengths_are_refused_by_name():
    with pytest.raises(ValueError, match="didpr aims only at the four coefficients"):
        baselines.didpr(graphs.random(weights="unit"), {"categorical": 0.2})
