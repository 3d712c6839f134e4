"""The law depends on no accident of the input, and a run says what it could not move."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._methods.chain._family import common_step

pytestmark = [pytest.mark.compiled, pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")]

NETWORK, COUNTS = graphs.random(40, 0.2), graphs.random(40, 0.2, weights="whole")
BRIEF = {"burn_in": 12, "thin": 2, "seed": 0}


def drawn(network, target=None, size=4, **options):
    return [result.network for result in sspr.sample(network, target, size=size, **BRIEF | options)]


def extremes(matrix):
    return matrix.data.min(), matrix.data.max()


@pytest.mark.parametrize("target", [None, "input", {"out_in": 0.3}, {"out_in": (0.1, 0.2)}])
@pytest.mark.parametrize(("weights", "directed"), [("gamma", True), ("heavy", False), ("whole", True)])
def test_every_draw_has_the_bounds_that_were_taken_from_the_input(weights, directed, target):
    network = graphs.random(50, 0.2, weights=weights, directed=directed, loops=directed)
    target = None if weights == "heavy" and isinstance(target, dict) else target
    assert {extremes(one) for one in drawn(network, target, directed=directed)} == {extremes(network)}


def test_a_pinned_edge_moves_and_a_stated_bound_has_none():
    assert len({one.argmax() for one in drawn(NETWORK, size=12, thin=20)}) > 1
    low, high = extremes(NETWORK)
    for one in drawn(NETWORK, weight_bounds=(None, high)):
        assert one.data.min() == low
        assert one.data.max() < high
    assert extremes(sspr.shuffle(NETWORK, rounds=10, seed=0).network) == (low, high)


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 300, 1e-9])
@pytest.mark.parametrize("target", [None, "input"])
def test_counts_give_the_same_draws_in_any_unit(unit, target):
    options = {"fixed": [tuple(np.argwhere(COUNTS.toarray())[0])], "groups": np.arange(40) % 2}
    draws = sspr.sample(COUNTS * unit, target, size=2, **BRIEF, **options)
    for result, plain in zip(draws, drawn(COUNTS, target, 2, **options), strict=True):
        counts = result.network.toarray() / unit
        np.testing.assert_allclose(counts, counts.round() if target else plain.toarray(), rtol=1e-12)
    assert draws.diagnostics.step == pytest.approx(unit)
    shuffled, plain = (sspr.shuffle(one, rounds=4, seed=0).network.toarray() for one in (COUNTS * unit, COUNTS))
    np.testing.assert_allclose(shuffled / unit, plain, rtol=1e-12)


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([600, 900, 1500], 300),
        ([2, 2, 2], 0),
        ([0.1, 0.2, 0.1 + 0.2, 0.3, 4.7] * 8, 0.1),
        ([0.2, 0.5] * 8, 0.1),
        ([0.0001, 0.001, 0.01, 0.075, 0.5, 0.75, 1] * 8, 0),
        ([0.333333, 0.5, 0.666667, 1] * 8, 0),
        (np.random.default_rng(0).gamma(5, 0.2, 10**4).round(6), 0),
        (np.random.default_rng(0).lognormal(0, 2, 10**4).round(2) + 0.01, 0.01),
    ],
)
def test_a_step_counts_if_weights_are_whole_or_it_explains_their_ties(values, step):
    assert common_step(np.array(values, float)) == pytest.approx(step)


def test_a_step_yields_to_what_was_asked_for():
    assert sspr.sample(COUNTS / 10, "input", tol=1e-9, **BRIEF).diagnostics.step == 0
    coarse = np.array([[1000, 2000], [2000, 3000]])
    assert sspr.sample(coarse, {"out_in": 0.05}, weight_bounds=(1, 4000), **BRIEF).diagnostics.step == 1
    assert sspr.sample(COUNTS * 10, integer=False, **BRIEF).diagnostics.step == 0
    assert sspr.sample(COUNTS * 2, weight_law=stats.poisson(5), **BRIEF).diagnostics.step == 1


def test_a_stated_law_is_in_the_unit_of_the_input():
    plain, scaled = (drawn(COUNTS * unit, size=1, weight_law=stats.gamma(3, scale=unit))[0] for unit in (1, 64))
    assert (scaled != plain * 64).nnz == 0


def test_ties_without_a_common_step_are_real_weights_and_it_says_so():
    network = graphs.random(80, 0.15)
    network.data = np.random.default_rng(0).choice([0.333333, 0.5, 1.0, np.pi / 2], network.nnz)
    with pytest.warns(UserWarning, match="share exactly are spread out"):
        found = drawn(network, burn_in=40)
    assert np.std([np.diff(one.indptr) for one in found], axis=0).mean() > 0.5
    assert np.abs(np.log(np.sort(found[0].data) / np.sort(network.data))).mean() < 0.2 * np.log(network.data).std()


def test_the_fit_to_a_few_grades_settles():
    network = NETWORK.copy()
    network.data = np.random.default_rng(0).choice([0.001, 0.01, 0.075, 0.5, 0.75], network.nnz)
    assert sspr.sample(network, burn_in=500, seed=0).diagnostics.converged


def test_draws_from_strengths_keep_the_bounds_of_the_request(tmp_path):
    built = sspr.from_strengths([90, 50, 30, 20], [50, 90, 20, 30], 9, weight_bounds=(0.5, None), seed=0)
    built.save(tmp_path / "built.sspr")
    with pytest.warns(UserWarning, match="happened to build"):
        first = next(sspr.sample(sspr.load_result(tmp_path / "built.sspr"), **BRIEF))
    for result in (first, sspr.shuffle(built, rounds=2), next(sspr.sample(first, weight_law="uniform", **BRIEF))):
        assert result.constraints["weight_bounds"] == (0.5, 90)


def test_bounds_may_be_open():
    found = drawn(NETWORK, weight_bounds=(0, np.inf), weight_law="uniform")
    assert min(one.data.min() for one in found) < NETWORK.data.min() / 4
    assert max(one.data.max() for one in found) > NETWORK.data.max()


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy has these from 1.15")
def test_scipys_newer_distributions_are_laws():
    new, old = (drawn(NETWORK, size=1, weight_law=law)[0] for law in (stats.exp(stats.Normal()), stats.lognorm(1)))
    assert np.log(new.data).std() == pytest.approx(np.log(old.data).std(), rel=0.2)


@pytest.mark.parametrize("directed", [True, False])
def test_edges_move_between_blocks(directed):
    network, groups = graphs.random(60, 0.2, directed=directed, loops=False), np.arange(60) % 3
    draws = sspr.sample(network, size=1, groups=groups, directed=directed, burn_in=300, seed=0)
    assert draws.diagnostics.ess["edges_within_groups"] > 60
    assert not draws.diagnostics.limits


def sparse_noise(weights="gamma"):
    network = graphs.random(200, 0.025, weights=weights, loops=False)
    return network, network.toarray() == 0


def test_weight_moves_under_a_mask_that_leaves_only_long_cycles():
    network, mask = sparse_noise()
    assert np.mean(drawn(network, size=1, forbidden=mask, burn_in=40)[0].data == network.data) < 0.05


def test_edges_that_never_changed_are_named():
    network, mask = sparse_noise("unit")
    mask &= graphs.random(200, 0.015, 1).toarray() == 0
    with pytest.warns(RuntimeWarning, match=r"\d\d% of the edges never changed"):
        drawn(network, forbidden=mask, burn_in=40)


def test_a_run_that_moved_everything_has_no_limits():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for network, options in ((graphs.random(20, 1), {}), (COUNTS, {"keep_degrees": True})):
            assert sspr.sample(network, seed=0, **options).diagnostics.limits == ()


def test_a_finish_that_moves_much_is_named():
    draws = sspr.sample(NETWORK, "input", **BRIEF)
    draws.diagnostics  # noqa: B018  it runs the burn-in
    draws._sampler.run.finish = 0.49
    with pytest.warns(RuntimeWarning, match="finish moved up to 49%"):
        list(draws)


def test_an_undirected_network_traces_its_coefficient_once():
    network = sp.csr_array(NETWORK + NETWORK.T)
    traced = (
        set(sspr.sample(network, aim, directed=False, **BRIEF).diagnostics.traces) for aim in (None, {"in_in": 0})
    )
    assert [names & set(sspr.Assortativity._fields) for names in traced] == [{"out_out"}, set()]


@pytest.mark.parametrize("kind", ["directed", "undirected", "two-mode", "whole"])
def test_draws_hold_classes_and_lengths(kind):
    network = graphs.random(50, 0.2, weights="whole" if kind == "whole" else "gamma", directed=kind != "undirected")
    network, nodes = (network[:30], 80) if kind == "two-mode" else (network, 50)
    places, classes = 1e4 * np.random.default_rng(0).random((nodes, 2)), np.arange(nodes) % 3
    shape = {"directed": kind != "undirected", "bipartite": kind == "two-mode"}
    target, tol = {"length": 4000, "categorical": (0.2, 0.3), "out_in": 0.1}, 1e-3 if kind == "whole" else 1e-9
    draws = sspr.sample(network, target, size=3, coordinates=places, classes=classes, **shape, **BRIEF)
    for result in draws:
        lengths = np.linalg.norm(places[: network.shape[0], None] - places[-50:], axis=2)
        assert (naive.dense(result.network) * lengths).sum() / network.sum() == pytest.approx(4000, rel=2 * tol)
        assert 0.2 - tol <= result.measures["categorical"] <= 0.3 + tol
        assert result.retained < 0.6
    assert "categorical" in draws.diagnostics.traces
    assert "length" not in draws.diagnostics.traces


def test_a_time_out_estimates_the_time_that_is_needed():
    draws = sspr.sample(NETWORK, size=10**6, burn_in=4, thin=100, time_limit=1, seed=0)
    with pytest.raises(sspr.TargetNotReached, match=r"raise it to about \d{4}"):
        list(draws)


def test_a_bar_tells_the_time_left(capsys):
    drawn(NETWORK, progress=True)
    assert " left" in capsys.readouterr().err
