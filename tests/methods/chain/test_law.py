"""The chain against its law: by enumeration, by quadrature, and move by move."""

import collections
import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats

import naive
from families import every_network
from sspr_fast._api._request import Request
from sspr_fast._core._clock import Clock
from sspr_fast._core._matrix import embedded
from sspr_fast._methods.chain._chain import MOVES, Chain, init, step
from sspr_fast._methods.chain._restraints import TargetPenalties
from sspr_fast._methods.chain._weights import _histogram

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
    "loops, stated bounds": (LOOPED, {"weight_bounds": (1, 3)}),
    "no loops": (HOLLOW, {}),
    "triangle": (np.eye(3, dtype=int)[[1, 2, 0]], {}),
    "degrees": (DENSE, {"keep_degrees": True}),
    "forbidden": (DENSE, {"forbidden": [(0, 2), (1, 1), (3, 3)]}),
    "fixed": (DENSE, {"fixed": [(0, 1), (2, 2)]}),
    "groups": (DENSE, {"groups": [0, 0, 1, 1]}),
    "groups, two-mode": (TWO_MODE, {"bipartite": True, "groups": [0, 0, 1, 0, 0, 1, 1]}),
    "groups, degrees": (DENSE + (DENSE == 0) * np.eye(4, dtype=int), {"groups": [0, 0, 1, 1], "keep_degrees": True}),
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
    problem, rng = request.problem, np.random.default_rng(0)
    return request, Chain.of(problem, request.target, problem.matrix, rng, Clock(), weight_law=law)


def only(chain, **efforts):
    """The chain with just these moves."""
    return replace(chain, effort=np.array([efforts.get(name, 0.0) for name in MOVES]), heavy=1.0)


def walk(request, chain, count, thin):
    state, fit = init(chain, 0, 0, Clock()), chain.first_fit._replace(steepness=1.0)
    problem, first = request.problem, request.start._first_column
    fixed = (problem.matrix - problem.movable).toarray()
    for _ in range(count):
        state, matrix = step(chain, fit, state, thin, Clock())[0], fixed.copy()
        rows, columns, weights = (state.edges[name] for name in ("row", "column", "weight"))
        matrix[rows, columns] = matrix[(rows, columns) if problem.directed else (columns, rows)] = weights
        yield matrix[: first or None, first:]


def family_of(start, weight_bounds=None, **options):
    """Bounds that nobody asked for are the input's, and every network attains them."""
    ends = {start[start > 0].min(), start.max()} if weight_bounds is None else set()
    return [one for one in every_network(start, **options) if ends <= set(one.flat)]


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
    family = family_of(start, **options)
    seen = list(walk(*chain_of(start, **options), max(12 * len(family), 300), 12))
    assert len(set(map(key, seen))) == len(family)
    assert_follows(seen, family, np.ones(len(family)))


@pytest.mark.parametrize("name", ["loops", "undirected loops"])
def test_a_stated_law_weighs_each_network(name):
    (start, options), law = FAMILIES[name], stats.zipf(1.5)
    start = start * (1 + (name != "loops") * (start == 2))
    family = family_of(start, **options)
    edges = [np.triu(one) if options else one for one in family]
    seen = list(walk(*chain_of(start, law, **options), 1000, 8))
    assert_follows(seen, family, [law.pmf(one[one > 0]).prod() for one in edges])


def test_an_interval_cuts_the_family_and_favours_no_part_of_it():
    family = family_of(LOOPED)
    values = [naive.assortativity(sp.csr_array(one.astype(float)))[1] for one in [LOOPED, *family]]
    low, high = values[0] - 0.2001, values[0] + 0.2001
    inside = [one for one, value in zip(family, values[1:], strict=True) if low <= value <= high]
    assert len(inside) < 0.8 * len(family)
    seen = list(walk(*chain_of(LOOPED, target={"out_in": (low, high)}, tol=1e-9), 800, 8))
    assert_follows(seen, inside, np.ones(len(inside)))


