import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._core import _threads
from sspr_fast._core._candidate import Candidate
from sspr_fast._methods import _choice

MILD = (0.1, 0.1, -0.1, -0.1)
SHAPES = {
    "sparse": (lambda: sspr.erdos_renyi(300, 0.02, seed=0), (0.3, 0.3, -0.3, -0.3)),
    "almost a forest": (lambda: sspr.erdos_renyi(1000, edges=1400, seed=0), MILD),
    "hubs": (lambda: sspr.preferential_attachment(2000, seed=1), (0.05,) * 4),
    "dense and heavy-tailed": (lambda: graphs.random(100, 0.5, weights="heavy"), (0.1,) * 4),
    "complete": (lambda: graphs.random(30, 1), MILD),
    "complete without loops": (lambda: graphs.random(30, 1, loops=False), MILD),
    "symmetric": (lambda: graphs.random(60, 0.2, directed=False), (0.2,) * 4),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_rewired_exactly(shape):
    make, target = SHAPES[shape]
    network = make()
    result = sspr.rewire(network, target, seed=0)
    graphs.assert_rewired(network, result.network, target)
    graphs.assert_leads(network, result.network, result.steps)
    assert (network != make()).nnz == 0
    assert network.diagonal().any() or not result.network.diagonal().any()
    assert ks_2samp(network.data, result.network.data).statistic < 0.05


@pytest.mark.compiled
@given(
    st.integers(0, 10**6),
    st.sampled_from(["gamma", "heavy", "whole", "unit"]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_promises_hold_whether_or_not_the_target_is_met(seed, weights, directed, loops, keep_degrees):
    network = graphs.random(25, 0.3, seed, weights=weights, directed=directed, loops=loops)
    options = {"directed": directed, "keep_degrees": keep_degrees, "integer": weights == "whole"}
    target = naive.assortativity(sspr.shuffle(network, seed=seed, **options).network)
    try:
        result = sspr.rewire(network, target, seed=seed, method="search", **options)
        graphs.assert_rewired(network, result.network, target, tol=1e-9 if weights in ("gamma", "heavy") else 1e-3)
    except sspr.TargetNotReached as error:
        result = error.best
        graphs.assert_rewired(network, result.network)
    end = result.network
    graphs.assert_leads(network, end, result.steps)
    assert directed or (end != end.T).nnz == 0
    assert loops or not end.diagonal().any()
    assert weights != "whole" or not (end.data % 1).any()
    for axis in (0, 1) if keep_degrees else ():
        np.testing.assert_array_equal((end > 0).sum(axis), (network > 0).sum(axis))


@pytest.mark.parametrize("directed", [True, False])
def test_a_small_job_from_end_to_end(directed):
    network = graphs.random(20, 0.4, directed=directed)
    result = sspr.rewire(network, 0.1, directed=directed, seed=0)
    graphs.assert_rewired(network, result.network, 0.1)
    graphs.assert_leads(network, result.network, result.steps)


def test_undirected_steps_come_with_their_mirrors():
    steps = sspr.rewire(graphs.random(directed=False), 0.2, directed=False, seed=0).steps
    np.testing.assert_array_equal(steps.nodes[1::2], steps.nodes[::2, [1, 0, 3, 2]])
    np.testing.assert_array_equal(steps.weights[1::2], steps.weights[::2])


@pytest.mark.compiled
def test_unweighted_stays_unweighted_and_comes_far_closer_than_tol():
    result = sspr.rewire(graphs.random(300, 0.05, weights="unit"), MILD, seed=0)
    assert (result.network.data == 1).all()
    assert result.miss < 5e-5


def test_intervals_and_free_coefficients():
    found = sspr.rewire(graphs.random(), {"out_in": 0.3, "in_in": (-0.4, -0.2)}, seed=0)
    measured = naive.assortativity(found.network)
    assert measured[1] == pytest.approx(0.3, abs=1e-9)
    assert -0.4 <= measured[3] <= -0.2
    assert set(found.target) == {"out_in", "in_in"}


def test_a_target_already_met_needs_no_step():
    network = graphs.random()
    result = sspr.rewire(network, sspr.assortativity(network))
    assert len(result.steps) == 0
    assert (result.network != network).nnz == 0
    assert not np.shares_memory(result.network.data, result.start.matrix.data)


def test_features_are_targeted_and_traced():
    network, age = graphs.random(), np.arange(40.0)
    result = sspr.rewire(network, 0.5, features=age, seed=0)
    np.testing.assert_allclose(naive.assortativity(result.network, (age,)), 0.5, atol=1e-9)
    np.testing.assert_allclose(result.trace()[-1], 0.5, atol=1e-9)


def test_ranks_are_targeted():
    result = sspr.rewire(graphs.random(weights="whole"), MILD, features="rank", seed=0)
    np.testing.assert_allclose(sspr.assortativity(result.network, features="rank"), MILD, atol=1e-9)


def test_the_seed_decides_the_result():
    network = graphs.random()
    unseeded = sspr.rewire(network, MILD)
    again, other = (sspr.rewire(network, MILD, seed=seed) for seed in (unseeded.seed, unseeded.seed + 1))
    assert (unseeded.network != again.network).nnz == 0
    assert (unseeded.network != other.network).nnz > 0


@pytest.mark.compiled
def test_two_lanes_give_the_same_on_one_thread_as_on_two(monkeypatch):
    network, results = sspr.erdos_renyi(20_000, edges=_threads.WORTH_A_THREAD + 1, seed=0), []
    for threads in (1, 2):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        results.append(sspr.rewire(network, (0.3, 0.3, -0.3, -0.3), seed=0))
    assert (results[0].network != results[1].network).nnz == 0
    np.testing.assert_array_equal(results[0].steps.nodes, results[1].steps.nodes)
    assert abs(sspr.replay(network, results[1].steps) - results[1].network).max() < 1e-12
    assert len(results[1].steps) < 0.6 * network.nnz
    assert results[1].weight_distance < 0.02


@pytest.mark.compiled
def test_a_forest_says_why_it_misses_and_which_tol_passes():
    network = sspr.erdos_renyi(100, edges=80, seed=3)
    with pytest.raises(sspr.TargetNotReached, match="almost a forest") as caught:
        sspr.rewire(network, MILD, seed=0, method="search")
    graphs.assert_rewired(network, caught.value.best.network)
    tol = float(str(caught.value).split("tol=")[1].split()[0])
    assert sspr.rewire(network, MILD, seed=0, method="search", tol=tol).miss <= tol
    assert pickle.loads(pickle.dumps(caught.value)).best.miss == caught.value.best.miss


def test_a_network_with_no_legal_move_ends():
    network = sp.csr_array([[0, 1.0, 0], [0, 0, 2.5], [4.25, 0, 0]])
    with pytest.raises((sspr.TargetNotReached, sspr.UnattainableTarget)):
        sspr.rewire(network, {"out_out": 0.0}, seed=0)


def test_running_out_of_time_is_no_proof():
    network = graphs.random()
    with pytest.raises(sspr.TargetNotReached, match="time_limit") as caught:
        sspr.rewire(network, MILD, time_limit=1e-9)
    graphs.assert_rewired(network, caught.value.best.network)


def test_auto_asks_the_relaxation_and_then_the_solver_when_the_search_stalls(monkeypatch):
    monkeypatch.setattr(_choice, "reach", lambda problem, *_, **__: Candidate(problem.matrix, "search"))
    network = graphs.random(10, 0.5)
    result = sspr.rewire(network, {"out_in": 0.2}, seed=0)
    assert (result.method, result.objective) == ("least change", None)
    monkeypatch.setattr(_choice, "least_change", lambda *_, **__: None)
    result = sspr.rewire(network, {"out_in": 0.2}, seed=0)
    assert result.method == "milp"
    graphs.assert_rewired(network, result.network, (np.nan, 0.2, np.nan, np.nan))
    with pytest.raises(sspr.TargetNotReached):
        sspr.rewire(network, {"out_in": 0.2}, seed=0, method="search")


def test_a_network_that_fails_verification_is_never_returned(monkeypatch):
    def faulty(problem, *_, **__):
        matrix = problem.matrix.copy()
        matrix.data[:2] = matrix.data[1::-1]
        return Candidate(matrix, "search")

    monkeypatch.setattr(_choice, "reach", faulty)
    with pytest.raises(RuntimeError, match="in-strength of node"):
        sspr.rewire(graphs.random(), {"out_in": (-1, 1)})


def test_progress_shows_a_bar(capsys):
    sspr.rewire(graphs.random(), MILD, progress=True)
    assert "rewiring" in capsys.readouterr().err


@pytest.mark.parametrize("scale", [1, 1.01, 2])
def test_the_weight_distance_of_many_edges(scale):
    result = sspr.shuffle(graphs.random(120, 0.4), rounds=1, seed=0)
    result = dataclasses.replace(result, network=result.network * scale)
    expected = ks_2samp(result.start.matrix.data, result.network.data, method="asymp").statistic
    assert result.weight_distance == pytest.approx(expected)


def test_the_result_describes_itself():
    network = graphs.random()
    result = sspr.rewire(network, {"out_in": 0.25}, seed=7)
    before, after = network.toarray(), result.network.toarray()
    assert result.retained == pytest.approx(((before > 0) & (after > 0)).sum() / network.nnz)
    assert result.change == pytest.approx(np.abs(before - after).sum())
    assert result.weight_distance == pytest.approx(
        ks_2samp(network.data, result.network.data, method="asymp").statistic
    )
    for words in ("before", "0.2500", "free", "kept: strengths, edge count", "method search", "seed 7"):
        assert words in str(result)
