"""The relaxation's bound on a network of any size.

Without the upper weight bound, the best price of a node depends on its features alone, and that bound matters most
between hubs. So a large network borrows its prices from a small one, whose nodes are its hubs and groups of similar
nodes. The prices are then checked against every cell of the large network, which makes the bound hold however rough
the groups were.
"""

from __future__ import annotations

import contextlib
import heapq

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Longs
from sspr_kernels.proofs._pricing import corners, highest

from .._core._clock import Clock
from .._core._coefficients import NAMES, Margins, strengths_of
from .._core._constraints import Constraints
from .._core._matrix import canonical
from .._core._network import Network
from .._core._problem import Problem
from .._core._target import Target, loosened
from .._core._whitening import Whitening
from ._cells import Merged
from ._duals import NO_PROOF, Prices, Proof, mixed, prove, reduced_costs_among
from ._programme import Relaxation, Stopped, fits_relaxation
from ._separable import with_mixing

_GROUPS = (24, 96)  # the first pass only finds the mixes of features along which the second should be fine
_ROUGH_GROUPS = (16, 48)  # about four times as quick
_GRID = 48  # cells across the central 80% of the nodes, on each axis, from which groups are built
_OUTSTANDING = 3  # times the mean strength
_FAITHFUL = 0.8  # a bound on the change that is this share of the merged network's own needs no discount
_DISCOUNTS = (0.85, 0.7, 0.5, 0.3)  # on small random networks the best lay between 0.5 and 1
_BATCH = 10**8  # pairs of a point and a plane in one call of the kernel


def relaxed_proof(
    problem: Problem, target: Target, direction: Floats | None, clock: Clock, *, rough: bool = False
) -> Proof:
    """A proven bound on the relaxation's value; the best so far if the time runs out. A `rough` one comes sooner."""
    target = loosened(target)
    if fits_relaxation(problem) and not rough:
        model = Relaxation(problem, target, direction, clock)
        with contextlib.suppress(Stopped):
            model.generate(1e-4)
        return model.proof
    if direction is not None and direction[len(NAMES) :].any():
        return NO_PROOF
    with contextlib.suppress(Stopped):  # merged nodes have no class or place, and a proof that frees those stays true
        plain = None if direction is None else direction[: len(NAMES)]
        proof = coarse_proof(problem.plain, target.plain, plain, clock, _ROUGH_GROUPS if rough else _GROUPS)
        theta = np.pad(proof.theta, (0, len(problem.statistics) - len(proof.theta)))
        proof = proof._replace(theta=theta, prices=proof.prices and proof.prices._replace(theta=theta))
        return proof if target.is_plain or direction is not None else with_mixing(problem, target, proof)
    return NO_PROOF


def coarse_proof(
    problem: Problem, target: Target, direction: Floats | None, clock: Clock, groups: tuple[int, int]
) -> Proof:
    margins, whitening = problem.margins, Whitening(problem)
    views = [inverse.T for inverse in whitening.inverses]
    for count in groups:
        hubs = np.array([_hubs(strengths, problem.constraints.high, count) for strengths in margins.strengths])
        points = mixed(margins.x, views[0]), mixed(margins.y, views[1])
        small = _merged(problem, [_groups(points[k], margins.strengths[k], hubs[k], count) for k in (0, 1)], hubs)
        # Merging blurs the coefficients. The least change depends on how far they must move, so that is kept.
        blur = small.margins.measure(small.matrix) - problem.before if direction is None else 0.0
        model = Relaxation(small, Target(target.low + blur, target.high + blur, target.tol), direction, clock)
        prices = model.generate(1e-3).prices
        left, sizes, right = np.linalg.svd(whitening.source.T @ prices.theta.reshape(2, 2) @ whitening.target)
        stretch = np.sqrt(sizes / (sizes[0] or 1.0) + 1e-3)
        views = [inverse.T @ turn * stretch for inverse, turn in zip(whitening.inverses, (left, right.T), strict=True)]
    if direction is not None and not direction.any() and model.proof.bound <= 0:
        return NO_PROOF  # only a refusal was sought, and the merged network meets the target

    def checked(factor: float) -> Proof:
        scaled = Prices(factor * prices.sources, factor * prices.targets, factor * prices.theta)
        spread = _spread_prices(margins, small, scaled, hubs, model.l1_cost, clock)
        positive = reduced_costs_among(problem, spread, model.l1_cost, hubs)
        return prove(problem, target, model.direction, spread, positive, model.l1_cost)

    # Groups have less extreme features than their nodes, so they can overprice a change. Lower prices then prove more.
    best = checked(1.0)
    for factor in _DISCOUNTS if direction is None else ():
        if best.bound >= _FAITHFUL * model.proof.bound or (proof := checked(factor)).bound <= best.bound:
            break
        best = proof
    return best


def has_hubs(problem: Problem) -> bool:
    """Whether the coarse network would know of the upper weight bound."""
    return all(_hubs(strengths, problem.constraints.high, _GROUPS[-1]).any() for strengths in problem.margins.strengths)


def _hubs(strengths: Floats, high: float, count: int) -> Flags:
    """The nodes that the upper weight bound can hold back, or if they are many, the few that stand out."""
    ordered = np.sort(strengths[strengths > 0])
    return strengths > max(high, ordered[-min(count + 1, len(ordered))], _OUTSTANDING * ordered.mean())