@pytest.mark.parametrize("name", ["loops", "undirected", "two-mode", "together"])
@pytest.mark.parametrize("given", ["classes", "coordinates", "lengths"])
def test_an_interval_of_classes_or_lengths_does_the_same(name, given):
    (start, options), rng = FAMILIES[name], np.random.default_rng(2)
    options = options | {"connected": False} if name == "together" else options
    rows, columns = np.indices(start.shape)
    nodes, columns = (sum(start.shape), columns + len(start)) if "bipartite" in options else (len(start), columns)
    if given == "classes":
        value = np.arange(nodes) // 2 % 2
        effects = 1.0 * (value[rows] == value[columns])
        chance = start.sum(1) @ effects @ start.sum(0) / start.sum() ** 2
        effects = (effects - chance) / (1 - chance)
    else:
        value = 1e3 * rng.random((nodes, 2))
        effects = np.linalg.norm(value[rows] - value[columns], axis=2)
        value, effects = (
            (value, effects) if given == "coordinates" else [effects * (1 + rows * ("directed" not in options))] * 2
        )
    family = family_of(start, **options)
    own, *values = [(one * effects).sum() / start.sum() for one in [start, *family]]
    middle = np.median(values) if min(values) < np.median(values) < max(values) else np.mean(values)
    low, high = (min(values), middle) if own <= middle else (middle, max(values))
    low, high = low - 1e-6 * (low != 0) * abs(low), min(high + 1e-6 * abs(high), 1 if given == "classes" else np.inf)
    inside = [one for one, value in zip(family, values, strict=True) if low - 1e-9 <= value <= high + 1e-9]
    assert len(inside) < len(family)
    target = {"categorical" if given == "classes" else "length": (low, high)}
    request, chain = chain_of(start, target=target, tol=1e-8, **options, **{given: value})
    assert_follows(list(walk(request, chain, max(6 * len(inside), 150), 8)), inside, np.ones(len(inside)))


def test_a_quadratic_penalty_weighs_each_network_by_its_statistics():
    """What holds a point target, here on all six statistics at once, with a slope."""
    start, rng = TWO_MODE + np.eye(3, 4, 2, int), np.random.default_rng(0)
    options = {"classes": np.arange(7) % 2, "lengths": rng.random((3, 4)), "features": rng.random((7, 2))}
    request, chain = chain_of(start, target={"length": "input"}, bipartite=True, **options)
    weigh, problem = 4 * rng.normal(size=(3, 6)), request.problem
    chain = replace(chain, penalties=TargetPenalties(weigh, *[weigh @ problem.before + 0.5] * 2, np.ones(3, bool), 1.0))
    chain = only(chain, slide=1.0, swap=1.0, shift=1.0, bundle=2.0, cycle=8.0, push=1.0)
    family = family_of(start, bipartite=True)
    values = [problem.statistics.measure(embedded(sp.csr_array(one * 1.0))) for one in family]
    masses = np.exp(-np.square((values - problem.before) @ weigh.T - 0.5).sum(axis=1) / 2)
    assert masses.max() > 20 * masses.min()
    assert_follows(list(walk(request, chain, 800, 6)), family, masses)


def fitted_mass(chain, matrix):
    law = chain.law
    counts = _histogram(law.levels, np.bincount(law.grid.place(matrix[matrix > 0]), minlength=law.grid.count))
    return np.exp(-law.first_theta @ counts - law.stiffness @ (counts - law.goal) ** 2 / 2)


def assert_balanced(request, chain, rounds, mass=None):
    """Equal flows both ways between any two networks, and the fitted law among those that were reached."""
    path = list(walk(request, chain, rounds, 1))
    flows = collections.Counter(zip(map(key, path), map(key, path[1:]), strict=False))
    pairs = np.array([(flows[a, b], flows[b, a]) for a, b in {tuple(sorted(pair)) for pair in flows} if a != b])
    assert stats.chi2.sf((np.diff(pairs).ravel() ** 2 / pairs.sum(1)).sum(), len(pairs)) > 1e-3
    apart = list(walk(request, chain, 400, 60))
    reached = list({key(one): one for one in path + apart}.values())
    assert_follows(apart, reached, [mass(one) if mass else fitted_mass(chain, one) for one in reached])
    return reached


def by_rows(chain, stage=0):
    """One pairing of the rows in a round. If there are two rows, a round is then one trade."""
    stages = chain.stages.stages[[stage]].copy()
    stages["pairings"], stages["rows"][0, 0] = 2, stages["rows"][0, 1]
    return replace(chain, stages=chain.stages._replace(stages=stages))


PAIR = np.array([[4, 1, 0, 2, 0, 2], [3, 0, 2, 0, 1, 5]])
STARTS = {
    "bundle": np.array([[3, 1, 0, 0, 0, 0, 0, 1], [0, 0, 1, 1, 1, 2, 1, 0]]),
    "cycle": PAIR[:, :4],
    "push": np.array([[2, 1, 0], [0, 4, 2], [3, 0, 1], [1, 2, 0]]),
}


@pytest.mark.parametrize("move", [move for move in MOVES if move != "relay"])
def test_each_move_is_in_detailed_balance(move):
    request, chain = chain_of(STARTS.get(move, PAIR), "input", bipartite=True)
    assert_balanced(request, by_rows(only(chain, **{move: 30.0 if move == "cycle" else 3.0})), 2000)


