"""The chain against its law: by enumeration, by quadrature, and move by move."""

import collections
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats

import naive
from families import every_network
from sspr_fast._api._request import Request
from sspr_fast._core._clock import Clock
from sspr_fast._methods.chain._chain import MOVES, Chain, init, step
from sspr_fast._methods.chain._weights import _histogram, _occupancy

pytestmark = pytest.mark.compiled

LOOPED = np.array([[1, 2, 0], [3, 0, 1], [2, 2, 1]])
HOLLOW = np.array([[0, 2, 1, 0], [1, 0, 0, 2], [2, 1, 0, 1], [0, 0, 2, 0]])
DENSE = np.array([[1, 2, 0, 1], [2, 0, 1, 0], [0, 1, 1, 2], [1, 0, 2, 0]])
SPARSE = np.array([[0, 1, 0, 0, 0], [0, 0, 2, 0, 1], [0, 0, 0, 1, 0], [1, 0, 0, 0, 0], [0, 1, 0, 0, 0]])
TWO_PARTS = np.eye(5, dtype=int)[[1, 2, 0, 4, 3]]
MUTUAL = np.array([[0, 2, 1, 0, 1], [2, 0, 0, 1, 0], [1, 0, 0, 2, 0], [0, 1, 2, 0, 2], [1, 0, 0, 2, 0]])
RING = sum(np.roll(np.eye(6, dtype=int), shift, 1) for shift in (1, -1))
MUTUAL_LOOPED = np.array([[1, 2, 0, 1], [2, 0, 1, 0], [0, 1, 2, 1], [1, 0, 1, 0]])
TWO_MODE = np.array([[2, 1, 0, 1], [0, 3, 1, 0], [1, 0, 2, 1]])
UNDIRECTED = {"directed": False}

FAMILIES = {
    "loops": (LOOPED, {}),
    "no loops": (HOLLOW, {}),
    "triangle": (np.eye(3, dtype=int)[[1, 2, 0]], {}),
    "degrees": (DENSE, {"keep_degrees": True}),
    "forbidden": (DENSE, {"forbidden": [(0, 2), (1, 1), (3, 3)]}),
    "fixed": (DENSE, {"fixed": [(0, 1), (2, 2)]}),
    "groups": (DENSE, {"groups": [0, 0, 1, 1]}),
    "connected": (SPARSE, {"connected": True}),
    "components may merge": (TWO_PARTS, {"connected": True}),
    "together": (DENSE, {"forbidden": [(3, 3)], "fixed": [(2, 2)], "groups": [0, 1, 0, 1], "connected": True}),
    "two-mode": (TWO_MODE, {"bipartite": True}),
    "undirected": (MUTUAL, UNDIRECTED),
    "undirected loops": (MUTUAL_LOOPED, UNDIRECTED),
    "undirected loops, degrees": (MUTUAL_LOOPED, UNDIRECTED | {"keep_degrees": True}),
    "undirected loops, groups": (MUTUAL_LOOPED, UNDIRECTED | {"groups": [0, 1, 0, 1]}),
    "undirected frozen": (MUTUAL, UNDIRECTED | {"forbidden": [(1, 2)], "fixed": [(0, 4)]}),
    "undirected connected": (RING, UNDIRECTED | {"connected": True}),
    "undirected together": (RING, UNDIRECTED | {"connected": True, "fixed": [(0, 1)], "groups": [0, 0, 0, 1, 1, 1]}),
}


def chain_of(start, law="uniform", target=None, **options):
    request = Request.of(start, target, options, keep_whole=True)
    problem = request.problem
    return request, Chain.of(problem, request.target, problem.matrix, np.random.default_rng(0), weight_law=law)


def walk(request, chain, looks, thin):
    state, fit = init(chain, 0, 0, None, Clock()), chain.first_fit._replace(wall=1.0)
    for _ in range(looks):
        state = step(chain, fit, state, thin, Clock())[0]
        yield request.shaped(chain.matrix(state)).toarray()


def key(matrix):
    return matrix.astype(int).tobytes()


