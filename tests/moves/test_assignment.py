import numba
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
from rewirings import problems, request
from sspr_fast._core._clock import Clock
from sspr_fast._core._matrix import canonical, degrees_of
from sspr_fast._core._target import Target, loosened
from sspr_fast._core._verify import broken_promise
from sspr_fast._methods.least_change import _assignment
from sspr_fast._moves._price import Price
from sspr_fast._moves._routing import Edges, routed
from sspr_fast._relaxation._cells import distance
from sspr_fast._relaxation._coarse import relaxed_proof
from sspr_fast._relaxation._duals import scores_and_caps
from sspr_fast._relaxation._smooth import refined

STRONG = (0.3, 0.3, -0.3, -0.3)
N = 1200


def reassigned(matrix, target, **options):
    problem, aim = request(matrix, target, **options)
    proof = refined(problem, aim, relaxed_proof(problem, aim, None, Clock()), Clock())
    guide = _assignment.Guide(proof.theta, scores_and_caps(problem, proof.prices, problem.matrix)[0], proof.bound)
    found = _assignment.reassigned(problem, loosened(aim), problem.matrix, guide, np.random.default_rng(0), Clock())
    return problem, aim, found, proof.bound


def network(**options):
    return graphs.random(N, 0.016, **options)


def some_cells(share, *, edges):
    used = network().toarray() > 0
    return canonical(sp.csr_array(1.0 * ((np.random.default_rng(1).random((N, N)) < share) & (used == edges))))


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("kind", "target", "options", "gap"),
    [
        ({}, STRONG, {}, 0.05),
        ({"loops": False}, {"out_in": (0.4, 0.5)}, {"connected": True}, 0.06),
        ({"directed": False}, -0.5, {"directed": False}, 0.08),
        ({"weights": "whole"}, STRONG, {"integer": True}, 0.03),
        ({"weights": "unit"}, STRONG, {}, 0.03),
        ({}, STRONG, {"groups": np.arange(N, dtype=np.int32) % 3}, 0.08),
        ({}, STRONG, {"forbidden": some_cells(0.3, edges=False), "fixed": some_cells(0.1, edges=True)}, 0.2),
    ],
)
def test_reassignment_keeps_every_rule_and_comes_near_the_target_and_the_bound(kind, target, options, gap):
    problem, aim, found, bound = reassigned(network(**kind), target, **options)
    assert broken_promise(problem, found) is None
    assert np.array_equal(degrees_of(found).sum(0), degrees_of(problem.matrix).sum(0))
    assert aim.miss(problem.margins.measure(found)) < 2e-3
    assert distance(problem.matrix, found) <= (1 + gap) * bound


@pytest.mark.compiled
def test_two_partitions_give_the_same_network_on_one_thread(monkeypatch):
    monkeypatch.setattr(_assignment, "_TWO_PARTITIONS", 100)
    found = []
    for threads in (1, 2):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        found.append(reassigned(network(), STRONG)[2])
    assert distance(*found) == 0


@given(problems(), st.floats(-0.5, 0.5), st.integers(0, 100))
def test_sweeps_count_the_coefficients_truly_and_never_fill_a_cell_twice(problem, value, seed):
    rng = np.random.default_rng(seed)
    edges = Edges.of(problem, problem.matrix, rng)
    chosen = np.arange(len(edges.weights))
    assignment = _assignment._Assignment(problem, problem.matrix, edges, chosen, np.zeros((2, len(chosen))), rng)
    price = Price(problem, Target(np.full(4, value), np.full(4, value), 1e-9))
    price.start_at(rng.normal(size=4) * 3, 1.0)
    assignment.open(len(chosen))
    for _ in range(3 if len(chosen) else 0):
        assignment.sweep(price, Clock())
    moved = sp.csr_array((edges.weights, (edges.sources, edges.targets[assignment._half])), shape=edges.rest.shape)
    moved = canonical((moved if problem.directed else moved + moved.T) + edges.rest)
    assert moved.nnz == problem.matrix.nnz
    assert problem.constraints.self_loops or not moved.diagonal().any()
    np.testing.assert_allclose(assignment.coefficients, problem.margins.measure(moved), atol=1e-9)


def swapped_first_two(weights, **options):
    """Edges 0 -> 3 and 1 -> 4 trade targets. Node 2 may join those targets."""
    matrix = sp.csr_array((weights, ([0, 1, 2, 2][: len(weights)], [3, 4, 3, 4][: len(weights)])), shape=(5, 5))
    problem, _ = request(matrix, {}, **options)
    edges = Edges.of(problem, problem.matrix, np.random.default_rng(0))
    return routed(problem, edges, edges.targets[[1, 0, 2, 3][: len(weights)]], Clock())


def test_an_imbalance_takes_the_shortest_path():
    found = swapped_first_two([2.0, 2.5, 3.0, 1.0], weight_bounds=(0.1, 9))
    assert dict(found.todok().items()) == {(0, 4): 2.0, (1, 3): 2.5, (2, 3): 2.5, (2, 4): 1.5}


def test_routing_fails_without_a_path_or_without_room_on_it():
    assert swapped_first_two([2.0, 2.5]) is None
    assert swapped_first_two([2.0, 2.5, 1.0, 3.0]) is None
