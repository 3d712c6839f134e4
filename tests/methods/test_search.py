"""Targets that trades alone do not reach, or reach only slowly."""

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
import sspr_fast as sspr
from rewirings import MILD, request
from sspr_fast._api._failure import failure_message
from sspr_fast._core._candidate import Candidate
from sspr_fast._core._clock import Clock
from sspr_fast._methods import _choice
from sspr_fast._methods.search._descent import Descent
from sspr_fast._methods.search._search import search
from sspr_fast._methods.search._walker import Walker
from sspr_fast._moves._freedom import free_cycles

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def epochs(monkeypatch):
    made, walk = [], Walker.walk
    monkeypatch.setattr(Walker, "walk", lambda *arguments: made.append(1) or walk(*arguments))
    return made


def blocks(sizes):
    return sp.csr_array(sp.block_diag([graphs.random(n, p, seed) for seed, (n, p) in enumerate(sizes)]))


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ([(30, 0.3), (30, 0.15)], {}),
        ([(150, 0.1), (150, 0.05)], {}),
        ([(150, 0.1), (150, 0.05)], {"keep_degrees": True}),
        ([(150, 0.1), (150, 0.05)], {"connected": True}),
        ([(6, 0.3 + 0.03 * k) for k in range(20)], {}),
    ],
)
def test_components_are_joined(sizes, options):
    network = blocks(sizes)
    result = sspr.rewire(network, 0, method="search", seed=0, **options)
    graphs.assert_rewired(network, result.network, (0,) * 4)
    graphs.assert_leads(network, result.network, result.steps)
    assert result.weight_distance < 0.06


@pytest.mark.parametrize("seed", range(3))
def test_targets_near_the_witnesses_of_heavy_tailed_networks_are_reached(seed):
    network = graphs.random(25, 0.2, seed, weights="heavy")
    start = naive.assortativity(network)
    for witness in sspr.bounds(network, coefficients="out_in", seed=0)["out_in"].witnesses:
        target = start + 0.9 * (naive.assortativity(witness) - start)
        graphs.assert_rewired(network, sspr.rewire(network, target, seed=0).network, target)


def test_the_edge_of_a_hub_network_takes_few_epochs_and_keeps_the_weights(epochs):
    network = sspr.preferential_attachment(30_000, seed=0)
    edge = max(found.limit[0] for found in sspr.bounds(network, attain=False).values())
    result = sspr.rewire(network, 0.98 * edge, method="search", seed=0)
    graphs.assert_rewired(network, result.network, (0.98 * edge,) * 4)
    assert len(epochs) < 40
    assert result.weight_distance < 0.03


def test_a_large_network_asks_for_a_proof_before_the_last_stall():
    problem, target = request(sspr.preferential_attachment(30_000, seed=0), 0.7)
    asked = []

    def refuse(coefficients, again):
        asked.append(coefficients)
        raise sspr.UnattainableTarget

    with pytest.MonkeyPatch.context() as patch, pytest.raises(sspr.UnattainableTarget):  # noqa: PT012
        patch.setattr(Descent, "split", None)  # which follows the last stall
        search(problem, target, seed=0, clock=Clock(), stalled=refuse)
    assert target.miss(asked[0]) < target.miss(problem.before)


@pytest.mark.parametrize("weights", ["gamma", "unit"])
def test_many_groups_find_partners(weights, epochs):
    network, groups = graphs.random(600, 0.05, weights=weights), np.arange(600) % 60
    result = sspr.rewire(network, MILD, groups=groups, seed=0)
    members = np.eye(60)[groups]
    np.testing.assert_allclose(members.T @ (result.network - network) @ members, 0, atol=1e-9)
    assert len(epochs) < 10


def test_the_relaxation_starts_from_the_shuffled_network(monkeypatch):
    monkeypatch.setattr(_choice, "reach", lambda problem, *_, start, **__: Candidate(start, "search"))
    network = graphs.random(30, 0.2)
    result = sspr.rewire(network, naive.assortativity(network), shuffle=True, seed=0)
    assert result.method == "least change"
    assert result.retained < 0.5


@pytest.mark.parametrize("directed", [True, False])
def test_only_a_forest_is_called_one(directed):
    def advice(network):
        best = sspr.shuffle(network, rounds=1, directed=directed, seed=0)
        object.__setattr__(best, "target", {"out_in": (0.9, 0.9)})
        return failure_message(*request(network, {"out_in": 0.9}, directed=directed), best, Clock())

    dense = graphs.random(20, 0.8, weights="unit", directed=directed)
    dense.data[0] = 2.0  # all other weights are at the lower bound, so no cycle has room
    path = sp.csr_array(np.diag(np.arange(1.0, 9), 1))
    assert "forest" not in advice(dense if directed else dense.maximum(dense.T))
    assert "almost a forest" in advice(path if directed else path + path.T)


@pytest.mark.parametrize("seed", range(4))
def test_joins_leave_the_cycles_that_the_finish_needs(seed):
    network = sspr.erdos_renyi(1000, edges=1200, seed=(1, 2, 4, 7)[seed])
    assert 4 <= free_cycles(network, True) < 12
    graphs.assert_rewired(network, sspr.rewire(network, MILD, method="search", seed=seed).network, MILD)


def test_a_large_near_forest_is_given_up_soon(epochs, monkeypatch):
    monkeypatch.setattr(_choice, "least_change", None)
    monkeypatch.setattr(_choice, "refuse_after_stall", lambda *_, **__: None)
    network = sspr.preferential_attachment(70_000, beta=0.1, weights=lambda rng, size: rng.geometric(0.9, size), seed=0)
    edge = sspr.bounds(network, attain=False)["out_in"].limit[1]
    with pytest.raises(sspr.TargetNotReached, match="stalled") as failure:
        sspr.rewire(network, {"out_in": 0.99 * edge}, seed=0)
    graphs.assert_rewired(network, failure.value.best.network)
    assert "forest" not in str(failure.value)
    assert len(epochs) < 80
