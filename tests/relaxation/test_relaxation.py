import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import graphs
from rewirings import least_change_bound, part_way, problems, pushed, request, with_hubs
from sspr_fast._core._clock import Clock
from sspr_fast._core._statistics import Mixing
from sspr_fast._core._target import Target
from sspr_fast._relaxation import _coarse
from sspr_fast._relaxation._cells import Cells, cell_count, distance, kept_strengths
from sspr_fast._relaxation._duals import Prices, reduced_costs
from sspr_kernels.proofs._pricing import corners


@given(problems())
def test_cells_give_back_the_matrix_its_strengths_and_its_coefficients(problem):
    cells = Cells.every(problem)
    weights = cells.read(problem.matrix)
    assert len(cells) == cell_count(problem)
    assert distance(cells.write(weights), problem.matrix) == 0
    np.testing.assert_allclose(cells.ends @ weights, kept_strengths(problem))
    coefficients = cells.moments @ weights / problem.margins.total
    np.testing.assert_allclose(coefficients, problem.margins.measure(problem.matrix), atol=1e-12)


def test_the_scan_agrees_with_dense_scores():
    problem, _ = request(graphs.random(15, 0.4, loops=False), {})
    margins, rng = problem.margins, np.random.default_rng(0)
    prices = Prices(rng.normal(size=15), rng.normal(size=15), rng.normal(size=4))
    score = prices.sources[:, None] + prices.targets + margins.x @ prices.theta.reshape(2, 2) @ margins.y.T - 1
    np.fill_diagonal(score, -np.inf)
    cap = np.minimum(np.minimum.outer(*margins.strengths), problem.constraints.high)
    positive, best = reduced_costs(problem, prices, 1.0, Cells.of(problem, problem.matrix))
    assert positive == pytest.approx((cap * score.clip(0)).sum())
    score[problem.matrix.toarray() > 0] = -np.inf
    expected = {*enumerate(score.argmax(1)), *((i, j) for j, i in enumerate(score.argmax(0)))}
    assert set(zip(best.rows, best.columns, strict=True)) == expected


def test_corners_are_those_of_qhull():
    rng = np.random.default_rng(0)
    points, group = rng.normal(size=(200, 2)), rng.integers(4, size=200)
    found = corners(points, group, np.lexsort((points[:, 1], points[:, 0], group)))
    for members in (np.flatnonzero(group == g) for g in range(4)):
        assert set(members[found[members]]) == set(members[ConvexHull(points[members]).vertices])


@pytest.mark.parametrize("matrix", [*(graphs.random(25, 0.3, seed) for seed in range(6)), with_hubs(40)])
def test_generated_columns_reach_the_dense_optimum_and_groups_come_near_it(matrix):
    problem, target = request(matrix, part_way(matrix), self_loops=True)
    exact = least_change_bound(matrix, part_way(matrix))
    assert exact * (1 - 2e-4) <= _coarse.relaxed_proof(problem, target, None, Clock()).bound <= exact
    assert exact * 0.5 <= _coarse.coarse_proof(problem, target, None, Clock(), (6, 14)).bound <= exact


@given(problems(), st.lists(st.integers(-2, 2), min_size=4, max_size=4), st.booleans())
def test_no_valid_rewiring_beats_a_proven_bound(problem, direction, coarse):
    other = pushed(problem, direction)
    reached, total = problem.margins.measure(other), problem.margins.total
    prove = functools.partial(_coarse.coarse_proof, groups=(2, 4)) if coarse else _coarse.relaxed_proof
    partial = Target(np.r_[reached[0], [-np.inf] * 3], np.r_[reached[0], [np.inf] * 3], 1e-9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_coarse, "_OUTSTANDING", 1)
        change = prove(problem, Target(reached, reached, 1e-9), None, Clock()).bound
        value = prove(problem, partial, np.array(direction, float), Clock()).bound
    assert change <= distance(problem.matrix, other) + 1e-8 * total
    assert value <= total * (1e-8 - reached @ direction)


@pytest.mark.parametrize("count", [0, 3, 1100])
def test_the_highest_plane_is_found_for_every_point(count):
    rng = np.random.default_rng(0)
    points, planes = rng.normal(size=(count, 2)), rng.normal(size=(7, 3))
    values, which = _coarse._highest(points, planes, Clock())
    heights = np.c_[points, np.ones(count)] @ planes.T
    np.testing.assert_allclose(values, heights.max(1))
    np.testing.assert_array_equal(which, heights.argmax(1))


@pytest.mark.parametrize("seed", range(12))
def test_separable_prices_of_classes_and_lengths_prove_no_more_than_the_whole_relaxation(seed):
    rng, loops, directed = np.random.default_rng(seed), seed % 3 == 0, seed % 4 > 0
    places = rng.random((20, 2)) * 1e5
    lengths = {"lengths": np.abs(places[:, None] - places).sum(2)} if seed % 2 else {"coordinates": places}
    mixing = Mixing(classes=np.arange(20, dtype=np.int32) % 3, length_unit=5e4, **lengths)
    problem, _ = request(
        graphs.random(20, 0.3, seed, loops=loops, directed=directed), {}, directed=directed, mixing=mixing
    )
    goal = problem.before + rng.choice([-0.05, 0.05], 6)
    low, high = (np.where(np.isin(np.arange(6), (1, 4, 5)), goal, end) for end in (-np.inf, np.inf))
    target = Target(low, high, 1e-9)
    whole, separable = (_coarse.relaxed_proof(problem, target, None, Clock(), rough=rough) for rough in (False, True))
    assert 0.3 * whole.bound <= separable.bound <= whole.bound * (1 + 2e-4)
