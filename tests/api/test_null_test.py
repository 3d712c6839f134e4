import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import graphs
import sspr_fast as sspr
from sspr_fast._api import _null_values

pytestmark = [pytest.mark.compiled, pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")]

NOISE = graphs.random(40, 0.1)
MUTUAL = NOISE + 0.7 * NOISE.T
BRIEF = {"size": 19, "burn_in": 20, "thin": 3, "seed": 0}


def reciprocity(matrix):
    return matrix.minimum(matrix.T).sum()


@pytest.mark.parametrize(("alternative", "pvalue"), [("greater", 0.05), ("less", 1.0), ("two-sided", 0.1)])
def test_the_p_value_counts_the_observed_network(alternative, pvalue):
    test = sspr.null_test(MUTUAL, reciprocity, alternative=alternative, **BRIEF)
    assert test.pvalue == pvalue
    assert test.observed == reciprocity(MUTUAL)
    assert test.z == pytest.approx((test.observed - test.null.mean()) / test.null.std(ddof=1))
    assert test.null.tolist() == [reciprocity(result.network) for result in sspr.sample(MUTUAL, **BRIEF)]


def test_an_array_is_tested_item_by_item():
    test = sspr.null_test(MUTUAL, lambda matrix: [reciprocity(matrix), matrix.sum(), np.nan], **BRIEF)
    assert test.null.shape == (19, 3)
    np.testing.assert_array_equal(test.pvalue, [0.1, 1.0, np.nan])  # the total differs only by rounding
    assert np.isnan(test.z).tolist() == [False, True, True]
    assert "19 draws" in repr(test)


def test_a_coefficient_that_the_target_keeps_is_no_finding():
    test = sspr.null_test(NOISE, sspr.assortativity, target=sspr.assortativity(NOISE), **BRIEF)
    np.testing.assert_array_equal(test.pvalue, 1.0)


@pytest.mark.parametrize("unit", [1e-15, 1, 1e9])
def test_rounding_about_zero_is_a_tie_in_any_unit_and_a_small_value_is_not(unit):
    network = MUTUAL * unit
    own = sspr.assortativity(network)

    def statistic(matrix):
        zeros = sspr.assortativity(matrix).out_in - own.out_in, np.abs(matrix.sum(1) - network.sum(1)).max()
        return [*zeros, (matrix.sum(0) - matrix.sum(1)).mean(), reciprocity(matrix), reciprocity(matrix) * 1e-30]

    test = sspr.null_test(network, statistic, target={"out_in": own.out_in}, **BRIEF)
    assert test.null[:, :3].any(axis=0).all()
    assert test.pvalue.tolist() == test.adjusted_pvalue.tolist() == [1, 1, 1, 0.1, 0.1]


def scripted(values):
    """A statistic that returns these, the first for the input."""
    values = iter(values)
    return lambda _: next(values)


def test_undefined_draws_are_counted_and_left_out():
    values = np.c_[np.r_[99, np.arange(19.0)], np.r_[1, np.full(19, np.nan)]]
    values[1:11, 0] = np.nan
    with pytest.warns(RuntimeWarning, match="NaN in some draws.*0 of 19 are used"):
        test = sspr.null_test(NOISE, scripted(values), alternative="greater", **BRIEF)
    assert test.used.tolist() == [9, 0]
    np.testing.assert_array_equal([test.pvalue, test.adjusted_pvalue], [[0.1, np.nan]] * 2)
    assert "9 of 19 draws" in repr(test)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_adjusted_p_values_keep_the_family_wise_rate(alternative):
    rng, sign = np.random.default_rng(0), -1 if alternative == "less" else 1
    trials = rng.exponential(np.geomspace(1e-3, 1e3, 30), (400, 100, 30))
    alarms = [(_null_values.adjusted_pvalues(x[1:] - x[0], alternative) <= 0.1).any() for x in sign * trials]
    assert 0.06 < np.mean(alarms) < 0.14
    trials[0, 0, 0] = 1  # small beside the other items, but far out for its own
    assert _null_values.adjusted_pvalues(sign * (trials[0, 1:] - trials[0, 0]), alternative)[0] <= 0.02


@pytest.fixture(scope="module")
def settled():
    return sspr.sample(NOISE, size=1, seed=0).diagnostics


@pytest.mark.parametrize(("draws", "items"), [(19, 1), (39, 1), (99, 1), (99, 200)])
def test_chance_does_not_fail_a_statistic(settled, draws, items):
    rng = np.random.default_rng(0)
    for values in (*rng.normal(size=(20, draws, items)), *rng.poisson(0.05, (20, draws, items))):
        assert not _null_values.judged(settled, 1.0 * values).problems


def test_a_statistic_is_judged_by_chain(settled):
    noise, chain = np.random.default_rng(0).normal(size=(800, 50)), np.arange(800) % 4
    sticky = lfilter([1], [1, 0, 0, 0, -0.7], noise[:, 7])
    for slow, converged in ((noise[:, 7] + 2 * chain, False), (noise[:, 7] * 9.0**chain, False), (sticky, True)):
        found = _null_values.judged(replace(settled, thin=5), 1e-20 * np.c_[noise, slow])
        assert found.converged is converged
        assert "raise thin from 5" in found.problems[0]
        assert found.ess["statistic"] < 200 or found.rhat["statistic"] > 1.1
    assert "same in every draw" in _null_values.judged(settled, np.ones((99, 1))).limits[-1]


def test_chains_that_drift_together_have_not_converged(settled):
    for walk in np.random.default_rng(0).normal(size=(200, 199, 1)).cumsum(axis=1):
        assert not _null_values.judged(settled, walk).converged


def test_a_wandering_statistic_has_not_converged():
    walk = np.random.default_rng(0).normal(size=100).cumsum()
    with pytest.warns(RuntimeWarning, match="the statistic has not converged"):
        assert not sspr.null_test(NOISE, scripted(walk), size=99, seed=0).diagnostics.converged


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError, sspr.TargetNotReached])
def test_an_exception_keeps_the_finished_draws(kind):
    calls, timed = itertools.count(), kind is sspr.TargetNotReached

    def failing(matrix):
        if next(calls) == 7:
            if not timed:
                raise kind
            time.sleep(2)
        return reciprocity(matrix)

    with pytest.raises(kind) as raised:
        sspr.null_test(MUTUAL, failing, time_limit=2 if timed else None, **(BRIEF | {"seed": None}))
    best, again = raised.value.best, BRIEF | {"seed": raised.value.seed, "size": 6 + timed}
    assert best.null.tolist() == sspr.null_test(MUTUAL, reciprocity, **again).null.tolist()
    assert best.pvalue == 2 / (7 + timed)


def test_a_statistic_for_dense_arrays_gets_a_hint():
    with pytest.raises(np.linalg.LinAlgError, match=r"toarray\(\).*networkx"):
        sspr.null_test(NOISE, np.linalg.eigvals)


def test_the_statistic_cannot_change_the_input():
    def destructive(matrix):
        matrix.data[:] = 0
        return 0

    before = NOISE.copy()
    assert sspr.null_test(NOISE, destructive, **BRIEF).pvalue == 1
    assert (before != NOISE).nnz == 0


@pytest.mark.parametrize(
    ("statistic", "options", "words"),
    [
        (3, {}, "must be a function"),
        (str, {}, "must return a real number"),
        (lambda matrix: matrix[[0]].data, {}, "returned shape"),
        (reciprocity, {"alternative": "both"}, "alternative must be"),
        (reciprocity, {"size": 0}, "size must be"),
    ],
)
def test_bad_arguments(statistic, options, words):
    with pytest.raises(ValueError, match=words):
        sspr.null_test(NOISE, statistic, **(BRIEF | options))
