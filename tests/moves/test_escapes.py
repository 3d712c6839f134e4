"""The moves that need no helper: exchanges, splits, and swaps beside a frozen forest."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
from rewirings import request
from sspr_fast._core._clock import Clock
from sspr_fast._core._matrix import canonical, degrees_of, edge_count
from sspr_fast._core._verify import broken_promise, changed_strength
from sspr_fast._methods.search._exchange import Exchanger
from sspr_fast._methods.search._multiplier import Multiplier
from sspr_fast._methods.search._splits import split
from sspr_fast._methods.search._walker import Epoch, Walker
from sspr_fast._moves._freedom import free_cycles
from sspr_fast._moves._metric import Metric
from sspr_fast._moves._repair import repaired
from sspr_fast._moves._tables import arrays_of, matrix_of

KINDS = ["plain", "no loops", "frozen", "groups", "connected", "integer"]


def walking(kind, directed, weights, n=300, p=0.015):
    network = graphs.random(n, p, weights=weights, directed=directed, loops=kind != "no loops")
    cells = graphs.random(n, 0.3, seed=1, weights="unit", directed=directed)
    used = canonical(cells.multiply(network > 0).tocsr())
    options = {
        "frozen": {"fixed": used, "forbidden": canonical(cells - used)},
        "groups": {"groups": np.arange(n, dtype=np.int32) % 3},
        "connected": {"connected": True},
        "integer": {"integer": True},
    }.get(kind, {})
    problem, target = request(network, {"out_in": -0.6}, directed=directed, **options)
    walker = Walker(problem, problem.matrix, np.random.default_rng(0))
    walker.weights.allow(0.05)
    return problem, walker, Metric(walker.whitening, target)


def assert_counted(problem, walker):
    old, new = (one.data if problem.directed else sp.triu(one).data for one in (problem.matrix, walker.matrix()))
    ks = walker.weights.ks
    np.testing.assert_array_equal(ks.excess, [(new <= knot).sum() - (old <= knot).sum() for knot in ks.knots])
    np.testing.assert_allclose(walker.coefficients, naive.assortativity(walker.matrix()), atol=1e-12)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_exchanges_gain_and_keep_degrees_and_constraints(kind, directed):
    problem, walker, metric = walking(kind, directed, "whole" if kind in ("groups", "integer") else "gamma", p=0.025)
    for _ in range(2):  # once in each orientation
        degrees, before = degrees_of(walker.matrix()), walker.distance(metric)
        closed = walker.exchange(1e-3, metric, Clock(), exact=False)
        assert closed == pytest.approx(1 - walker.distance(metric) / before)
        assert closed > 0.2 or before < 1
        assert broken_promise(problem, walker.matrix()) is None
        np.testing.assert_array_equal(degrees_of(walker.matrix()), degrees)
        assert_counted(problem, walker)
        walker.walk(Epoch(64), metric, Clock())
        metric = Metric(walker.whitening, request(problem.matrix, {"out_in": 0.6})[1])
    assert walker.steps() is None


def test_the_residual_of_exchanges_matches_a_recount():
    problem, walker, metric = walking("plain", True, "whole")
    features, everything = walker.whitening.sides(True), np.arange(problem.matrix.nnz)
    rules, rng = problem.constraints.rules(), np.random.default_rng(0)
    exchanger = Exchanger(arrays_of(problem.matrix), everything, features, walker.aim(metric, True), rules, 0.0, rng)
    multiplier = Multiplier()
    multiplier.cap = 1000.0
    tracked = exchanger.descend(1e-3, 0.01, multiplier, Clock())
    end = canonical(matrix_of(exchanger.settled(Clock())))
    assert (end != problem.matrix).nnz > end.nnz // 4
    np.testing.assert_allclose(tracked[:1], metric.residual(problem.margins.measure(end)), atol=1e-3)
    np.testing.assert_array_equal(np.sort(end.data), np.sort(problem.matrix.data))


def test_exchanges_that_cut_components_off_are_mended():
    """Sorting a sparse network pairs leaves with leaves, whose strengths differ."""
    problem, walker, _ = walking("plain", True, "gamma", n=1500, p=0.0015)
    metric = Metric(walker.whitening, request(problem.matrix, {"out_in": 0.99})[1])
    assert walker.exchange(1e-3, metric, Clock(), exact=False) > 0.5
    assert broken_promise(problem, walker.matrix()) is None


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_splits_gain_and_break_only_the_edge_count(kind, directed):
    problem, walker, metric = walking(kind, directed, "whole" if kind == "integer" else "gamma", n=60, p=0.1)
    rng = np.random.default_rng(0)
    aim = walker.aim(metric, True)
    parted = split(problem.matrix, problem, walker.whitening, aim, rng, most=8, joins=8, only_joins=False)
    assert np.linalg.norm(metric.residual(problem.margins.measure(parted))) < 0.9 * walker.distance(metric)
    assert "edges, not" in broken_promise(problem, parted)
    assert not problem.constraints.offenders(parted).any()
    walker.restart(repaired(problem, parted, rng, Clock()))
    assert broken_promise(problem, walker.matrix()) is None
    assert_counted(problem, walker)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", ["plain", "no loops", "frozen", "groups", "integer"])
def test_trades_merge_the_surplus_and_no_more(kind, directed):
    problem, walker, metric = walking(kind, directed, "whole" if kind == "integer" else "gamma", n=60, p=0.3)
    walker.weights.allow(1.0)
    walker.surplus, before = 5, walker.distance(metric)
    for _ in range(2):
        walker.walk(Epoch(4096), metric, Clock())
    end = walker.matrix()
    assert walker.surplus == 0
    assert walker.distance(metric) < before
    assert edge_count(end, directed) == edge_count(problem.matrix, directed) - 5
    assert changed_strength(problem, end) is None
    assert not problem.constraints.offenders(end).any()


@pytest.mark.parametrize("directed", [True, False])
def test_equal_weights_move_without_cutting_the_network(directed):
    problem, walker, metric = walking("connected", directed, "unit", p=0.005 if directed else 0.01)
    before = walker.distance(metric)
    for _ in range(6):
        walker.walk(Epoch(4096, near=1e-3), metric, Clock())
        assert broken_promise(problem, walker.matrix()) is None
    assert walker.distance(metric) < 0.3 * before


@pytest.mark.parametrize(("directed", "seed"), list(itertools.product([True, False], range(6))))
def test_free_cycles_are_the_null_space_of_the_strengths(directed, seed):
    network = graphs.random(12, 0.08 + 0.03 * seed, seed, directed=directed)
    rows, columns = (network if directed else sp.triu(network)).tocoo().coords
    ends = np.eye(12)[:, rows], np.eye(12)[:, columns]
    equations = np.r_[ends] if directed else np.maximum(*ends)
    assert free_cycles(network, directed) == len(rows) - np.linalg.matrix_rank(equations)
