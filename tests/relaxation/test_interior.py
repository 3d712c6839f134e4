import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from sspr_fast._core._clock import Clock
from sspr_fast._relaxation._interior import Variables, row_prices
from sspr_kernels.proofs._normal import factorise, substitute


def programme(seed):
    """Its last row repeats the sum of the first two, as one of a transport problem's does."""
    rng = np.random.default_rng(seed)
    dense = rng.normal(size=(8, 60)) * (rng.random((8, 60)) < 0.4)
    matrix, upper = sp.csc_array(np.r_[dense, dense[:1] + dense[1:2]]), rng.lognormal(0, 2, 60)
    return matrix, rng.normal(size=60), upper, matrix @ (upper * rng.random(60))


@pytest.mark.parametrize("seed", range(5))
def test_the_normal_equations_are_solved_though_a_row_depends_on_others(seed):
    matrix, _, diagonal, rhs = programme(seed)
    factor, solution = np.zeros((9, 9)), rhs.copy()
    factorise(matrix.indptr, matrix.indices, matrix.data, diagonal, factor)
    substitute(factor, solution)
    np.testing.assert_allclose(matrix @ (diagonal * (matrix.T @ solution)), rhs, atol=1e-8)


@pytest.mark.parametrize("gap", [0.03, 1e-6])
@pytest.mark.parametrize("seed", range(5))
def test_the_prices_prove_a_bound_within_the_gap_of_the_optimum(seed, gap):
    matrix, cost, upper, rhs = programme(seed)
    optimum = linprog(cost, A_eq=matrix, b_eq=rhs, bounds=np.c_[0 * upper, upper]).fun
    prices, bound = row_prices([Variables(matrix, cost, upper, upper / 2)], rhs, 0.0, gap, Clock())
    assert bound == pytest.approx(rhs @ prices + upper @ np.minimum(cost - matrix.T @ prices, 0))
    assert optimum - gap * abs(optimum) <= bound <= optimum + 1e-9
