import numpy as np
import pytest

import graphs
import sspr_fast as sspr


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ((1.5, 0, 0, 0), r"out_out is 1.5, outside \[-1, 1\]"),
        ((0, 0, np.nan, 0), "in_out is nan"),
        ((0.1, 0.2), "one number, four numbers"),
        ("0.1", "one number, four numbers"),
        ({"out": 0.1}, "names 'out'"),
        ({"in_in": (0.2, 0.1)}, "low end must come first"),
        ({"in_in": "high"}, "number or a"),
        ({}, "use shuffle"),
    ],
)
def test_bad_target(target, message):
    with pytest.raises(ValueError, match=message):
        sspr.rewire(graphs.random(), target)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tol": 0}, "tol must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"weight_bounds": (2, 1)}, "0 <= low <= high"),
        ({"weight_bounds": (-1, 1)}, "0 <= low <= high"),
        ({"weight_bounds": 3}, "pair of numbers"),
        ({"self_loops": "no"}, "True or False"),
        ({"integer": True}, "whole weights, but edge 0 ->"),
        ({"directed": False}, "symmetric"),
        ({"method": "fast"}, "method must be"),
        ({"objective": "l2"}, "objective must be"),
        ({"solver": "nobody"}, "solver must be"),
        ({"shuffle": -2}, "shuffle must be"),
        ({"shuffle": True, "objective": "l1"}, "would ignore"),
        ({"method": "search", "solver": "HIGHS"}, "uses no solver"),
        ({"method": "search", "objective": np.ones((40, 40))}, "needs the solver"),
    ],
)
def test_bad_option(options, message):
    with pytest.raises(ValueError, match=message):
        sspr.rewire(graphs.random(), 0.1, **options)


def test_constant_strength_is_named():
    with pytest.raises(ValueError, match="out-strength is constant"):
        sspr.rewire(7 * np.roll(np.eye(9), 1, 1), 0.1)


@pytest.mark.parametrize("target", [0.1, np.float32(0.125), [0.1] * 4, np.full((2, 2), 0.1), (0.1, None, None, None)])
def test_forms_of_target(target):
    result = sspr.rewire(graphs.random(), target, seed=0)
    assert result.assortativity.out_out == pytest.approx(np.ravel(target)[0], abs=1e-9)
