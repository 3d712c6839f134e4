"""Inputs that break the rules they are given."""

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import sspr_fast as sspr


@pytest.mark.parametrize(
    ("weights", "options"),
    [("gamma", {}), ("heavy", {}), ("unit", {}), ("whole", {"integer": True}), ("gamma", {"keep_degrees": True})],
)
def test_self_loops_are_removed(weights, options):
    network = graphs.random(weights=weights)
    assert network.diagonal().any()
    result = sspr.rewire(network, {"out_in": 0.0}, self_loops=False, seed=0, method="search", **options)
    assert not result.network.diagonal().any()
    graphs.assert_rewired(network, result.network, (np.nan, 0, np.nan, np.nan), tol=1e-3)
    graphs.assert_leads(network, result.network, result.steps)


@pytest.mark.parametrize("weights", ["gamma", "whole"])
def test_an_undirected_network_keeps_its_edge_count_when_loops_go(weights):
    network = graphs.random(seed=1, weights=weights, directed=False)
    end = sspr.shuffle(network, self_loops=False, directed=False, integer=weights == "whole", seed=0).network
    assert not end.diagonal().any()
    assert (end != end.T).nnz == 0
    assert sp.triu(end).nnz == sp.triu(network).nnz
    np.testing.assert_allclose(end.sum(0), network.sum(0), rtol=1e-9)


def test_nodes_that_have_only_a_loop_are_tied_in():
    loops = sp.diags_array(np.random.default_rng(0).uniform(0.5, 1.5, 10))
    network = sp.block_diag([graphs.random(300, 0.01, loops=False), loops], format="csr")
    end = sspr.rewire(network, 0.0, self_loops=False, seed=0).network
    assert not end.diagonal().any()
    graphs.assert_rewired(network, end, 0.0)


@pytest.mark.parametrize("bounds", [(0.5, 1.5), (0.8, 1.25)])
def test_weights_are_brought_within_tighter_bounds(bounds):
    network = graphs.random(60, 0.3)
    graphs.assert_rewired(network, sspr.rewire(network, 0.1, weight_bounds=bounds, seed=0).network, 0.1, bounds=bounds)


def test_loops_and_bounds_at_once():
    network = graphs.random(12, 0.5)
    end = sspr.shuffle(network, rounds=1, self_loops=False, weight_bounds=(0.4, 1.9), seed=0).network
    graphs.assert_rewired(network, end, bounds=(0.4, 1.9))
    assert not end.diagonal().any()


def test_an_odd_total_needs_a_loop():
    network = graphs.random(weights="whole", directed=False)
    assert network.sum() % 2 == 1
    with pytest.raises(sspr.UnattainableTarget, match="odd"):
        sspr.shuffle(network, self_loops=False, directed=False, integer=True)


@pytest.mark.parametrize("seed", range(20))
def test_trades_with_heavy_edges_do_not_round_light_ones(seed):
    heavy = 6.459585637e8
    network = np.array([[29.55, heavy, 0, 0], [0, 1.18, 0, 4.44], [0, 0, heavy, 0], [0, 0, 4.99, 3.06]])
    bounds = 3.06, heavy - 3
    end = sspr.shuffle(network, weight_bounds=bounds, rounds=1, seed=seed).network
    graphs.assert_rewired(sp.csr_array(network), end, bounds=bounds)