def _groups(points: Floats, mass: Floats, hubs: Flags, count: int) -> Longs:
    """A group for each node: first one for each hub, then groups of similar nodes."""
    plain = np.flatnonzero((mass > 0) & ~hubs)
    cell, weights = _grid_cells(points[plain]), mass[plain]
    held = np.bincount(cell, weights).astype(np.float64)
    centres = np.stack([np.bincount(cell, weights * values) / held for values in points[plain].T], axis=1)
    found = np.zeros(len(mass), np.int64)
    found[hubs] = np.arange(hubs.sum())
    found[plain] = hubs.sum() + _halved(centres, held, count)[cell]
    return found


def _grid_cells(points: Floats) -> Longs:
    """Number the occupied cells of a grid that is far finer than the groups, and widens in the tails."""
    key = np.zeros(len(points), np.int64)
    for values in points.T:
        low, middle, high = np.quantile(values[:: len(values) // 4096 + 1], [0.1, 0.5, 0.9])
        scale = max(high - low, 1e-6 * np.ptp(values)) or 1.0
        place = (_GRID * np.arcsinh((values - middle) / scale) + 2**20).astype(np.int64)
        place -= place.min()
        key = key * (place.max() + 1) + place
    return (np.cumsum(np.bincount(key) > 0) - 1)[key]


def _halved(points: Floats, mass: Floats, count: int) -> Longs:
    """A group for each point, from halving the most scattered group in turn."""

    def entry(nodes: Longs) -> tuple[float, int, Longs, np.ndarray]:
        weights, values = mass[nodes], points.T[:, nodes]
        centred = values - (values * weights).sum(1, keepdims=True) / weights.sum()
        scatter = (centred**2 * weights).sum(1)
        above = centred[np.argmax(scatter)] > 0
        return -float(scatter.max()) if 0 < above.sum() < len(nodes) else 0.0, int(nodes[0]), nodes, above

    heap = [entry(np.arange(len(mass)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, nodes, above = heapq.heappop(heap)
        heapq.heappush(heap, entry(nodes[above]))
        heapq.heappush(heap, entry(nodes[~above]))
    found = np.zeros(len(mass), np.int64)
    for group, (_, _, nodes, _) in enumerate(heap):
        found[nodes] = group
    return found


def _merged(problem: Problem, groups: list[Longs], hubs: Flags) -> Merged:
    """The directed network of groups, each at the mean features of its nodes."""
    margins, edges = problem.margins, problem.matrix.tocoo(copy=False)
    size = int(max(group.max() for group in groups)) + 1
    summed = np.bincount(groups[0][edges.row] * size + groups[1][edges.col], edges.data, size * size)
    matrix = canonical(sp.csr_array(summed.reshape(size, size)))
    strengths = strengths_of(matrix)
    x, y = (
        np.stack([np.bincount(group, mass * column, size) / np.where(held, held, 1) for column in points.T], axis=1)
        for group, mass, points, held in zip(groups, margins.strengths, (margins.x, margins.y), strengths, strict=True)
    )
    merged = Margins(strengths, margins.total, x, y, margins.undefined)
    single = np.arange(size) < hubs.sum(1, keepdims=True)
    # Sources and targets are numbered apart, so a hub's self-loop is a cell off the diagonal.
    both = np.flatnonzero(hubs.all(axis=0) & (not problem.constraints.self_loops))
    loops = canonical(sp.csr_array((np.ones(len(both)), (groups[0][both], groups[1][both])), shape=matrix.shape))
    rules = Constraints(low=0.0, high=problem.constraints.high, self_loops=True, forbidden=loops if len(both) else None)
    return Merged(Network(matrix), merged, rules, single)


def _spread_prices(
    margins: Margins, small: Merged, prices: Prices, hubs: Flags, l1_cost: float, clock: Clock
) -> Prices:
    """The highest target prices that the source groups allow, then the highest source prices that those allow.

    Hubs keep the prices of the small network, so only a cell between two hubs can have a positive reduced cost.
    """
    planes = np.c_[mixed(small.margins.x, prices.theta), prices.sources][small.margins.strengths[0] > 0]
    tops, best_source = _highest(margins.y, planes, clock)
    targets = l1_cost - tops
    targets[hubs[1]] = prices.targets[small.single[1]]
    # Targets with the same best source have prices linear in their features, so only hull corners can score best.
    plain = np.flatnonzero((margins.strengths[1] > 0) & ~hubs[1])
    points, best_source = margins.y[plain], best_source[plain]
    extreme = plain[corners(points, best_source, np.lexsort((points[:, 1], points[:, 0], best_source)))]
    planes, points = np.c_[margins.y, targets], mixed(margins.x, prices.theta)
    sources = l1_cost - _highest(points, planes[np.r_[extreme, np.flatnonzero(hubs[1])]], clock)[0]
    allowed = l1_cost - _highest(points[hubs[0]], planes[extreme], clock)[0]
    sources[hubs[0]] = np.minimum(allowed, prices.sources[small.single[0]])
    error = 1e-13 * (np.abs(sources).max() + np.abs(targets).max())
    return Prices(sources - error, targets, prices.theta)


def _highest(points: Floats, planes: Floats, clock: Clock) -> tuple[Floats, Longs]:
    values, which = np.empty(len(points)), np.empty(len(points), np.int64)
    step = max(_BATCH // max(len(planes), 1), 1)
    for first in range(0, len(points), step):
        if first and clock.expired:
            raise Stopped
        part = slice(first, first + step)
        highest(points[part], np.ascontiguousarray(planes), values[part], which[part])
    return values, which
