"""Where rounding could break a promise."""

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import sspr_fast as sspr


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_weights_of_any_size(scale):
    network = graphs.random()
    result = sspr.rewire(network * scale, 0.2, seed=0)
    graphs.assert_rewired(network * scale, result.network)
    np.testing.assert_allclose(sspr.assortativity(result.network / scale), 0.2, atol=1e-9)


def test_light_nodes_keep_their_strengths_beside_heavy_ones():
    scale = sp.diags_array(np.logspace(-5, 0, 80))
    network = sp.csr_array(scale @ graphs.random(80, 0.3) @ scale)
    target = np.array(sspr.assortativity(network)) + 0.05
    result = sspr.rewire(network, target, seed=0)
    graphs.assert_rewired(network, result.network, target)
    graphs.assert_leads(network, result.network, result.steps)


@pytest.mark.parametrize("asymmetry", [1e-2, 1e-4, 1e-6, 1e-8, 1e-11, 1e-15])
def test_nearly_collinear_strengths(asymmetry):
    network = graphs.random(80, 0.2, directed=False)
    network.data *= 1 + asymmetry * np.random.default_rng(0).standard_normal(network.nnz)
    graphs.assert_rewired(network, sspr.rewire(network, 0.25, seed=0).network, 0.25)


def test_decimal_weights_leave_no_ghost_edges():
    network = graphs.random(60, 0.3, weights="whole") * 0.1
    result = sspr.rewire(network, 0.3, seed=0)
    graphs.assert_rewired(network, result.network, 0.3)
    assert sspr.replay(network, result.steps).nnz == network.nnz
