"""A network from margins alone has those margins, and a request that cannot be met is refused with the reason."""

import numpy as np
import pandas as pd
import pytest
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
