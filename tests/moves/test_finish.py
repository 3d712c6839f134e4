import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
import naive
from rewirings import request
from sspr_fast._convert._gate import as_network
from sspr_fast._core._problem import Problem
from sspr_fast._core._target import Target
from sspr_fast._core._whitening import Whitening
from sspr_fast._moves._cycles import roomiest_cycles, steps_round
from sspr_fast._moves._finish import finish
from sspr_fast._moves._metric import Metric


@given(st.integers(0, 10**6), st.sampled_from([0.06, 0.15, 0.5]))
def test_cycles_span_every_change_that_keeps_the_strengths(seed, p):
    problem = Problem.of(as_network(graphs.random(14, p, seed) + sp.eye_array(14)))
    edges = problem.matrix.tocoo()
    incidence = np.vstack([np.eye(14)[:, edges.row], np.eye(14)[:, edges.col]])
    cycles = roomiest_cycles(problem, problem.matrix, 1000)
    signs = cycles.signs.toarray()
    assert signs.shape[1] == edges.nnz - np.linalg.matrix_rank(incidence)
    assert not (incidence[:, cycles.entries] @ signs).any()
    assert not signs.size or np.linalg.matrix_rank(signs) == signs.shape[1]


@pytest.mark.parametrize("amount", [0.01, -0.01])
def test_a_fan_of_steps_is_a_push_round_the_cycle(amount):
    problem = Problem.of(as_network(graphs.random(40, 0.06)))
    matrix = problem.matrix
    tour = max(roomiest_cycles(problem, matrix, 10).tours, key=len)
    assert len(tour) > 4
    pushed = matrix.copy()
    pushed.data[tour] += amount * (-1) ** np.arange(len(tour))
    graphs.assert_leads(matrix, pushed, steps_round(matrix, tour, amount))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("gap", [1e-4, 0.1], ids=["few cycles", "many"])
def test_the_finish_is_exact_on_the_same_support(gap, directed):
    problem = Problem.of(as_network(graphs.random(directed=directed), directed=directed))
    goal = naive.assortativity(problem.matrix) + gap
    found = finish(problem, Target.of(goal, problem), problem.matrix)
    graphs.assert_rewired(problem.matrix, found, goal, tol=1e-11)
    np.testing.assert_array_equal(found.indices, problem.matrix.indices)
    assert directed or (found != found.T).nnz == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_goal_is_the_nearest_point_of_the_intervals(seed):
    """At the nearest point, the slope of the distance is zero inside an interval, and points inwards at its end."""
    rng, links = np.random.default_rng(seed), graphs.random(30, 0.2, seed)
    network = links + links.T + 10.0 ** -(seed % 3) * graphs.random(30, 0.05, seed + 1)  # ever more nearly collinear
    low, width = rng.uniform(-0.2, 0.1, 4), rng.choice([0, 0.05, 0.2], 4)
    problem, target = request(network, [(a, a + b) for a, b in zip(low, width, strict=True)])
    metric = Metric(Whitening(problem), target)
    goal, residual = metric.goal(problem.before), metric.residual(problem.before)
    assert target.miss(goal) == 0
    slope = metric.weigh.T @ residual / np.linalg.norm(metric.weigh, axis=0) / np.linalg.norm(residual)
    assert (slope[goal > target.low + 1e-12] < 1e-6).all()
    assert (slope[goal < target.high - 1e-12] > -1e-6).all()
