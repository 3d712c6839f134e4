import numpy as np
import pytest

import graphs
import sspr_fast as sspr

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", ["gamma", "whole", "unit"])
def test_the_input_is_forgotten_and_the_weights_are_not(weights, directed):
    network = graphs.random(200, 0.05, weights=weights, directed=directed, loops=False)
    result = sspr.shuffle(network, directed=directed, seed=0)
    graphs.assert_rewired(network, result.network)
    graphs.assert_leads(network, result.network, result.steps)
    assert result.retained < 0.12  # chance alone leaves about 0.06
    assert result.weight_distance < 0.03


def test_planted_assortativity_is_forgotten():
    planted = sspr.rewire(sspr.erdos_renyi(1000, 0.01, seed=0), {"out_out": 0.7}, seed=0)
    assert abs(sspr.shuffle(planted, seed=0).assortativity.out_out) < 0.08


def test_a_complete_graph_forgets_its_weights():
    network = graphs.random(40, 1)
    result = sspr.shuffle(network, seed=0)
    graphs.assert_rewired(network, result.network)
    assert result.retained == 1
    assert np.corrcoef(network.data, result.network.data)[0, 1] < 0.2
    assert result.weight_distance < 0.05


def test_constant_strengths_are_no_obstacle():
    ring = sum(np.roll(np.eye(60), shift, 1) for shift in (1, 2, 3))
    result = sspr.shuffle(ring, seed=0)
    assert result.retained < 0.2
    assert np.isnan(result.assortativity).all()


def test_rewire_can_shuffle_first():
    network = graphs.random(200, 0.05)
    plain, shuffled = (sspr.rewire(network, 0.1, shuffle=shuffle, seed=0) for shuffle in (False, True))
    graphs.assert_rewired(network, shuffled.network, 0.1)
    graphs.assert_leads(network, shuffled.network, shuffled.steps)
    assert shuffled.retained < 0.12 < 0.6 < plain.retained
