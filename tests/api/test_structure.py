"""Forbidden cells, fixed edges, groups and connectedness hold in every method, by a check of our own."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import graphs
import naive
import rewirings
import sspr_fast as sspr

KINDS = ("forbidden", "fixed", "groups", "connected")
CHOICES = [(kind,) for kind in KINDS] + [KINDS]


def options_for(matrix, kinds, directed=True, seed=0):
    rng, w = np.random.default_rng(seed), matrix.toarray()
    marks = rng.random(w.shape) < 0.2
    marks = marks if directed else np.triu(marks) | np.triu(marks).T
    every = {
        "forbidden": marks & (w == 0),
        "fixed": marks & (w > 0),
        "groups": np.arange(len(w)) % 2,
        "connected": True,
    }
    return {kind: every[kind] for kind in kinds} | {"directed": directed}


def obeys(start, end, options):
    before, after = naive.dense(start), naive.dense(end)
    held = [np.allclose(before.sum(axis), after.sum(axis), rtol=1e-9) for axis in (0, 1)]
    held += [np.array_equal(before[options[kind]], after[options[kind]]) for kind in KINDS[:2] if kind in options]
    if "groups" in options:
        members = np.eye(2)[options["groups"]]
        held.append(np.allclose(members.T @ before @ members, members.T @ after @ members, rtol=1e-9, atol=0))
    if "connected" in options:
        old, new = (connected_components(sp.csr_array(one))[1] for one in (before, after))
        held.append(len(set(zip(old, new, strict=True))) == len(set(old)))
    return all(held)


@pytest.mark.compiled
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kinds", CHOICES, ids="+".join)
@pytest.mark.parametrize("how", [{}, {"objective": "l1"}, {"objective": "l1", "keep_degrees": True}], ids=str)
def test_rewiring_obeys_and_names_each_constraint(how, kinds, directed):
    matrix = graphs.random(40, 0.25, 1, directed=directed)
    options = options_for(matrix, kinds, directed)
    result = sspr.rewire(matrix, 0.1, seed=0, **how, **options)
    assert obeys(matrix, result.network, options)
    np.testing.assert_allclose(naive.assortativity(result.network), 0.1, atol=1e-9)
    np.testing.assert_allclose(sspr.replay(matrix, result.steps).toarray(), result.network.toarray(), atol=1e-9)
    assert all(kind in repr(result) for kind in kinds)
    if how == {"objective": "l1"}:
        assert result.lower_bound <= result.change <= 1.2 * result.lower_bound


@pytest.mark.compiled
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kinds", CHOICES, ids="+".join)
def test_repair_obeys_them(kinds, directed):
    matrix = graphs.random(60, 0.15, 2, directed=directed, loops=True)
    options = options_for(matrix, kinds, directed)
    if "fixed" in options:
        np.fill_diagonal(options["fixed"], False)
    result = sspr.rewire(matrix, 0.05, self_loops=False, seed=0, **options)
    assert matrix.diagonal().any()
    assert not result.network.diagonal().any()
    assert obeys(matrix, result.network, options)


@pytest.mark.compiled
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kinds", CHOICES, ids="+".join)
def test_bounds_are_tight_under_them(kinds, directed):
    matrix = graphs.random(25, 0.3, 3, directed=directed)
    options = options_for(matrix, kinds, directed)
    found = sspr.bounds(matrix, coefficients="out_in", seed=0, **options)["out_in"]
    assert all(obeys(matrix, witness, options) for witness in found.witnesses)
    # The proofs ignore connectedness, so its limits are those of the plain problem.
    np.testing.assert_allclose(found.attained, found.limit, atol=0.15 if "connected" in kinds else 0.03)


@pytest.mark.compiled
@pytest.mark.parametrize(("seed", "kinds"), list(itertools.product(range(3), [*CHOICES[:3], KINDS[:3]])), ids=str)
def test_limits_and_the_solver_agree_with_enumeration(seed, kinds):
    matrix = sp.csr_array(np.array([[1, 3, 0, 2], [2, 0, 1, 0], [0, 1, 0, 3], [3, 0, 1, 1]]))
    options = options_for(matrix, kinds, seed=seed)
    family = [one for one in rewirings.enumerated(matrix, loops=True) if obeys(matrix, one, options)]
    values = [naive.assortativity(one)[1] for one in family]
    options |= {"coefficients": "out_in", "integer": True, "seed": 0}
    solved = sspr.bounds(matrix, method="milp", solver="HIGHS", **options)["out_in"]
    np.testing.assert_allclose(solved.attained, (min(values), max(values)), atol=1e-9)
    np.testing.assert_allclose(solved.limit, solved.attained, atol=1e-3)
    low, high = sspr.bounds(matrix, **options)["out_in"].limit
    assert low <= min(values) + 1e-12
    assert max(values) <= high + 1e-12


@pytest.mark.compiled
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("objective", [None, "l1", "costs", "function"])
def test_the_milp_obeys_them(objective, directed):
    matrix, costs = graphs.random(9, 0.6, 4, directed=directed), np.random.default_rng(0).random((9, 9))
    options = options_for(matrix, KINDS[:3], directed)
    given = {"costs": costs, "function": lambda new: (new.T @ costs).trace()}.get(objective, objective)
    target = {"out_in": naive.assortativity(matrix)[1] - 0.03}
    result = sspr.rewire(matrix, target, method="milp", solver="HIGHS", objective=given, seed=0, **options)
    assert obeys(matrix, result.network, options)
    if objective is not None:
        value = result.change if objective == "l1" else (costs * result.network.toarray()).sum()
        assert result.objective == pytest.approx(value)
        assert result.solver.gap <= 1e-3
        assert 0 <= value - result.lower_bound <= 5e-4 * matrix.sum()  # it is proven for strengths loosened by 1e-4


def test_with_every_edge_fixed_only_the_input_is_left():
    matrix = graphs.random(12, 0.4, 0)
    own = tuple(naive.assortativity(matrix))
    assert (sspr.rewire(matrix, own, fixed=matrix, seed=0).network != matrix).nnz == 0
    with pytest.raises(sspr.UnattainableTarget):
        sspr.rewire(matrix, {"out_in": own[1] + 0.05}, fixed=matrix, seed=0)


LABELLED = sspr.Network(
    sp.csr_array(np.array([[0, 2, 1, 0], [1, 0, 0, 3], [0, 2, 0, 1], [2, 0, 1.5, 0]])),
    labels=list("abcd"),
    attributes={"side": list("xxyy")},
)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"forbidden": [("a", "b")]}, "forbidden names edge 'a' -> 'b', which the input has"),
        ({"fixed": [("a", "d")]}, "fixed names edge 'a' -> 'd', which the input lacks"),
        ({"fixed": [("a", "b"), ("z", "a")]}, "fixed: 'z', the source of pair 2, names no node"),
        ({"fixed": [("b", "d")], "weight_bounds": (1, 2.5)}, "edge 'b' -> 'd' at weight 3, which weight_bounds"),
        ({"forbidden": np.eye(3)}, r"shape \(3, 3\)"),
        ({"forbidden": ["ab"]}, "'ab' is not a .source, target. pair"),
        ({"groups": "colour"}, "no node attribute 'colour'; it has: 'side'"),
        ({"groups": [1, 2]}, "each of the 4 nodes"),
        ({"groups": {"a": 1, "b": 1, "c": 2}}, "node 'd' has no group"),
        ({"groups": [1, 1, 2, np.nan]}, "node 'd' has no group"),
        ({"groups": {"a": 1, "b": 1, "c": 2, "d": 2, "e": 2}}, "'e' names no node"),
        ({"connected": "yes"}, "connected must be True or False"),
    ],
)
def test_a_bad_constraint_says_where(options, words):
    with pytest.raises(ValueError, match=words):
        sspr.rewire(LABELLED, 0.1, **options)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_with_every_edge_fixed_each_range_is_one_point(method):
    matrix = graphs.random(6, 0.6)
    own = naive.assortativity(matrix)[1]
    found = sspr.bounds(matrix, coefficients="out_in", fixed=matrix, method=method, seed=0)["out_in"]
    assert [*found.limit, *found.attained] == pytest.approx([own] * 4, abs=1e-6)
    assert sspr.rewire(matrix, {"out_in": own}, objective="l1", fixed=matrix, method=method, seed=0).change == 0
