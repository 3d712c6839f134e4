import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats

from sspr_fast._api._generators import erdos_renyi, preferential_attachment

MAKERS = [lambda **options: erdos_renyi(60, 0.3, **options), lambda **options: preferential_attachment(500, **options)]


@pytest.mark.parametrize("make", MAKERS)
def test_the_seed_decides_the_network(make):
    first = make(seed=1)
    assert isinstance(first, sp.csr_array)
    assert first.has_canonical_format
    assert np.array_equal(first.toarray(), make(seed=1).toarray())
    assert not np.array_equal(first.data, make(seed=2).data)


@pytest.mark.parametrize("loops", [True, False])
@pytest.mark.parametrize("size", [{"p": 0.25}, {"edges": 4}])
def test_every_cell_is_equally_likely(loops, size):
    counts = sum(erdos_renyi(4, **size, self_loops=loops, weights=1, seed=seed).toarray() for seed in range(600))
    allowed = np.ones((4, 4), bool) if loops else ~np.eye(4, dtype=bool)
    assert not counts[~allowed].any()
    np.testing.assert_allclose(counts[allowed], 600 * size.get("p", 4 / allowed.sum()), rtol=0.25)


def test_extreme_sizes():
    assert erdos_renyi(7, 1.0).nnz == 49
    assert erdos_renyi(7, edges=42, self_loops=False).nnz == 42
    assert erdos_renyi(7, 0).nnz == erdos_renyi(7, edges=0).nnz == erdos_renyi(1, 1, self_loops=False).nnz == 0
    assert erdos_renyi(1e6, edges=1e3, seed=0).nnz == 1000
    assert erdos_renyi(1000, 1e-300, seed=0).nnz == 0


def test_isolated_nodes_can_be_removed():
    whole, trimmed = (erdos_renyi(200, 0.003, isolated=keep, seed=0) for keep in (True, False))
    present = np.flatnonzero(whole.sum(0) + whole.sum(1))
    assert len(present) < 200
    assert np.array_equal(trimmed.toarray(), whole[present][:, present].toarray())


@pytest.mark.parametrize(
    ("weights", "law"),
    [
        (None, stats.gamma(5, scale=0.2)),
        (stats.lognorm(1), stats.lognorm(1)),
        (stats.Uniform(a=1, b=2), stats.uniform(1, 1)),
        (lambda rng, size: rng.exponential(3, size), stats.expon(scale=3)),
    ],
)
def test_weights_follow_their_distribution(weights, law):
    assert stats.kstest(erdos_renyi(100, 0.3, weights=weights, seed=0).data, law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("given", "alpha", "gamma"),
    [({}, 0.15, 0.15), ({"beta": 0.4}, 0.3, 0.3), ({"alpha": 0.5, "gamma": 0.1}, 0.5, 0.1), ({"alpha": 1}, 1, 0)],
)
def test_scenarios_have_their_probabilities(given, alpha, gamma):
    # Without the deltas, a node only ever has edges in the direction of its first.
    grown = preferential_attachment(4000, **given, delta_out=0, delta_in=0, seed=0)
    assert (grown.sum(1) > 0).sum() / 4000 == pytest.approx(alpha, abs=0.025)
    assert (grown.sum(0) > 0).sum() / 4000 == pytest.approx(gamma, abs=0.025)


def test_nodes_attract_by_strength_plus_delta():
    start = np.array([[0, 6.0, 1], [0, 0, 3], [0, 0, 0]])
    grown = preferential_attachment(20000, beta=1, delta_out=2, delta_in=0.5, seed_network=start, weights=1e-9, seed=0)
    chances = np.outer(start.sum(1) + 2, start.sum(0) + 0.5)
    np.testing.assert_allclose((grown.toarray() - start) / 2e-5, chances / chances.sum(), atol=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: erdos_renyi(10), "either p"),
        (lambda: erdos_renyi(10, 0.1, edges=3), "either p"),
        (lambda: erdos_renyi(10, 1.5), "p must"),
        (lambda: erdos_renyi(2.5, 0.1), "n must"),
        (lambda: erdos_renyi(3, edges=7, self_loops=False), "from 0 to 6"),
        (lambda: erdos_renyi(10**6, 0.5), "limit"),
        (lambda: erdos_renyi(10, 1, weights=0), "positive"),
        (lambda: erdos_renyi(10, 1, weights=stats.norm(), seed=0), "positive"),
        (lambda: erdos_renyi(10, 1, weights="gamma"), "distribution"),
        (lambda: erdos_renyi(10, 1, weights=lambda rng, size: 1), "100 real numbers"),
        (lambda: preferential_attachment(-1), "steps must"),
        (lambda: preferential_attachment(9, alpha=0.6, beta=0.6), "add up to 1"),
        (lambda: preferential_attachment(9, alpha=0.1, beta=0.1, gamma=0.1), "add up to 1"),
        (lambda: preferential_attachment(9, delta_in=-1), "delta_in"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