def assert_follows(seen, family, masses):
    counts = collections.Counter(map(key, seen))
    observed = np.array([counts[key(one)] for one in family])
    assert len(family) > 1
    assert observed.sum() == len(seen), "a network outside the family"
    expected = len(seen) * np.asarray(masses) / np.sum(masses)
    rare = expected < 5
    observed, expected = (np.r_[one[~rare], [one[rare].sum()][: int(rare.any())]] for one in (observed, expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-3


@pytest.mark.parametrize("name", FAMILIES)
def test_every_network_of_a_family_is_equally_likely(name):
    start, options = FAMILIES[name]
    family = every_network(start, **options)
    seen = list(walk(*chain_of(start, **options), max(12 * len(family), 300), 12))
    assert len(set(map(key, seen))) == len(family)
    assert_follows(seen, family, np.ones(len(family)))


@pytest.mark.parametrize("name", ["loops", "undirected loops"])
def test_a_stated_law_weighs_each_network(name):
    (start, options), law = FAMILIES[name], stats.zipf(1.5)
    start = start * (1 + (name != "loops") * (start == 2))
    family = every_network(start, **options)
    edges = [np.triu(one) if options else one for one in family]
    seen = list(walk(*chain_of(start, law, **options), 1000, 8))
    assert_follows(seen, family, [law.pmf(one[one > 0]).prod() for one in edges])


def test_an_interval_cuts_the_family_and_favours_no_part_of_it():
    family = every_network(LOOPED)
    values = [naive.assortativity(sp.csr_array(one.astype(float)))[1] for one in [LOOPED, *family]]
    low, high = values[0] - 0.2001, values[0] + 0.2001
    inside = [one for one, value in zip(family, values[1:], strict=True) if low <= value <= high]
    assert len(inside) < 0.8 * len(family)
    seen = list(walk(*chain_of(LOOPED, target={"out_in": (low, high)}, tol=1e-9), 800, 8))
    assert_follows(seen, inside, np.ones(len(inside)))


def fitted_mass(chain, matrix):
    law = chain.law
    counts = _histogram(law.levels, _occupancy(law.grid, law.ties, matrix[matrix > 0].astype(float)))
    return np.exp(-law.first_theta @ counts - law.stiffness @ (counts - law.goal) ** 2 / 2)


@pytest.mark.parametrize("move", MOVES)
def test_each_move_is_in_detailed_balance(move):
    """Only rows trade, and there is one pair of them, so a round is made of one kind of move alone."""
    start = np.array([[4, 1, 0, 2, 0, 2], [3, 0, 2, 0, 1, 5]])[:, : 4 if move == "cycle" else 6]
    request, chain = chain_of(start, "input", bipartite=True)
    columns, rows = chain.rankings
    chain = replace(
        chain,
        effort=np.array([name == move for name in MOVES]) * (30.0 if move == "cycle" else 3.0),
        rankings=(columns._replace(nodes=columns.nodes[:0]), rows),
        plan=chain.plan._replace(passes=1),
    )
    path = list(walk(request, chain, 3000, 1))
    flows = collections.Counter(zip(map(key, path), map(key, path[1:]), strict=False))
    pairs = np.array([(flows[a, b], flows[b, a]) for a, b in {tuple(sorted(pair)) for pair in flows} if a != b])
    assert stats.chi2.sf((np.diff(pairs).ravel() ** 2 / pairs.sum(1)).sum(), len(pairs)) > 1e-3
    reached = list({key(one): one for one in path}.values())
    assert_follows(path[::8], reached, [fitted_mass(chain, one) for one in reached])


def test_real_weights_follow_their_density_on_every_support():
    """Two rows with five edges: the empty cell and one weight decide the rest, so the law is six integrals."""
    start, law, bounds = np.array([[1.3, 0.7, 0.0], [0.4, 1.1, 0.9]]), stats.gamma(2, scale=0.5), (0.05, 3.0)
    grid, totals, expected = np.linspace(0, 2, 4001), start.sum(0), {}
    for row, column in np.ndindex(2, 3):
        free, other = (k for k in range(3) if k != column)
        top = np.zeros((3, len(grid)))
        top[column], top[free] = totals[column] * row, grid
        top[other] = start[0].sum() - top.sum(0)
        weights = np.delete(np.r_[top, totals[:, None] - top], 3 * row + column, axis=0)
        density = law.pdf(weights).prod(0) * ((weights >= bounds[0]) & (weights <= bounds[1])).all(0)
        for part in range(10):
            expected[row, column, part] = density[(grid // 0.2) == part].sum()
    seen = collections.Counter()
    for matrix in walk(*chain_of(start, law, bipartite=True, weight_bounds=bounds), 2000, 4):
        (row,), (column,) = np.nonzero(matrix == 0)
        seen[row, column, int(matrix[0, int(column == 0)] // 0.2)] += 1
    cells = [cell for cell, mass in expected.items() if mass > 0]
    assert set(seen) <= set(cells)
    masses = np.array([expected[cell] for cell in cells])
    assert stats.chisquare([seen[cell] for cell in cells], 2000 * masses / masses.sum()).pvalue > 1e-3
