import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._api._generators import erdos_renyi, preferential_attachment
from sspr_fast._path import _replay, _sweep_rules

WAYS = [{"rule": rule, "reorder": reorder} for rule, reorder in itertools.product(("closing", "paper"), (False, True))]
seeds = st.integers(0, 10**6)


def listed(steps):
    return [(*nodes, amount) for nodes, amount in zip(steps.nodes, steps.weights, strict=True)]


def assert_arrives(start, end, steps):
    graphs.assert_leads(start, end, steps)
    reached, end = sspr.replay(start, steps).toarray(), naive.dense(end)
    assert np.array_equal(reached > 0, end > 0)
    np.testing.assert_allclose(reached, end, rtol=1e-3)


@pytest.mark.parametrize("way", WAYS)
@given(seeds, st.sampled_from(["gamma", "heavy", "whole", "unit"]), st.booleans(), st.sampled_from([0.2, 0.9]))
def test_steps_lead_to_exactly_the_end(way, seed, weights, directed, p):
    start = graphs.random(12, p, seed, weights=weights, directed=directed)
    end = naive.scramble(start, 20, seed, directed=directed)
    end.data[end.data < 1e-13] = 0  # the scramble's own rounding
    steps = sspr.sweep(start, end, directed=directed, **way)
    assert_arrives(start, end, steps)
    if weights in ("whole", "unit"):
        assert np.array_equal(steps.weights, np.round(steps.weights))
    if not directed:
        assert listed(steps[1::2]) == [(j, i, l, k, amount) for i, j, k, l, amount in listed(steps[::2])]


@pytest.mark.parametrize("way", WAYS)
@given(seeds)
def test_undirected_loops_come_and_go(way, seed):
    half = graphs.random(6, 0.5, seed, weights="whole")
    other = naive.scramble(half, 15, seed)
    start, end = half + half.T, other + other.T
    steps = sspr.sweep(start, end, directed=False, **way)
    assert_arrives(start, end, steps)
    assert np.array_equal(steps.weights, np.round(steps.weights))


@pytest.mark.parametrize("reorder", [False, True])
@given(seeds)
def test_the_paper_rule_is_algorithm_1(reorder, seed):
    start = graphs.random(10, 0.4, seed, weights="whole")
    end = naive.scramble(start, 25, seed)
    assert listed(sspr.sweep(start, end, rule="paper", reorder=reorder)) == naive.algorithm_1(start - end, reorder)


def test_the_papers_worked_example():
    psi = np.array([[0, 0, 0, 0], [0, 3, -2, -1], [1, -1, 2, -2], [-1, -2, 0, 3]])
    end = np.full((4, 4), 5)
    steps = sspr.sweep(end + psi, end, rule="paper", reorder=False)
    assert listed(steps[:2]) == [(1, 1, 2, 2, 2), (1, 1, 3, 3, 1)]
    after = sspr.replay(end + psi, steps[:2]).toarray() - end
    assert after.tolist() == [[0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, -2], [-1, -1, 0, 2]]
    assert_arrives(end + psi, end, steps)


@pytest.mark.parametrize("way", WAYS)
@given(seeds, st.sampled_from([0, 1e-12, 9e-10]))
def test_ten_decades_of_weight_and_strengths_that_barely_match(way, seed, noise):
    rng = np.random.default_rng(seed)
    start = graphs.random(14, 0.3, seed)
    start.data = 10 ** rng.uniform(-8, 2, start.nnz)
    end = naive.scramble(start, 15, seed)
    end.data[end.data < 1e-13] = 0
    end.data *= 1 + noise * rng.uniform(-1, 1, end.nnz)
    steps = sspr.sweep(start, end, **way)
    graphs.assert_leads(start, end, steps)
    graphs.assert_leads(start.T, end.T, sspr.Steps(steps.nodes[:, [1, 0, 3, 2]], steps.weights))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("flip", [np.asarray, np.transpose])
@pytest.mark.parametrize("bridge", [0, 1])
def test_a_tiny_node_moves_between_hubs_that_do_not_notice(way, flip, bridge):
    start = flip([[1, bridge, 0], [0, 1, 0], [1e-12, 0, 0]])
    end = flip([[1, bridge, 0], [0, 1, 0], [0, 1e-12, 0]])
    steps = sspr.sweep(start, end, **way)
    graphs.assert_leads(start, end, steps)
    assert flip(sspr.replay(start, steps).toarray())[2].tolist() == [0, 1e-12, 0]


def test_equal_networks_need_no_steps():
    start = graphs.random()
    assert len(sspr.sweep(start, start)) == len(sspr.sweep(start, start * (1 + 1e-11))) == 0


@pytest.mark.parametrize("way", WAYS)
def test_batches_and_a_full_record_change_nothing(way, monkeypatch):
    start = graphs.random(80, 0.2)
    end = naive.scramble(start, 2000)
    steps = sspr.sweep(start, end, **way)
    assert len(steps) > (start != end).nnz / 2 + 1100  # more than the first record holds
    monkeypatch.setattr(_sweep_rules, "_BATCH", 7)
    monkeypatch.setattr(_replay, "_BATCH", 50)
    assert listed(sspr.sweep(start, end, **way)) == listed(steps)
    assert_arrives(start, end, steps)


@pytest.mark.compiled
def test_the_closing_rule_is_about_as_short_as_the_rewiring():
    result = sspr.rewire(erdos_renyi(2000, edges=20000, seed=0), 0.2, seed=0)
    assert len(sspr.sweep(result.start, result.network)) < 0.6 * (result.start.matrix != result.network).nnz


@pytest.mark.compiled
def test_hubs_take_few_steps():
    start = preferential_attachment(30000, weights=1, seed=0)
    cells = start.tocoo()
    rows, columns = (np.repeat(end, cells.data.astype(int)) for end in cells.coords)
    end = sp.csr_array((np.ones(len(rows)), (rows, np.random.default_rng(0).permutation(columns))), shape=start.shape)
    steps = sspr.sweep(start, end)
    assert len(steps) <= len(rows)
    assert (sspr.replay(start, steps) != end).nnz == 0


def test_nodes_are_matched_by_label():
    start = graphs.random(6, 0.6)
    end, order = naive.scramble(start, 9), [3, 1, 5, 0, 2, 4]
    first = sspr.Network(start, labels=list("abcdef"))
    assert_arrives(start, end, sspr.sweep(first, sspr.Network(end[order][:, order], labels=list("dbface"))))
    with pytest.raises(ValueError, match="'a' of the start"):
        sspr.sweep(first, sspr.Network(end, labels=list("xbcdef")))


@pytest.mark.parametrize(
    ("end", "options", "message"),
    [
        ([[0, 1], [2.001, 0]], {}, "out-strength of node 1 is 2 at the start and 2.001"),
        ([[1, 0], [2, 0]], {}, "in-strength of node 0"),
        (np.eye(3), {}, "2 nodes, but the end has 3"),
        ([[0, 1], [2, 0]], {"rule": "fast"}, "'fast'"),
        ([[0, 1], [2, 0]], {"reorder": "no"}, "reorder"),
        ([[0, 1], [2, 0]], {"directed": False}, "symmetric"),
    ],
)
def test_bad_input_is_named(end, options, message):
    with pytest.raises(ValueError, match=message):
        sspr.sweep([[0, 1], [2, 0]], end, **options)