@pytest.mark.parametrize("options", [{}, {"keep_degrees": True}])
def test_bundles_with_a_helper_are_too(options):
    start = np.array([[5, 1, 0, 1, 2, 0], [1, 2, 1, 3, 3, 2]])
    request, chain = chain_of(start, stats.zipf(1.2), bipartite=True, **options)
    chain = by_rows(only(chain, bundle=3.0))
    assert len(assert_balanced(request, chain, 2000, lambda one: (one[one > 0] ** -1.2).prod())) > 3


def test_rows_of_different_groups_trade_in_detailed_balance_and_move_edges_between_blocks():
    request, chain = chain_of(PAIR, bipartite=True, groups=[0, 1, 0, 0, 0, 1, 1, 1])
    reached = assert_balanced(request, by_rows(only(chain, slide=2.0, swap=2.0), stage=1), 2000)
    assert {(one[0, :3].sum(), one[0, 3:].sum()) for one in reached} == {(5, 4)}
    assert len({np.count_nonzero(one[0, :3]) for one in reached}) > 1


def test_relays_do_so_and_keep_the_degrees():
    start = np.array([[2, 1, 0, 2, 3, 0, 0, 4], [3, 0, 2, 0, 2, 1, 2, 1]])
    request, chain = chain_of(start, "input", bipartite=True, keep_degrees=True, groups=[0, 1, 0, 0, 0, 0, 1, 1, 1, 1])
    reached = assert_balanced(request, by_rows(only(chain, relay=3.0), stage=1), 2000)
    assert {(one[0, :4].sum(), one[0, 4:].sum(), np.count_nonzero(one[0])) for one in reached} == {(5, 7, 5)}
    assert len({np.count_nonzero(one[0, :4]) for one in reached}) > 1


LONG = np.array([[0, 2, 0, 0, 3], [0, 0, 1, 3, 0], [2, 0, 0, 2, 0], [0, 1, 0, 0, 2], [1, 0, 3, 0, 0]])
BOW_TIE = np.array([[0, 3, 2, 0, 0], [3, 0, 2, 0, 0], [2, 2, 0, 2, 2], [0, 0, 2, 0, 2], [0, 0, 2, 2, 1]])


@pytest.mark.parametrize(
    ("start", "options"),
    [(LONG, {}), (BOW_TIE, UNDIRECTED), (LONG, {"bipartite": True, "groups": [0, 1, 0, 1, 1, 2, 2, 2, 2, 2]})],
)
def test_pushes_alone_reach_every_network_on_a_support(start, options):
    """An odd cycle of an undirected network takes a push only together with another, or with a loop."""
    options = options | {"forbidden": list(map(tuple, np.argwhere(start == 0))), "weight_bounds": (1, 3)}
    family = family_of(start, **options)
    request, chain = chain_of(start, **options)
    assert_follows(list(walk(request, only(chain, push=2.0), 300, 20)), family, np.ones(len(family)))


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


def test_real_weights_keep_their_pins_and_are_even_between_them():
    """In a full table of two rows, the pins take cells of two columns, and the other weights lie on a segment."""
    start = np.array([[2.0, 0.5, 0.9, 1.3], [1.1, 1.2, 1.4, 0.8]])
    totals, seen = start.sum(0), np.array(list(walk(*chain_of(start, bipartite=True), 1200, 6)))
    assert (seen.max(axis=(1, 2)) == 2).all()
    assert (seen.min(axis=(1, 2)) == 0.5).all()
    grid, expected = np.linspace(0.5, 2, 3001), collections.Counter()
    for heavy, light in itertools.permutations(np.ndindex(2, 4), 2):
        if heavy[1] != light[1]:
            top, (free, other) = np.zeros((4, len(grid))), sorted({0, 1, 2, 3} - {heavy[1], light[1]})
            for (row, column), pin in ((heavy, 2), (light, 0.5)):
                top[column] = totals[column] - pin if row else pin
            top[free] = grid
            top[other] = start[0].sum() - top.sum(0)
            weights = np.r_[top, totals[:, None] - top]
            expected[heavy, light] = ((weights >= 0.5 - 1e-9) & (weights <= 2 + 1e-9)).all(0).sum()
    places = collections.Counter((divmod(one.argmax(), 4), divmod(one.argmin(), 4)) for one in seen)
    cells = [cell for cell, mass in expected.items() if mass]
    masses = np.array([expected[cell] for cell in cells])
    assert set(places) == set(cells)
    assert stats.chisquare([places[cell] for cell in cells], len(seen) * masses / masses.sum()).pvalue > 1e-3
