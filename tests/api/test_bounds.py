import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphs
import naive
from rewirings import enumerated, problems, pushed, with_hubs
from sspr_fast import TargetNotReached, UnattainableTarget
from sspr_fast._api._bounds import bounds
from sspr_fast._core._coefficients import NAMES


def assert_witnessed(matrix, ranges, gap):
    for name, found in ranges.items():
        assert found.limit[0] <= found.attained[0] <= found.attained[1] <= found.limit[1]
        np.testing.assert_allclose(found.attained, found.limit, atol=gap, rtol=0)
        for value, witness in zip(found.attained, found.witnesses, strict=True):
            graphs.assert_rewired(matrix, witness)
            assert naive.assortativity(witness)[NAMES.index(name)] == pytest.approx(value, abs=1e-9)


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["milp", "auto"])
@pytest.mark.parametrize(("seed", "directed", "loops"), [(0, True, True), (1, True, False), (3, False, True)])
def test_against_enumeration(seed, directed, loops, method):
    matrix = graphs.random(4, 0.7, seed, weights="whole", directed=directed, loops=loops)
    matrix.data = matrix.data % 3 + 1
    every = np.array([naive.assortativity(m) for m in enumerated(matrix, loops=loops, directed=directed)])
    assert len(every) > 1
    ranges = bounds(matrix, method=method, integer=True, directed=directed, self_loops=loops, seed=0)
    assert_witnessed(matrix, ranges, 2e-4 if method == "milp" else 2)
    for found, values in zip(ranges.values(), every.T, strict=True):
        assert found.limit[0] - 1e-12 <= values.min() <= values.max() <= found.limit[1] + 1e-12
        if method == "milp":
            np.testing.assert_allclose(found.attained, (values.min(), values.max()), atol=1e-9)


@pytest.mark.compiled
@settings(max_examples=12)
@given(problems(8, features=False), st.integers(0, 3), st.sampled_from([-1, 1]), st.booleans())
def test_no_valid_rewiring_lies_outside_the_limit(problem, index, sign, holds_another):
    reached = problem.margins.measure(pushed(problem, sign * np.eye(4)[index]))
    held = {NAMES[index - 1]: reached[index - 1]} if holds_another else None
    options = {"keep_degrees": problem.constraints.keep_degrees, "integer": problem.constraints.integer}
    found = bounds(problem.network, given=held, coefficients=NAMES[index], attain=not held, seed=0, **options)
    low, high = found[NAMES[index]].limit
    assert low - 1e-9 <= reached[index] <= high + 1e-9


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["auto", "search"])
def test_attained_comes_near_the_limit(method):
    matrix = graphs.random(30, 0.3)
    ranges = bounds(matrix, coefficients=["in_in", "out_in"], method=method, seed=0)
    assert list(ranges) == ["out_in", "in_in"]
    assert_witnessed(matrix, ranges, 0.01 if method == "auto" else 0.05)


@pytest.mark.compiled
def test_a_large_network_with_hubs_gets_limits_that_know_the_weight_bound():
    matrix = with_hubs(3000)
    ranges = bounds(matrix, coefficients="out_in", seed=0)
    assert_witnessed(matrix, ranges, 0.05)
    assert ranges["out_in"].limit[1] < bounds(matrix, attain=False)["out_in"].limit[1] - 0.2


@pytest.mark.compiled
@pytest.mark.parametrize(("n", "p", "gap"), [(30, 0.3, 0.01), (460, 0.02, 0.05)])
def test_given_values_narrow_the_others(n, p, gap):
    matrix = graphs.random(n, p)
    ranges = bounds(matrix, given={"out_out": 0.7, "in_in": (0, 0.1)}, coefficients=NAMES[:2], seed=0)
    assert_witnessed(matrix, ranges, gap)
    assert np.ptp(ranges["out_in"].limit) < 1.5
    for witness in ranges["out_in"].witnesses:
        graphs.assert_rewired(matrix, witness, (0.7, np.nan, np.nan, np.nan))
        assert -1e-9 <= naive.assortativity(witness)[3] <= 0.1 + 1e-9


def test_limits_alone_print_as_a_table():
    ranges = bounds(graphs.random(), attain=False)
    assert ranges["out_in"].attained is ranges["out_in"].witnesses is None
    assert [line.split()[0] for line in str(ranges).splitlines()] == ["proven", *NAMES]
    assert repr(pickle.loads(pickle.dumps(ranges))) == repr(ranges)


def test_running_out_of_time_leaves_true_ranges_or_says_so():
    matrix = graphs.random()
    assert_witnessed(matrix, bounds(matrix, time_limit=1e-9), 2)
    with pytest.raises(TargetNotReached, match="ran out"):
        bounds(matrix, given={"out_out": 0.5}, time_limit=1e-9)


@pytest.mark.parametrize("attain", [False, pytest.param(True, marks=pytest.mark.compiled)])
def test_an_impossible_given_is_refused(attain):
    with pytest.raises(UnattainableTarget, match="linear relaxation"):
        bounds(with_hubs(), given={"out_in": 0.8}, attain=attain, seed=0)


def test_undefined_coefficients_are_left_out_unless_asked_for():
    matrix = np.array([[0, 1, 1], [0, 0, 2], [1, 1, 0]])
    assert list(bounds(matrix, attain=False)) == ["in_in"]
    with pytest.raises(ValueError, match="out_in is undefined"):
        bounds(matrix, coefficients="out_in")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coefficients": "out"}, "coefficients must be"),
        ({"coefficients": []}, "coefficients must be"),
        ({"attain": "no"}, "attain must be"),
        ({"method": "lp"}, "method must be"),
        ({"solver": "HIGHS"}, 'only to method="milp"'),
        ({"method": "milp", "solver": "nonesuch"}, "solver must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        bounds(graphs.random(8, 0.5), **options)


def test_a_range_that_is_one_point_at_minus_one_is_not_refused():
    options = {"directed": False, "fixed": [(0, 1), (0, 2)], "attain": False}
    for first, second in 1 + 1e-9 * np.random.default_rng(0).random((20, 2)):
        star = [[0, first, second], [first, 0, 0], [second, 0, 0]]
        low, high = bounds(star, given={"in_in": (-1, 1)}, coefficients="out_out", **options)["out_out"].limit
        assert -1 <= low <= high < -1 + 1e-8
