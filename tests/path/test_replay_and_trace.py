import numpy as np
import pytest

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._path import _trace


@pytest.fixture(scope="module")
def path():
    start = graphs.random(15, 0.3)
    return start, sspr.sweep(start, naive.scramble(start, 30))


def test_steps_slice_and_print(path):
    steps = path[1]
    assert np.array_equal(steps[3:9:2].nodes, steps.nodes[3:9:2])
    assert np.array_equal(steps[-1].weights, steps.weights[-1:])
    assert len(steps[:0]) == len(sspr.Steps([], [])) == 0
    assert f"Steps: {len(steps)} " in repr(steps)
    assert sspr.Steps(steps.nodes, steps.weights).nodes is steps.nodes


@pytest.mark.parametrize("count", [0, 1, 17])
def test_replay_agrees_with_the_dense_one(path, count):
    start, steps = path[0], path[1][:count]
    expected = naive.replay(start, steps.nodes, steps.weights)
    np.testing.assert_allclose(sspr.replay(start, steps).toarray(), expected, atol=1e-13)


def test_replay_drops_rounding_but_keeps_light_edges():
    emptied = sspr.replay(np.diag([0.1 + 0.2, 1]), sspr.Steps([(0, 0, 1, 1)], [0.3]))
    assert emptied[0, 0] == 0
    assert emptied.nnz == 3
    assert sspr.replay(np.diag([300, 300, 1e-8]), sspr.Steps([(0, 0, 1, 1)], [300 - 1e-8])).nnz == 5
    assert sspr.replay(np.diag([1e15, 1e15]), sspr.Steps([(0, 0, 1, 1)], [1e15 - 1]))[0, 0] == 1


@pytest.mark.parametrize("every", [1, 4, 7, 10**30])
def test_trace_has_the_coefficients_of_each_prefix(path, every, monkeypatch):
    monkeypatch.setattr(_trace, "_BATCH", 5)
    start, steps = path
    stops = [*range(0, len(steps), every), len(steps)]
    expected = [naive.assortativity(naive.replay(start, steps.nodes[:s], steps.weights[:s])) for s in stops]
    np.testing.assert_allclose(sspr.trace(start, steps, every=every), expected, atol=1e-12)


def test_trace_of_features_and_of_no_steps(path):
    start, steps = path
    features = np.stack([np.arange(15.0), np.ones(15)])
    last = sspr.trace(start, steps, features=features)[-1]
    assert last[0] == pytest.approx(naive.assortativity(sspr.replay(start, steps), features[:1])[0])
    assert np.isnan(last[1:]).all()
    np.testing.assert_allclose(sspr.trace(start, steps[:0]), [naive.assortativity(start)])


@pytest.mark.compiled
def test_trace_does_not_drift():
    start, amounts = np.array([[3.0, 1], [1, 1]]), np.random.default_rng(0).uniform(0, 1e-6, 500_000)
    nodes = np.repeat([(0, 0, 1, 1), (0, 1, 1, 0)], len(amounts), axis=0)
    rows = sspr.trace(start, sspr.Steps(nodes, np.r_[amounts, np.sort(amounts)]))
    assert np.abs(rows[-1] - rows[0]).max() < 2e-16


@pytest.mark.parametrize("follow", [sspr.replay, sspr.trace])
@pytest.mark.parametrize(
    ("nodes", "weights", "message"),
    [
        ([(0, 0, 1)], [1], "four nodes"),
        ([(0, 0, 1, 1)], [1, 1], "one amount each"),
        ([(0, 0.5, 1, 1)], [1], "node 0.5"),
        ([(0, 2**32, 1, 1)], [1], "node 4294967296"),
        ([("a", "a", "b", "b")], [1], "positions"),
        ([(0, 0, 1, 1), (0, -1, 1, 1)], [1, 1], "step 1 names node -1"),
        ([(0, 0, 1, 2)], [1], "nodes 0 to 1"),
        ([(0, 0, 1, 1)], [np.nan], "amount nan"),
        ([(0, 0, 1, 1)], [0], "amount 0"),
        ([(0, 0, 1, 1), (0, 0, 1, 1)], [1, 1], "step 1 takes 1 from edge 1 -> 1"),
    ],
)
def test_bad_steps_are_named(follow, nodes, weights, message):
    with pytest.raises(ValueError, match=message):
        follow([[2, 0], [0, 1]], sspr.Steps(nodes, weights))


@pytest.mark.parametrize("every", [0, 1.5, True])
def test_every_is_checked(path, every):
    with pytest.raises(ValueError, match="every"):
        sspr.trace(*path, every=every)
