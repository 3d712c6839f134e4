"""What the move kernels track as they go, against measuring afresh."""

import numba
import numpy as np
import pytest

import graphs
import naive
from sspr_fast._convert._gate import as_network
from sspr_fast._core._clock import Clock
from sspr_fast._core._problem import Problem
from sspr_fast._core._target import Target
from sspr_fast._methods.search._trading import Trading
from sspr_fast._methods.search._walker import Epoch, Walker
from sspr_fast._moves import _partitions
from sspr_fast._moves._metric import Metric, distance_of


@pytest.mark.parametrize("partitions", [1, 2])
@pytest.mark.parametrize(
    ("p", "weights", "directed"), [(0.2, "gamma", True), (0.9, "whole", True), (0.4, "heavy", False)]
)
def test_tracked_distance_hold_and_record_are_true(p, weights, directed, partitions, monkeypatch):
    if partitions == 2:
        monkeypatch.setattr(_partitions, "WORTH_A_THREAD", 0)
        monkeypatch.setattr(_partitions, "FAR", 0.0)
    aims, run = [], Trading.run
    monkeypatch.setattr(Trading, "run", lambda self, aim, *rest: aims.append(aim) or run(self, aim, *rest))
    network = graphs.random(30, p, weights=weights, directed=directed)
    problem = Problem.of(as_network(network, directed=directed))
    walker = Walker(problem, problem.matrix, np.random.default_rng(0))
    metric = Metric(walker.whitening, Target.of(0.3, problem))
    walker.weights.allow(0.03)
    for _ in range(2):  # once in each orientation
        before = walker.distance(metric)
        walker.walk(Epoch(128), metric, Clock())
        assert walker.distance(metric) < before
        assert distance_of(aims[-1]) == pytest.approx(walker.distance(metric), abs=1e-3)
    end, ks = walker.matrix(), walker.weights.ks
    np.testing.assert_allclose(walker.coefficients, naive.assortativity(end), atol=1e-12)
    graphs.assert_rewired(network, end)
    graphs.assert_leads(network, end, walker.steps())
    old, new = (matrix.toarray() if directed else np.triu(matrix.toarray()) for matrix in (network, end))
    excess = [(new[new > 0] <= knot).sum() - (old[old > 0] <= knot).sum() for knot in ks.knots]
    np.testing.assert_allclose(ks.excess, excess)
    assert (np.abs(ks.excess) <= ks.allowed).all()


@pytest.mark.parametrize("noise", [0.0, 1.0])
@pytest.mark.parametrize(("weights", "directed"), [("gamma", True), ("whole", True), ("heavy", False)])
def test_counters_match_a_recount_after_many_shifts(weights, directed, noise):
    """In a nearly full matrix most moves are shifts, and both rows offer the same columns."""
    network = graphs.random(12, 0.9, weights=weights, directed=directed)
    problem = Problem.of(as_network(network, directed=directed))
    walker = Walker(problem, problem.matrix, np.random.default_rng(0))
    metric = Metric(walker.whitening, Target.of({} if noise else -0.5, problem))
    walker.weights.allow(0.05)
    for _ in range(2 if numba.config.DISABLE_JIT else 20):  # uncompiled, an epoch takes seconds
        walker.walk(Epoch(512, noise=noise), metric, Clock())
    end, ks = walker.matrix(), walker.weights.ks
    old, new = (matrix.toarray() if directed else np.triu(matrix.toarray()) for matrix in (network, end))
    assert (old != new).mean() > 0.3
    graphs.assert_rewired(network, end)  # the matrix is cut into rows by the table's own counts
    np.testing.assert_array_equal(ks.excess, [(new[new > 0] <= k).sum() - (old[old > 0] <= k).sum() for k in ks.knots])
    assert (np.abs(ks.excess) <= ks.allowed).all()
