import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphs
from rewirings import MILD, least_change_bound, problems, request
from sspr_fast._core._clock import Clock
from sspr_fast._core._target import Target
from sspr_fast._relaxation._duals import Prices, Proof
from sspr_fast._relaxation._smooth import _Dual, _rescaled, refined


def rough(problem, theta):
    """Prices that know only roughly which way to go."""
    nothing = np.zeros(problem.matrix.shape[0])
    return Prices(nothing, nothing, np.array(theta, float))


@pytest.mark.compiled
@pytest.mark.parametrize("target", [MILD, (0.2, 0.0, 0.0, 0.2)])
def test_rough_prices_are_refined_to_nearly_the_relaxations_value(target):
    matrix = graphs.random(70, 0.3)
    problem, aim = request(matrix, target, self_loops=True)
    start = Proof(0.05 * matrix.sum(), np.array(target), np.inf, rough(problem, target))
    value = least_change_bound(matrix, target)
    assert start.bound < 0.9 * value
    # The relaxation also knows the upper weight bound, which counts on so few nodes.
    assert 0.95 * value <= refined(problem, aim, start, Clock()).bound <= value


@pytest.mark.compiled
@given(problems(), st.integers(0, 100))
def test_no_cell_scores_over_one_whatever_the_variables(problem, seed):
    rng, margins = np.random.default_rng(seed), problem.margins
    target = Target(problem.before + 0.1, problem.before + 0.1, 1e-9)
    dual = _Dual(problem, target, rough(problem, rng.normal(size=4)), margins.total / 10)
    prices = _rescaled(problem, target, dual.prices(dual.start + rng.normal(size=len(dual.start))))
    scores = prices.sources[:, None] + prices.targets + margins.x @ prices.theta.reshape(2, 2) @ margins.y.T
    assert scores[np.ix_(*(margins.strengths > 0))].max() <= 1


def test_the_gradient_matches_differences_of_the_loss():
    problem, target = request(graphs.random(), MILD)
    dual = _Dual(problem, target, rough(problem, MILD), 30.0)
    step = 1e-6 * np.random.default_rng(0).normal(size=len(dual.start))
    difference = dual.loss(dual.start + step)[0] - dual.loss(dual.start - step)[0]
    assert difference == pytest.approx(2 * dual.loss(dual.start)[1] @ step, rel=1e-4)
