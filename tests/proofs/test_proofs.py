import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import graphs
import naive
from rewirings import MILD, enumerated, problems, pushed, request, with_hubs
from sspr_fast import UnattainableTarget, rewire
from sspr_fast._core._clock import Clock
from sspr_fast._core._target import Target
from sspr_fast._proofs._directions import refuse_after_stall, refuse_impossible
from sspr_fast._proofs._rearrangement import matched_range, sorted_limits, spread
from sspr_fast._relaxation._coarse import relaxed_proof

DIRECTIONS = st.lists(st.integers(-2, 2), min_size=4, max_size=4)


@given(problems(), DIRECTIONS, st.lists(st.sampled_from([0, 0, 0.05, np.inf]), min_size=4, max_size=4), st.booleans())
def test_the_coefficients_of_a_valid_rewiring_are_never_refused(problem, direction, widths, uses_tol):
    reached = problem.margins.measure(pushed(problem, direction))
    tol = 0.01 if uses_tol else 1e-9
    centre = reached + 0.99 * tol * np.sign(direction)
    target = Target(centre - widths, centre + widths, tol)
    refuse_impossible(problem, target)
    refuse_after_stall(problem, target, problem.margins.measure(problem.matrix), Clock())
    low, high = sorted_limits(problem.margins).T
    assert (low - 1e-10 <= reached).all()
    assert (reached <= high + 1e-10).all()


@given(problems(), st.floats(0.5, 1.5), st.floats(0.5, 1.5))
def test_rules_are_refused_only_if_the_input_breaks_them(problem, under, over):
    options = {"directed": problem.directed, "keep_degrees": problem.constraints.keep_degrees}
    bounds = sorted((problem.constraints.low * under, problem.constraints.high * over))
    try:
        refuse_impossible(*request(problem.matrix, {}, weight_bounds=bounds, **options))
    except UnattainableTarget:
        assert bounds[0] > problem.constraints.low or bounds[1] < problem.constraints.high


def with_loops_to_remove(directed, count):
    """Tiny whole networks with self-loops, each with its rewirings that have none. There is always at least one."""
    for seed in itertools.count():
        matrix = graphs.random(4, 0.6, seed, weights="whole", directed=directed)
        matrix.data = matrix.data % 3 + 1
        if matrix.diagonal().any() and (others := enumerated(matrix, loops=False, directed=directed)):
            yield matrix, others
            if not (count := count - 1):
                return


@pytest.mark.parametrize("directed", [True, False])
def test_removing_loops_is_refused_only_if_enumeration_finds_nothing(directed):
    checked = 0
    for matrix, others in with_loops_to_remove(directed, 8):
        problem, free = request(matrix, {}, directed=directed, self_loops=False, integer=True)
        for other in others[:5]:
            reached = np.nan_to_num(problem.margins.measure(request(other, {})[0].matrix))
            refuse_impossible(problem, Target(reached, reached, 1e-9))
            refuse_after_stall(problem, free, reached, Clock())
            checked += 1
    assert checked >= 8


def test_sorted_limits_are_those_of_the_transport_problem():
    margins = request(graphs.random(7, 0.5), {})[0].margins
    ends = np.r_[np.kron(np.eye(7), np.ones(7)), np.kron(np.ones(7), np.eye(7))]
    for gain, limit in zip(np.kron(margins.x, margins.y).T / margins.total, sorted_limits(margins), strict=True):
        solved = [sign * linprog(sign * gain, A_eq=ends, b_eq=margins.strengths.ravel()).fun for sign in (1, -1)]
        np.testing.assert_allclose(limit, solved, atol=1e-9)


def test_a_rough_range_lies_just_inside_the_exact_one():
    margins, mix = request(with_hubs(300), {})[0].margins, np.array([1.0, 0.0])
    rough, exact = (matched_range(*(spread(margins, side, mix, rough=r) for side in (0, 1))) for r in (True, False))
    assert exact[0] - 1e-9 <= rough[0] < exact[0] + 0.01
    assert exact[1] - 0.01 < rough[1] <= exact[1] + 1e-9


