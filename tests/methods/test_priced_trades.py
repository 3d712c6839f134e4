import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
from rewirings import problems, request
from sspr_fast._core._clock import Clock
from sspr_fast._core._coefficients import strengths_of
from sspr_fast._core._matrix import canonical, degrees_of, edge_count
from sspr_fast._core._statistics import Mixing
from sspr_fast._core._target import Target
from sspr_fast._core._verify import broken_promise
from sspr_fast._core._whitening import Whitening
from sspr_fast._methods.least_change import _table
from sspr_fast._methods.least_change._least_change import least_change
from sspr_fast._methods.least_change._price import Price
from sspr_fast._methods.least_change._trades import Trades
from sspr_fast._methods.least_change._tuning import TUNING
from sspr_fast._moves._routing import Routes
from sspr_fast._relaxation._cells import distance
from sspr_fast._relaxation._coarse import relaxed_proof
from sspr_kernels.common._random import new_stream
from sspr_kernels.least_change._trade import EFFECTS, TradePrices

STRONG = (0.3, 0.3, -0.3, -0.3)
N = 1200


def network(**options):
    return graphs.random(N, 0.016, **options)


def some_cells(share, *, edges):
    used = network().toarray() > 0
    return canonical(sp.csr_array(1.0 * ((np.random.default_rng(1).random((N, N)) < share) & (used == edges))))


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("kind", "target", "options", "gap"),
    [
        ({}, STRONG, {"keep_degrees": True}, 0.05),
        ({"loops": False}, {"out_in": (0.4, 0.5)}, {"connected": True}, 0.06),
        ({"directed": False}, -0.5, {"directed": False}, 0.08),
        ({"weights": "whole"}, STRONG, {"integer": True}, 0.03),
        ({"weights": "unit"}, STRONG, {}, 0.03),
        ({}, STRONG, {"groups": np.arange(N, dtype=np.int32) % 3}, 0.08),
        ({}, STRONG, {"forbidden": some_cells(0.3, edges=False), "fixed": some_cells(0.1, edges=True)}, 0.2),
    ],
)
def test_trades_alone_keep_every_rule_and_come_near_the_target_and_the_bound(kind, target, options, gap):
    problem, aim = request(network(**kind), target, **options)
    proof = relaxed_proof(problem, aim, None, Clock())
    trades = Trades(problem, aim, problem.matrix, proof, TUNING, np.random.default_rng(0), swaps=True)
    trades.approach(None, Clock())
    found = trades.land(Clock())
    assert broken_promise(problem, found) is None
    assert aim.miss(problem.margins.measure(found)) < 2e-3
    assert distance(problem.matrix, found) <= (1 + gap) * proof.bound


@given(problems(), st.floats(-0.5, 0.5), st.integers(0, 100))
def test_epochs_keep_true_books_of_the_statistics_the_count_and_the_imbalances(problem, value, seed):
    rng, whitening, rules = np.random.default_rng(seed), Whitening(problem), problem.constraints
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_table, "_BATCH", 8)  # so that the table has to grow
        table = _table.CellTable(problem, whitening, problem.matrix, TUNING)
        table.vertices["limit"] = np.inf
        price = Price(problem, Target(np.full(4, value), np.full(4, value), 1e-9), whitening, rng.normal(size=4) * 3)
        for _ in range(3):
            slope, curvature = price.quadratic(table.measure(), price.size)
            prices = TradePrices(
                slope.copy(), curvature, np.array([0.0, 0.01]), 0.1, 1.0, 1e-3, np.zeros((EFFECTS, 4)), new_stream(rng)
            )
            before, surplus = table.measure(), table.surplus
            table.epoch(np.arange(table.listed), prices, np.inf, rng, Clock())
            expected = price._response.T @ price._metric.weigh @ (table.measure() - before) * price._penalty
            np.testing.assert_allclose(slope - prices.slope, expected, atol=1e-5 * (1 + np.abs(slope).max()))
            assert prices.edges[0] == pytest.approx(-0.01 * (table.surplus - surplus))
    imbalances, table.vertices["imbalance"] = table.vertices["imbalance"].copy(), 0
    moved = table.matrix(Clock())
    assert not rules.offenders(moved).any()
    assert edge_count(moved, problem.directed) - edge_count(problem.matrix, problem.directed) == table.surplus
    assert not rules.keep_degrees or np.array_equal(degrees_of(moved), degrees_of(problem.matrix))
    np.testing.assert_allclose(table.measure(), problem.margins.measure(moved), atol=1e-9)
    gained = (strengths_of(moved) - problem.margins.strengths).ravel()[: len(imbalances)]
    np.testing.assert_allclose(gained, imbalances, atol=1e-11 * problem.margins.total)


@pytest.mark.compiled
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("target", [{"categorical": 0.2}, {"length": 0.45, "out_in": 0.1}])
def test_classes_and_lengths_come_near_the_bound_beyond_the_whole_relaxation(target, directed):
    rng = np.random.default_rng(0)
    mixing = Mixing(classes=np.arange(N, dtype=np.int32) % 4, coordinates=rng.random((N, 2)))
    problem, aim = request(graphs.random(N, 0.008, directed=directed), target, directed=directed, mixing=mixing)
    found = least_change(problem, aim, seed=0, clock=Clock(), plain=False)
    assert aim.miss(problem.statistics.measure(found.matrix)) <= aim.tol
    assert found.objective <= (1.3 if "length" in target else 1.05) * found.lower_bound


def swapped_first_two(weights, **options):
    """Edges 0 -> 3 and 1 -> 4 trade targets. Node 2 may join those targets."""
    rows, columns, weights = (
        np.array([0, 1, 2, 2])[: len(weights)],
        np.array([3, 4, 3, 4])[: len(weights)],
        np.array(weights),
    )
    problem, _ = request(sp.csr_array((weights, (rows, columns)), shape=(5, 5)), {}, **options)
    columns[:2], imbalances = (4, 3), np.zeros((2, 5))
    imbalances[1, 3:] = weights[1] - weights[0], weights[0] - weights[1]
    return weights.tolist() if Routes(problem, rows, columns).settle(weights, imbalances, Clock()) else None


def test_an_imbalance_takes_the_shortest_path():
    assert swapped_first_two([2.0, 2.5, 3.0, 1.0], weight_bounds=(0.1, 9)) == [2.0, 2.5, 2.5, 1.5]


def test_routing_fails_without_a_path_or_without_room_on_it():
    assert swapped_first_two([2.0, 2.5]) is None
    assert swapped_first_two([2.0, 2.5, 1.0, 3.0]) is None
