import json
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats
from scipy.sparse.csgraph import connected_components

import clusters
import graphs
import naive
import sspr_fast as sspr

pytestmark = [pytest.mark.compiled, pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")]

NETWORK = graphs.random(40, 0.2)
BRIEF = {"burn_in": 12, "thin": 2, "seed": 0}


def fingerprints(results):
    return [result.network.toarray().tobytes() for result in results]


def test_it_needs_no_settings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        draws = sspr.sample(NETWORK, size=5, seed=0)
        results = list(draws)
    found = draws.diagnostics
    assert len(set(fingerprints(results))) == 5
    assert found.converged
    assert max(found.rhat.values()) < 1.05
    assert min(found.ess.values()) > 300
    assert found.traces["out_in"].shape == (4, len(found.rounds))
    assert found.traces["out_in"][1, -1] == pytest.approx(results[1].assortativity.out_in)
    assert json.loads(json.dumps(found.to_dict(traces=True), allow_nan=False))["burn_in"] == found.burn_in
    assert "R-hat" in repr(found)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", ["gamma", "heavy", "whole", "unit"])
def test_each_draw_meets_a_point_target(weights, directed):
    network = graphs.random(70, 0.2, weights=weights, directed=directed, loops=directed)
    target, real = naive.assortativity(network), weights in ("gamma", "heavy")
    draws = sspr.sample(network, target, size=4, directed=directed, **BRIEF)
    for result in draws:
        graphs.assert_rewired(network, result.network, target, tol=1e-9 if real else 1e-3)
        assert real or not (result.network.data % 1).any()
        assert result.retained < 0.5
    assert (0 < draws.diagnostics.finish < 0.05) if real else draws.diagnostics.finish == 0


def test_points_intervals_and_free_coefficients_mix():
    target = {"out_out": 0.2, "in_in": (-0.3, -0.15)}
    found = np.array([result.assortativity for result in sspr.sample(NETWORK, target, size=12, **BRIEF)])
    np.testing.assert_allclose(found[:, 0], 0.2, atol=1e-9)
    assert -0.3 <= found[:, 3].min() < found[:, 3].max() < -0.15 - 1e-6
    assert found[:, 1].std() > 0.01


def test_a_draw_depends_on_neither_size_nor_executor():
    def drawn(size, **options):
        return fingerprints(sspr.sample(NETWORK, {"out_in": 0.1}, size=size, **BRIEF, **options))

    wanted = drawn(9)
    assert drawn(5, workers=1) == wanted[:5]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert drawn(9, executor=processes) == wanted


def test_dask_gives_the_same_draws():
    pytest.importorskip("distributed")
    with clusters.local(n_workers=1) as client:
        found = fingerprints(sspr.sample(NETWORK, size=6, executor=client, **BRIEF))
    assert found == fingerprints(sspr.sample(NETWORK, size=6, **BRIEF))


@pytest.mark.parametrize("size", [1, 16])
def test_a_starved_run_says_what_to_raise(size):
    draws = sspr.sample(NETWORK, size=size, burn_in=0, thin=1, seed=0)
    with pytest.warns(RuntimeWarning, match="not converged.*raise burn_in"):
        [next(draws) for _ in range(size)]
    assert not draws.diagnostics.converged


def test_running_out_of_time_is_not_impossibility():
    with pytest.raises(sspr.TargetNotReached, match=r"time_limit.*after 0 of 3 draws"):
        list(sspr.sample(NETWORK, size=3, burn_in=10**9, time_limit=0.2))


@pytest.mark.parametrize("taken", [0, 2])
def test_an_interrupted_run_does_not_pass_for_complete(monkeypatch, taken):
    def interrupt(*_):
        raise KeyboardInterrupt

    draws = sspr.sample(NETWORK, size=200, **BRIEF)
    [next(draws) for _ in range(taken)]
    with monkeypatch.context() as patch:
        patch.setattr("sspr_fast._api._pools.WorkerPool.result", interrupt)
        with pytest.raises(KeyboardInterrupt):
            list(draws)
    with pytest.raises(RuntimeError, match=r"KeyboardInterrupt ended this run.*seed=0"):
        list(draws)


@pytest.mark.parametrize("options", [{}, {"keep_degrees": True}, {"directed": False}, {"groups": np.arange(80) % 2}])
def test_components_are_joined(options):
    blocks = [graphs.random(40, 0.2, seed, loops=False, directed="directed" not in options) for seed in range(2)]
    network = sp.csr_array(sp.block_diag(blocks))
    result = next(sspr.sample(network, size=1, burn_in=40, seed=0, **options))
    assert result.network[:40, 40:].nnz + result.network[40:, :40].nnz > 0.35 * network.nnz


def test_it_says_what_it_cannot_reach():
    dyads = sp.csr_array(sp.block_diag([NETWORK, sp.diags_array(np.linspace(0.5, 1.5, 30), offsets=1, shape=(31, 31))]))
    with pytest.warns(RuntimeWarning, match="cannot join 30 pieces"):
        list(sspr.sample(dyads, size=1, **BRIEF))
    with pytest.warns(RuntimeWarning, match="only one network"):
        list(sspr.sample([[0, 1, 2], [0, 0, 0], [0, 0, 0]], size=1, seed=0))


def test_a_sparse_network_stays_connected_and_is_forgotten():
    rng, n = np.random.default_rng(0), 400
    ends = np.c_[[np.arange(1, n), rng.integers(np.arange(1, n))], rng.integers(n, size=(2, n // 3))]
    network = sp.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n)).sign()
    result = next(sspr.sample(network, size=1, connected=True, burn_in=100, seed=0))
    assert connected_components(result.network)[0] == 1
    assert result.retained < 0.15


def test_whole_weights_become_real_on_request():
    result = next(sspr.sample(graphs.random(weights="whole"), size=1, integer=False, **BRIEF))
    assert (result.network.data % 1 > 0).mean() > 0.9


def _statistics(matrix):
    degrees, strengths, edges = np.diff(matrix.indptr), matrix.sum(1), matrix.tocoo()
    weight_with_strength = np.corrcoef(strengths[edges.row], edges.data)[0, 1]
    return np.array([degrees.var(), np.log(edges.data).var(), weight_with_strength, naive.assortativity(matrix)[1]])


@pytest.mark.parametrize(("weights", "directed"), [("skewed", True), ("whole", True), ("skewed", False)])
def test_no_statistic_of_pure_noise_moves(weights, directed):
    moves = []
    for seed in range(30):
        noise, rng = graphs.random(60, 0.1, seed), np.random.default_rng([seed, 1])
        noise.data = rng.lognormal(0, 1, noise.nnz) if weights == "skewed" else 1.0 * rng.geometric(0.3, noise.nnz)
        noise = noise if directed else sp.csr_array(sp.triu(noise, 1) + sp.triu(noise, 1).T)
        drawn = sspr.shuffle(noise, rounds=100, directed=directed, self_loops=directed, seed=seed).network
        moves.append(_statistics(drawn) - _statistics(noise))
    assert np.abs(stats.ttest_1samp(moves, 0).statistic).max() < 3.5


def test_bringing_a_draw_to_a_point_target_does_not_spread_its_weights():
    network = sspr.erdos_renyi(150, 0.018, seed=1)
    draws = sspr.sample(network, sspr.assortativity(network), size=200, burn_in=100, thin=3, self_loops=True, seed=0)
    squares = [np.mean(np.square(result.network.data / network.data.mean())) for result in draws]
    states = draws.diagnostics.traces["weight_mean_square"][:, 100:]
    assert abs(np.mean(squares) - states.mean()) < 0.35 * states.std()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weight_law": "gamma"}, "weight_law must be"),
        ({"weight_law": stats.gamma}, "frozen"),
        ({"weight_law": stats.poisson(2)}, "whole numbers"),
        ({"weight_law": stats.uniform(0, 1)}, "no probability to the weight"),
        ({"size": -1}, "size must be"),
        ({"thin": 0}, "thin must be"),
        ({"burn_in": 1.5}, "burn_in must be"),
        ({"chains": 1}, "chains must be"),
        ({"executor": "dask"}, "executor must be"),
    ],
)
def test_a_mistake_is_raised_by_the_call(options, words):
    with pytest.raises(ValueError, match=words):
        sspr.sample(NETWORK, **options)
