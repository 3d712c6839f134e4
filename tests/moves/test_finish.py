import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
import naive
from sspr_fast._convert._gate import as_network
from sspr_fast._core._problem import Problem
from sspr_fast._core._target import Target
from sspr_fast._moves._cycles import roomiest_cycles, steps_round
from sspr_fast._moves._finish import finish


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
