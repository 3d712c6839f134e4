import igraph
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import graphs
import naive
import sspr_fast as sspr


@given(st.integers(0, 10**6), st.sampled_from(["gamma", "heavy", "whole", "unit"]), st.booleans())
def test_equals_equation_1(seed, weights, directed):
    network = graphs.random(15, 0.3, seed, weights=weights, directed=directed)
    np.testing.assert_allclose(sspr.assortativity(network), naive.assortativity(network), atol=1e-12)


def test_weights_count_as_multiplicities_as_in_igraph():
    network = graphs.random(20, 0.2, weights="whole")
    edges = network.tocoo()
    graph = igraph.Graph(20, np.repeat(np.c_[edges.row, edges.col], edges.data.astype(int), axis=0), directed=True)
    degrees = graph.outdegree(), graph.indegree()
    expected = [graph.assortativity(source, target) for source in degrees for target in degrees]
    np.testing.assert_allclose(sspr.assortativity(network), expected, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1e9, 1e300])
def test_rescaling_changes_nothing(scale):
    network = graphs.random()
    np.testing.assert_allclose(sspr.assortativity(network * scale), sspr.assortativity(network), atol=1e-13)


def test_strengths_equal_up_to_rounding_give_nan_and_a_warning():
    network = sum(weight * np.roll(np.eye(9), shift, 1) for shift, weight in enumerate((0.1, 0.2, 0.3), 1))
    assert len(set(network.sum(1))) > 1
    with pytest.warns(RuntimeWarning, match="out-strength is constant"):
        assert np.isnan(sspr.assortativity(network)).all()


def test_one_constant_strength_leaves_the_other_coefficient_defined():
    network = graphs.random(20, 0.4)
    network = sp.diags_array(1 / network.sum(1)) @ network
    with pytest.warns(RuntimeWarning, match="out_out, out_in, in_out undefined"):
        found = sspr.assortativity(network)
    with np.errstate(all="ignore"):
        assert found.in_in == pytest.approx(naive.assortativity(network)[3])


def test_features_by_array_name_and_mapping():
    network, (age, size) = graphs.random(), np.random.default_rng(0).random((2, 40))
    named = sspr.Network(network, labels=[f"n{k}" for k in range(40)], attributes={"age": age, "size": size})
    expected = naive.assortativity(network, (age, size))
    for features in (
        np.c_[age, size],
        (age, size),
        ["age", "size"],
        ("age", dict(zip(named.labels, size, strict=True))),
    ):
        np.testing.assert_allclose(sspr.assortativity(named, features=features), expected, atol=1e-12)
    np.testing.assert_allclose(sspr.assortativity(named, features="age"), expected[0], atol=1e-12)


def test_ranks_ignore_rounding():
    network = graphs.random(weights="whole")
    expected = naive.assortativity(network, (rankdata(network.sum(1)), rankdata(network.sum(0))))
    np.testing.assert_allclose(sspr.assortativity(network * 0.1, features="rank"), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ("age", "no node attribute 'age'"),
        (np.ones(7), r"each of the 40 nodes; got shape \(7,\)"),
        ([np.ones(40), np.ones(3)], "3 values for 40 nodes"),
        (np.r_[np.ones(39), np.nan], "not finite at node 39"),
        ([["a"] * 40], "not numeric"),
    ],
)
def test_bad_features(features, message):
    with pytest.raises(ValueError, match=message):
        sspr.assortativity(graphs.random(), features=features)
