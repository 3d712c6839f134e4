"""The relaxation's bound on a network of any size.

Without the cap on weights, the best price of a node depends on its features alone. So a large network borrows its
prices from a small one, whose nodes are groups of similar nodes. They are then lowered until no cell of the large
network scores above the fee, which makes the bound exact however rough the groups were.
"""

from __future__ import annotations

import contextlib
import heapq

import numpy as np
import scipy.sparse as sp

from sspr_kernels._jit import Floats, Longs
from sspr_kernels._pricing import corners, highest

from .._clock import Clock
from .._coefficients import Frame, strengths_of
from .._gate import canonical
from .._network import Network
from .._request import Problem, Target
from ._duals import NO_PROOF, Prices, Proof, mixed, prove
from ._limits import Whitening
from ._relaxation import Relaxation, Stopped, fits_relaxation

_GROUPS = (24, 96)  # the first pass only finds the mixes of features along which the second should be fine
_BATCH = 10**8  # pairs of a point and a plane in one call of the kernel


def relaxed_proof(problem: Problem, target: Target, direction: Floats | None, clock: Clock) -> Proof:
    """A proven bound on the relaxation's value; the best so far if the time runs out."""
    if fits_relaxation(problem):
        model = Relaxation(problem, target, direction, clock)
        with contextlib.suppress(Stopped):
            model.generate(1e-4)
        return model.proof
    with contextlib.suppress(Stopped):
        return coarse_proof(problem, target, direction, clock)
    return NO_PROOF


def coarse_proof(problem: Problem, target: Target, direction: Floats | None, clock: Clock) -> Proof:
    frame, whitening = problem.frame, Whitening.of(problem.frame, directed=True)
    views = [inverse.T for inverse in whitening.inverses]
    for count in _GROUPS:
        sides = zip((frame.x, frame.y), views, frame.strengths, strict=True)
        small = _merged(problem, [_groups(mixed(points, view), mass, count) for points, view, mass in sides])
        # Merging blurs the coefficients. The least change depends on how far they must move, so that is kept.
        blur = small.frame.measure(small.matrix) - frame.measure(problem.matrix) if direction is None else 0.0
        model = Relaxation(small, Target(target.low + blur, target.high + blur, target.tol), direction, clock)
        prices = model.generate(1e-3).prices
        left, sizes, right = np.linalg.svd(whitening.source.T @ prices.theta.reshape(2, 2) @ whitening.target)
        stretch = np.sqrt(sizes / (sizes[0] or 1.0) + 1e-3)
        views = [inverse.T @ turn * stretch for inverse, turn in zip(whitening.inverses, (left, right.T), strict=True)]
    spread = _spread_prices(frame, small.frame, prices, model.fee, clock)
    return prove(problem, target, model.direction, spread, 0.0, model.fee)


def _groups(points: Floats, mass: Floats, count: int) -> Longs:
    """A group for each node, from halving the group with the greatest scatter along its wider axis, again and again."""

    def entry(nodes: Longs) -> tuple[float, int, Longs, np.ndarray]:
        weights, values = mass[nodes], points.T[:, nodes]
        centred = values - (values * weights).sum(1, keepdims=True) / weights.sum()
        scatter = (centred**2 * weights).sum(1)
        above = centred[np.argmax(scatter)] > 0
        return -float(scatter.max()) if 0 < above.sum() < len(nodes) else 0.0, int(nodes[0]), nodes, above

    heap = [entry(np.flatnonzero(mass))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, nodes, above = heapq.heappop(heap)
        heapq.heappush(heap, entry(nodes[above]))
        heapq.heappush(heap, entry(nodes[~above]))
    found = np.zeros(len(mass), np.int64)
    for group, (_, _, nodes, _) in enumerate(heap):
        found[nodes] = group
    return found


def _merged(problem: Problem, groups: list[Longs]) -> Problem:
    """The directed network of groups, each at the mean features of its nodes, with no cap on weights."""
    frame, edges = problem.frame, problem.matrix.tocoo(copy=False)
    size = int(max(group.max() for group in groups)) + 1
    summed = np.bincount(groups[0][edges.row] * size + groups[1][edges.col], edges.data, size * size)
    matrix = canonical(sp.csr_array(summed.reshape(size, size)))
    strengths = strengths_of(matrix)
    x, y = (
        np.stack([np.bincount(group, mass * column, size) / np.where(held, held, 1) for column in points.T], axis=1)
        for group, mass, points, held in zip(groups, frame.strengths, (frame.x, frame.y), strengths, strict=True)
    )
    merged = Frame(strengths, frame.total, x, y, frame.undefined)
    return Problem(Network(matrix), merged, 0.0, frame.total, self_loops=True, keep_degrees=False, integer=False)


def _spread_prices(frame: Frame, small: Frame, prices: Prices, fee: float, clock: Clock) -> Prices:
    """The highest target prices that the source groups allow, then the highest source prices that those allow."""
    planes = np.c_[mixed(small.x, prices.theta), prices.sources][small.strengths[0] > 0]
    tops, rival = _highest(frame.y, planes, clock)
    # Among targets with the same rival the price is linear in the features, so only the hull's corners can score best.
    active = np.flatnonzero(frame.strengths[1])
    points, rival = frame.y[active], rival[active]
    extreme = active[corners(points, rival, np.lexsort((points[:, 1], points[:, 0], rival)))]
    most, _ = _highest(mixed(frame.x, prices.theta), np.c_[frame.y[extreme], -tops[extreme]], clock)
    error = 1e-13 * (np.abs(tops).max() + np.abs(most).max())
    return Prices(fee - most - error, -tops, prices.theta)


def _highest(points: Floats, planes: Floats, clock: Clock) -> tuple[Floats, Longs]:
    values, which = np.empty(len(points)), np.empty(len(points), np.int64)
    step = max(_BATCH // len(planes), 1)
    for first in range(0, len(points), step):
        if first and clock.expired:
            raise Stopped
        part = slice(first, first + step)
        highest(points[part], np.ascontiguousarray(planes), values[part], which[part])
    return values, which
