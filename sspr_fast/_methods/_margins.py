"""A network with given strengths and a given number of edges.

1. Each node gets a degree in proportion to its strength, within what the weight bounds allow, and random stubs are
   paired into distinct cells.
2. Most of those cells get random weights, scaled by iterative proportional fitting so that each node keeps a part of
   its strength in reserve.
3. The north-west corner rule routes the reserves, which makes every strength exact at about one more edge a node.

How many cells step 2 takes is then adjusted until the edge count is nearly right, and repair does the rest. Step 3
knows nothing of forbidden cells, so where they are many, step 2 is run to the end with no reserve.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from sspr_kernels import _margins
from sspr_kernels.common._jit import Floats, Ints
from sspr_kernels.common._random import new_stream

from .._core._clock import Clock
from .._core._coefficients import strengths_of
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._matrix import canonical, degrees_of, edge_count, entries_at, owners
from .._core._messages import option, say
from .._core._problem import Problem
from .._core._verify import STRENGTH_TOL
from .._moves._repair import repaired
from .._proofs._counting import Counts, degree_range, refuse_counts

_RESERVE = 2.0  # edges' worth of strength that a node keeps for step 3, which gives it two edges on average
# The fit need not converge, since step 3 routes what it leaves. Weights are capped between fits.
_FITS, _ITERATIONS = 3, 4
_ADJUSTMENTS = 12
_ATTEMPTS = 4  # fresh starts, for the small and tight cases in which repair can get stuck
_MOST_ITERATIONS = 2000  # of a fit with no reserve
_NEAR = 1e-4  # a share of the edge count that repair corrects faster than another adjustment would
_PATIENCE = 32  # pairs of stubs in a row that make no new cell, after which more stubs are cheaper than more tries
_GROWTH = 1.25  # of the degrees, each time that the stubs run out; it is hubs' stubs that find no new cell


def built(blank: Problem, counts: Counts, rng: np.random.Generator, clock: Clock) -> Problem:
    """`blank`, which has no edges, with a network that obeys it. The fixed edges are set aside meanwhile."""
    refuse_counts(counts)
    fixed, free = counts.constraints.fixed, _without_fixed(counts)
    matrix = _movable_edges(replace(blank, constraints=free.constraints), free, rng, clock)
    if matrix is None and clock.expired:
        raise TargetNotReached(option("time_limit", clock.limit) + " ran out before a network was built")
    if matrix is None:
        enough = int(np.count_nonzero(counts.strengths)) - 1 if blank.directed else 0
        sparse = f"With fewer than {enough:,} edges, some out-strengths must add up to exactly some in-strengths. "
        raise TargetNotReached(
            f"no network with these strengths and {counts.edges:,} edges was found. {sparse * (counts.edges < enough)}"
            "This does not prove that none exists. " + counts.advice
        )
    if fixed is None:
        return blank.with_input(matrix)
    return blank.with_input(canonical(matrix + fixed), constraints=replace(counts.constraints, movable=matrix))


def _without_fixed(counts: Counts) -> Counts:
    """What the other edges must make up, with the cells of the fixed ones forbidden."""
    rules = counts.constraints
    if rules.fixed is None:
        return counts
    left = counts.strengths - strengths_of(rules.fixed)
    for side, node in np.argwhere(left < -STRENGTH_TOL * counts.strengths)[:1]:
        template = "the edges in {} outweigh the {}-strength {:g} of node {}"
        where = ("out", "in")[side], counts.strengths[side, node], counts.name(node)
        raise UnattainableTarget(say(template, option("fixed"), *where))
    left[left <= STRENGTH_TOL / 2 * counts.strengths] = 0
    edges = counts.edges - edge_count(rules.fixed, rules.directed)
    rest = replace(rules, forbidden=rules.frozen, fixed=None)
    advice = say("That is without the edges in {}. {}", option("fixed"), counts.advice)
    counts = counts._replace(strengths=left, edges=edges, constraints=rest, advice=advice)
    refuse_counts(counts)
    return counts


def _movable_edges(blank: Problem, counts: Counts, rng: np.random.Generator, clock: Clock) -> sp.csr_array | None:
    if not counts.edges:
        return canonical(sp.csr_array(blank.matrix.shape))
    masked = counts.constraints.forbidden is not None
    tight = masked and degree_range(counts, 0)[1].sum() < 2 * counts.edges * (2 - blank.directed)
    for attempt in range(_ATTEMPTS):
        exact = masked and attempt % 2 != tight
        matrix = _fitted_exactly(counts, rng, clock) if exact else _rough_network(counts, rng, clock)
        if matrix is not None:
            matrix = repaired(blank.with_input(matrix), matrix, rng, clock, edges=counts.edges)
        if matrix is not None or clock.expired:
            break
    return matrix


def _rough_network(counts: Counts, rng: np.random.Generator, clock: Clock) -> sp.csr_array:
    """A canonical matrix with the strengths. A few of its edges may break the constraints."""
    directed, cells = counts.constraints.directed, _random_cells(counts, rng, clock)
    taken, least = counts.edges - int(np.count_nonzero(counts.strengths)) // (1 if directed else 2) + 1, np.inf
    for _ in range(_ADJUSTMENTS):
        taken = min(max(taken, 0), len(cells))
        matrix = _completed(counts, _fitted(counts, cells[:taken], rng), rng)
        short = counts.edges - edge_count(matrix, directed)
        if abs(short) < least:
            best, least = matrix, abs(short)
        if abs(short) <= _NEAR * counts.edges or clock.expired:
            break
        taken += short
    return best


def _random_cells(counts: Counts, rng: np.random.Generator, clock: Clock) -> Ints:
    """Up to `counts.edges` distinct cells, in random order."""
    strengths, low, n = counts.strengths, counts.constraints.low, counts.strengths.shape[1]
    # What a node leaves for step 3 must be nothing, or enough for an edge.
    room = np.floor(strengths / low + 1e-12)
    most = np.minimum([degree_range(counts, side)[1] for side in (0, 1)], room - (strengths / low > room + 1e-12))
    cells, seen = np.empty((counts.edges, 2), np.int32), np.zeros(2 ** (2 * counts.edges).bit_length(), np.int64)
    rules, nodes, stream = counts.constraints.rules(), np.arange(n, dtype=np.int32), new_stream(rng)
    count, rate = 0, (1 + rules.undirected) * counts.edges / strengths[0].sum()
    degrees, rounding = np.zeros((2, n), np.int64), rng.random((2 - rules.undirected, n))
    while count < counts.edges and not clock.expired:
        wanted = np.minimum(np.floor(rate * strengths + rounding), most).astype(np.int64)
        stubs = [np.repeat(nodes, left) for left in (wanted - degrees).clip(0)]
        before, last = count, bool((wanted == most).all())
        patience = _PATIENCE + last * 4 * max(map(len, stubs))  # the last cells of a full matrix are hard to hit
        count = _margins.pair_stubs(stubs[0], stubs[1 - rules.undirected], rules, patience, seen, cells, count, stream)
        degrees += degrees_of(_on_cells(counts, cells[before:count], np.ones(count - before)))
        if count == before and last:
            break
        rate *= _GROWTH if count > before else 2 * _GROWTH
    return cells[:count]


def _fitted(counts: Counts, cells: Ints, rng: np.random.Generator) -> sp.csr_array:
    """Weights within the bounds on these cells, which leave each node nothing or enough for one more edge."""
    constraints = counts.constraints
    matrix = _on_cells(counts, cells, rng.gamma(2.0, size=len(cells)))
    rows, columns, degrees = owners(matrix.indptr), matrix.indices, degrees_of(matrix)
    # What is fitted is each weight's excess over the lower bound.
    spare = (counts.strengths - (degrees + 1) * constraints.low).clip(0)
    goal = spare * degrees / (degrees + _RESERVE)
    for _ in range(_FITS):
        np.minimum(_scaled(counts, matrix, goal, _ITERATIONS), constraints.high - constraints.low, out=matrix.data)
    shrink = np.minimum(_ratio(spare, strengths_of(matrix)), 1.0)
    matrix.data *= np.minimum(shrink[0][rows], shrink[1][columns])
    matrix.data = (np.floor(matrix.data) if _whole(counts) else matrix.data) + constraints.low
    return matrix


def _fitted_exactly(counts: Counts, rng: np.random.Generator, clock: Clock) -> sp.csr_array | None:
    """Weights on open cells that make up the whole strengths, if the fit converges. Whole ones are then completed.

    A fit on twice as many cells shows which of them their nodes can least do without.
    """
    cells, low = _random_cells(counts._replace(edges=2 * counts.edges), rng, clock), counts.constraints.low
    matrix = _on_cells(counts, cells, rng.gamma(2.0, size=len(cells)))
    matrix.data = _scaled(counts, matrix, counts.strengths, _MOST_ITERATIONS // 10)
    weaker = np.minimum(counts.strengths[0, cells[:, 0]], counts.strengths[1, cells[:, 1]])
    shares = entries_at(matrix, *cells.T) / weaker
    cells = cells[np.argsort(-shares)[: counts.edges]]
    matrix = _on_cells(counts, cells, np.ones(len(cells)))
    goal = (counts.strengths - degrees_of(matrix) * low).clip(0)
    for _ in range(_MOST_ITERATIONS // 20):
        matrix.data = _scaled(counts, matrix, goal, 20)
        error = np.abs(strengths_of(matrix) + degrees_of(matrix) * low - counts.strengths)
        if (error <= 1e-13 * counts.strengths).all():
            matrix.data = (np.floor(matrix.data) if counts.constraints.integer else matrix.data) + low
            return _completed(counts, matrix, rng)
    return None


def _on_cells(counts: Counts, cells: Ints, weights: Floats) -> sp.csr_array:
    """The canonical matrix with these weights, plus its transpose if undirected."""
    matrix = sp.csr_array((weights, tuple(cells.T)), shape=(counts.strengths.shape[1],) * 2)
    return canonical(matrix if counts.constraints.directed else matrix + matrix.T)


def _scaled(counts: Counts, matrix: sp.csr_array, goal: Floats, iterations: int) -> Floats:
    """The weights after iterative proportional fitting, which keeps an undirected network symmetric."""
    by_row = by_column = np.ones(matrix.shape[0])
    for _ in range(iterations):
        by_row = _ratio(goal[0], matrix @ by_column)
        if counts.constraints.directed:
            by_column = _ratio(goal[1], matrix.T @ by_row)
        else:
            by_row = by_column = np.sqrt(by_row * by_column)
    return matrix.data * (by_row[owners(matrix.indptr)] * by_column[matrix.indices])


def _completed(counts: Counts, matrix: sp.csr_array, rng: np.random.Generator) -> sp.csr_array:
    """`matrix` and the edges that carry the rest of each strength."""
    left = counts.strengths - strengths_of(matrix)
    left[left <= 1e-12 * counts.strengths] = 0
    if not left.any(axis=1).all():
        return matrix
    if not counts.constraints.directed:
        left, matrix = _halves(counts, left[0], matrix, rng)
        if not left.any():
            return canonical(matrix)
    (sources, supply), (targets, demand) = (_pieces(counts, side, left[side], rng) for side in (0, 1))
    size, constraints = len(sources) + len(targets), counts.constraints
    cells, weights = np.empty((size, 2), np.int32), np.empty(size)
    size = _margins.north_west(
        sources, supply, targets, demand, constraints.low, constraints.self_loops, cells, weights
    )
    found = canonical(matrix + _on_cells(counts, cells[:size], weights[:size]))
    for bound in (constraints.low, constraints.high):
        found.data[np.abs(found.data - bound) <= 1e-12 * bound] = bound  # rounding may have crossed it
    return found


def _halves(
    counts: Counts, left: Floats, matrix: sp.csr_array, rng: np.random.Generator
) -> tuple[Floats, sp.csr_array]:
    """Deal undirected nodes into sources and targets of equal totals, splitting one. An odd unit is a self-loop."""
    order, odd = rng.permutation(len(left)), np.zeros(len(left))
    odd[left.argmax()] = left.sum() % 2 if _whole(counts) else 0
    left, sent = left - odd, np.zeros(len(left))
    before = np.cumsum(left[order]) - left[order]
    sent[order] = np.clip(left.sum() / 2 - before, 0, left[order])
    return np.stack([sent, left - sent]), matrix + sp.diags_array(odd)


def _pieces(counts: Counts, side: int, left: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Nodes in random order, each with its amount in even pieces that one edge can carry.

    A strongest node comes last, where the rounding of all the others is least felt.
    """
    parts = np.ceil(left / counts.constraints.high * (1 - 1e-12)).astype(np.int64)
    nodes = np.repeat(np.arange(len(left), dtype=np.int32), parts)
    amounts = left[nodes] / parts[nodes]
    if _whole(counts):
        place = np.arange(len(nodes)) - (np.cumsum(parts) - parts)[nodes]
        amounts = np.floor(amounts) + (place < left[nodes] % parts[nodes])
    order = rng.permutation(len(nodes))
    strongest = int(counts.strengths[side][nodes[order]].argmax()) if side else -1
    order[[strongest, -1]] = order[[-1, strongest]]
    return nodes[order], amounts[order]


def _whole(counts: Counts) -> bool:
    """Whole strengths over a whole lower bound are best split into whole weights, which leave no slivers."""
    return counts.constraints.low % 1 == 0 and counts.constraints.high % 1 == 0 and not (counts.strengths % 1).any()


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
