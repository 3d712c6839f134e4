"""A network from margins alone has those margins, and a request that cannot be met is refused with the reason."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import graphs
import naive
import rewirings
import sspr_fast as sspr

pytestmark = pytest.mark.compiled


@given(
    n=st.integers(3, 40),
    density=st.sampled_from([0.15, 0.4, 0.9, 1.0]),
    seed=st.integers(0, 10**6),
    weights=st.sampled_from(["gamma", "heavy", "whole", "unit"]),
    loops=st.booleans(),
    bounded=st.booleans(),
)
def test_the_margins_of_any_network_can_be_met(n, density, seed, weights, loops, bounded):
    known = graphs.random(n, density, seed, loops=loops, weights=weights)
    assume(known.nnz >= 2 * n)
    bounds = (known.data.min(), known.data.max()) if bounded else None
    options = {"weight_bounds": bounds, "self_loops": loops, "integer": weights in ("whole", "unit"), "seed": seed}
    found = sspr.from_strengths(known.sum(1), known.sum(0), known.nnz, **options).network
    graphs.assert_rewired(known, found, bounds=bounds or (0, np.inf))
    assert loops or not found.diagonal().any()
    assert not (options["integer"] and (found.data % 1).any())


@pytest.mark.parametrize("known", [graphs.random(80, 0.15, 1), rewirings.with_hubs(200)], ids=["even", "hubs"])
def test_a_target_is_met_and_the_steps_lead_there(known):
    target = tuple(naive.assortativity(known))
    results = [
        sspr.from_strengths(known.sum(1), known.sum(0), known.nnz, target, self_loops=True, seed=seed)
        for seed in (0, 0, 1)
    ]
    graphs.assert_rewired(known, results[0].network, target, bounds=(0, np.inf))
    graphs.assert_leads(results[0].start.matrix, results[0].network, results[0].steps)
    assert [(other.network != results[0].network).nnz > 0 for other in results[1:]] == [False, True]


@pytest.mark.parametrize("weights", ["gamma", "heavy", "whole", "unit"])
@pytest.mark.parametrize(("density", "loops"), [(0.15, False), (0.4, True), (0.9, False)])
def test_an_undirected_network(weights, density, loops):
    loops &= weights != "unit"  # there the edge count fixes the number of self-loops, which is seldom hit
    known = graphs.random(40, density, 1, loops=loops, weights=weights, directed=False)
    options = {"self_loops": loops, "integer": weights in ("whole", "unit"), "seed": 0}
    found = sspr.from_strengths(known.sum(1), known.sum(1), sp.triu(known).nnz, directed=False, **options).network
    assert (found != found.T).nnz == 0
    assert sp.triu(found).nnz == sp.triu(known).nnz
    assert found.sum(1) == pytest.approx(known.sum(1), rel=1e-9)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("closed", [0.1, 0.7, 1.0])
def test_forbidden_cells_stay_empty_and_fixed_edges_get_their_weights(directed, closed):
    known, rng = graphs.random(50, 0.2, 3, loops=False, directed=directed).toarray(), np.random.default_rng(0)
    chance = rng.random(known.shape)
    chance = chance if directed else np.triu(chance) + np.triu(chance, 1).T
    forbidden, fixed = (known == 0) & (chance < closed), known * (chance < 0.1)
    edges, options = (
        np.count_nonzero(known) // (2 - directed),
        {"directed": directed, "forbidden": forbidden, "seed": 0},
    )
    found = sspr.from_strengths(known.sum(1), known.sum(0), edges, 0.0, fixed=fixed, **options).network.toarray()
    assert found.sum(0) == pytest.approx(known.sum(0), rel=1e-9)
    assert np.count_nonzero(found) == np.count_nonzero(known)
    assert not found[forbidden].any()
    assert np.array_equal(found[fixed > 0], fixed[fixed > 0])


@pytest.mark.parametrize(
    "fixed", [[("a", "b", 1.5)], {("a", "b"): 1.5}, pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [1.5]})]
)
def test_fixed_edges_by_label(fixed):
    strengths = dict.fromkeys("dcba", 4.0)
    assert sspr.from_strengths(strengths, strengths, 11, fixed=fixed, seed=0).network[3, 2] == 1.5


def test_totals_that_differ_by_rounding_are_evened_out():
    with pytest.warns(UserWarning, match="taken for rounding"):
        found = sspr.from_strengths([5, 3, 2, 4], [2, 4, 5, 3.00001], 9, seed=0).network
    assert found.sum(1) == pytest.approx([5, 3, 2, 4], rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_whole_undirected_strengths_of_odd_total_are_kept_when_weights_may_be_real(seed):
    strengths, options = [7, 6, 8, 5, 9, 6], {"weight_bounds": (1, 5), "self_loops": True, "directed": False}
    found = sspr.from_strengths(strengths, strengths, 13, seed=seed, **options).network
    assert found.sum(1) == pytest.approx(strengths, rel=1e-9)


def test_keys_become_labels():
    out, into = pd.Series({"a": 4.0, "b": 2.5, "c": 1.5}), {"d": 4.0, "b": 2.0, "a": 2.0}
    edges = sspr.from_strengths(out, into, 6, seed=0).to_pandas()
    assert edges.groupby("source", observed=True).weight.sum().to_dict() == pytest.approx(dict(out))
    assert edges.groupby("target", observed=True).weight.sum().to_dict() == pytest.approx(into)


def test_two_modes():
    known = graphs.random(50, 0.3, 2)[:20]
    result = sspr.from_strengths(known.sum(1), known.sum(0), known.nnz, 0.2, bipartite=True, seed=0)
    graphs.assert_rewired(known, result.network, bounds=(0, np.inf))
    assert result.assortativity.out_in == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("arguments", "options", "kind", "words"),
    [
        (([1, 2, 3], [1, 2, 4], 5), {}, ValueError, "total 6 and the in-strengths 7"),
        (([1, 2, 3], [1, 2, 3.0001], 5), {}, ValueError, "total 6 and the in-strengths 6.0001"),
        (([1, 2, 3], [1, 3, 2], 3), {"directed": False}, ValueError, "node 1 is given 2 and 3"),
        (([2, 2, 2], [2, 2, 2], 5, "input"), {}, ValueError, "there is none"),
        (([2, 2, 2], [2, 2, 2], 5), {"fixed": [(0, 1)]}, ValueError, "weight. triples"),
        (([2, 2, 2], [2, 2, 2], 5), {"fixed": [(0, 1, 1)], "forbidden": [(0, 1)]}, ValueError, "both name edge 0 -> 1"),
        (([2, 2, 2], [2, 2, 2], 5), {"fixed": [(0, 1, 3)]}, sspr.UnattainableTarget, "outweigh the out-strength 2"),
        (([2, 2, 2], [2, 2, 2], 6), {"forbidden": [(0, 1)]}, sspr.UnattainableTarget, "at most 5 edges"),
        (([1, 2, 3], [3, 3], 5), {}, ValueError, "bipartite=True"),
        (([1, -2, 3], [1, 0, 1], 5), {}, ValueError, "out_strengths is -2 at node 1"),
        (([1.5, 1.5], [1, 2], 3), {"integer": True}, ValueError, "out-strength of node 0 is 1.5"),
        (([2, 2, 2], [2, 2, 2], 2), {}, sspr.UnattainableTarget, "at least 3 edges"),
        (([2, 2, 2], [2, 2, 2], 7), {}, sspr.UnattainableTarget, "at most 6 edges"),
        (([2, 2, 2], [2, 2, 2], 7), {"self_loops": True, "integer": True}, sspr.UnattainableTarget, "at most 6"),
        (([9, 1, 1], [9, 1, 1], 5), {}, sspr.UnattainableTarget, "node 0 needs a self-loop"),
        (([1.1, 2.3, 2.6], [1.7, 1.9, 2.4], 4), {}, sspr.TargetNotReached, "fewer than 5 edges.*does not prove"),
    ],
)
def test_a_refusal_gives_the_reason(arguments, options, kind, words):
    with pytest.raises(kind, match=words):
        sspr.from_strengths(*arguments, seed=0, **options)