def nearly_symmetric():
    matrix = graphs.random(directed=False)
    matrix.data *= 1 + 0.01 * np.random.default_rng(0).random(matrix.nnz)
    return matrix


@pytest.mark.parametrize(
    ("matrix", "target", "options", "proof"),
    [
        (with_hubs(), {"out_in": (-1, -0.95)}, {}, r"sorted targets shows that out_in lies within \[-0\."),
        (graphs.random(directed=False), MILD, {"directed": False}, "undirected, so out_out equals in_out"),
        (graphs.random(directed=False), MILD, {}, "are collinear"),
        (nearly_symmetric(), {"out_out": 0.3, "in_in": 0}, {}, "nearly collinear, so out_out is within"),
        (
            graphs.random(directed=False),
            {"out_in": 0.1, "in_out": 0},
            {"directed": False, "features": np.random.default_rng(0).random((40, 2))},
            "undirected, so out_in equals in_out",
        ),
        (graphs.random(), 0, {"weight_bounds": (1.5, None)}, "make at most .* edges.*weight_bounds="),
        (graphs.random(), 0, {"weight_bounds": (None, 0.8)}, "make at least .* edges"),
        (graphs.random(), 0, {"weight_bounds": (20, 30)}, "strength .* of node 0 cannot be split"),
        (graphs.random(), 0, {"weight_bounds": (0.9, None), "keep_degrees": True}, "split into exactly"),
        ([[9, 1, 0], [1, 0, 2], [0, 3, 0]], 0, {"self_loops": False}, "node 0 needs a self-loop"),
    ],
)
def test_each_proof_says_what_rules_the_target_out(matrix, target, options, proof):
    with pytest.raises(UnattainableTarget, match=proof):
        refuse_impossible(*request(matrix, target, **options))


@pytest.mark.parametrize("target", [(0.9, 0.9, 0.9, -0.9), {"out_out": 0.9, "out_in": (0.85, 0.95)}])
def test_coefficients_that_are_possible_only_apart_are_refused_together(target):
    with pytest.raises(UnattainableTarget, match=r"is impossible: it needs.*of the way"):
        rewire(graphs.random(), target, seed=0)


def test_the_tolerance_is_slack():
    matrix = graphs.random(directed=False)
    with pytest.raises(UnattainableTarget):
        refuse_impossible(*request(matrix, MILD, directed=False, tol=0.099))
    refuse_impossible(*request(matrix, MILD, directed=False, tol=0.101))


@pytest.mark.parametrize("n", [60, pytest.param(3000, marks=pytest.mark.compiled)])
def test_the_upper_weight_bound_refutes_after_a_stall_what_sorting_allows(n):
    matrix = with_hubs(n)
    problem, target = request(matrix, {"out_in": 0.8})
    refuse_impossible(problem, target)
    with pytest.raises(UnattainableTarget, match=r"needs 1 out_in to be at least 0\.8.*linear relaxation"):
        refuse_after_stall(problem, target, naive.assortativity(matrix), Clock())


@pytest.mark.parametrize("seed", range(2))
def test_a_large_network_refuses_what_its_bounds_rule_out(seed):
    """Self-loops on its hubs would reach much further, so the merged network must not have them either."""
    rng = np.random.default_rng(seed)
    size = rng.pareto(1.5, 600) + 1
    gravity = np.outer(size, size) * (1 - np.eye(600))
    matrix = np.triu(gravity * rng.gamma(5, 0.2, gravity.shape) * (rng.random(gravity.shape) < 0.002 * gravity))
    matrix += matrix.T * rng.uniform(0.9, 1.1, matrix.shape)
    problem, free = request(matrix, {})
    limit = relaxed_proof(problem, free, np.eye(4)[1], Clock()).allowed
    with pytest.raises(UnattainableTarget):
        refuse_after_stall(*request(matrix, {"out_in": limit + 0.002}), problem.before, Clock())
