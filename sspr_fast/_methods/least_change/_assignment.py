"""Least change as an assignment problem: the edges that are worth moving pass their targets around.

In a sparse network the least change takes whole edges away and puts their weight in new cells. The relaxation's prices
say which edges: those of the lowest score. To keep the edge count, each new cell must join a source and a target that
have lost nearly the same weight. What little they differ by is routed through the other edges at the end. Degrees are
kept, and equal weights leave nothing to route.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.moves import _assignment
from sspr_kernels.moves._assignment import Halves

from ..._core._clock import Clock
from ..._core._matrix import canonical
from ..._core._problem import Problem
from ..._core._target import Target
from ..._core._threads import WORTH_A_THREAD, together
from ..._core._verify import broken_promise
from ..._moves._price import Price
from ..._moves._routing import Edges, anchored, routed
from ..._moves._tables import new_salt

_FEWEST = 1000  # edges to move; with fewer, partners of like weight are so scarce that trades come nearer the bound
_TOLL = 2.5  # for a unit of imbalance, whose path has two edges or more; of 1.5, 2.5, 4 and 6 it gave the least change
_BARRED = 1e9  # the toll where an imbalance could not be routed
_MOST_OPEN = 1.5  # edges are let in until moving them all would change this multiple of the bound
_FIRST_PRICE = 0.8  # of the relaxation's; from 1, unweighted networks overshot, and swaps seldom undo that
_SOFT, _STIFF, _LANDING = 0.3, 10.0, 500.0  # growth of the price: in the first sweeps, in the others, after routing
_FIRST_SWEEPS, _MOST_SWEEPS, _LANDING_SWEEPS = 3, 40, 3
_TOO_FAR, _NEAR = 0.25, 0.005  # shares of the way: left after the first sweeps if hubs block the swaps; enough to stop
_SETTLED = 1e-4  # a profit, as a share of the bound, or a share of the way, that is not worth more work
_ROUTINGS = 3
_BLOCK = 32  # neighbours that are visited in a row, while their partners are in the cache
_BATCH = 2**16  # edges in one call of the kernel: some tens of milliseconds
_TWO_PARTITIONS = 2**13  # open edges, from which a sweep takes long enough to share


class Guide(NamedTuple):
    """What the relaxation says of the least change."""

    theta: Floats  # the prices of the coefficients
    scores: Floats  # of each entry of the matrix; the relaxation removes those under -1
    bound: float


def reassigned(
    problem: Problem, target: Target, start: sp.csr_array, guide: Guide, rng: np.random.Generator, clock: Clock
) -> sp.csr_array | None:
    """A network that obeys the rules and is most of the way to the target; `None` if swaps cannot make one."""
    edges = Edges.of(problem, start, rng)
    order = np.argsort(guide.scores[edges.entries])
    # The least change if the edges up to each were all moved, as a multiple of the bound.
    passed = edges.weights[order].cumsum() * (2 if problem.directed else 4) / guide.bound
    count = min(int(np.searchsorted(passed, _MOST_OPEN)) + 1, len(order))
    if np.searchsorted(passed, 1.0) < _FEWEST:
        return None
    tolls = np.where(anchored(problem, edges, order[:count]), _TOLL, _BARRED)
    for toll in (tolls, np.full_like(tolls, _BARRED)):  # if routing fails, swaps of equal weights need none
        assignment = _Assignment(problem, start, edges, order[:count], toll, rng)
        price = Price(problem, target)
        price.start_at(_FIRST_PRICE * guide.theta, _SOFT)
        if not _approach(assignment, price, passed[:count], guide, clock):
            break
        found = _landed(assignment, price, clock)
        if found is not None and broken_promise(problem, found) is None:
            return found
    return None


def _approach(assignment: _Assignment, price: Price, passed: Floats, guide: Guide, clock: Clock) -> bool:
    """Sweep until little is gained. Returns whether that came near the target.

    A swap cannot undo a first swap that took a good edge along with a poor one. So edges are let in by their score, at
    first only those that the relaxation removes, and then as many more as the gap calls for.
    """
    opened = 1.0
    for sweep in range(_MOST_SWEEPS):
        assignment.open(int(np.searchsorted(passed, opened)) + 1)
        profit = assignment.sweep(price, clock)
        left, early = price.left(assignment.coefficients), sweep < _FIRST_SWEEPS
        if clock.expired or (left > _TOO_FAR and not early):
            return False
        clock.show(0.8 * (1 - 0.8**sweep))
        if not early and ((profit < _SETTLED * guide.bound and left < _NEAR) or opened > _MOST_OPEN):
            break
        opened += 0 if early else left
        price.update(assignment.coefficients, _SOFT if early else _STIFF)
    return True


def _landed(assignment: _Assignment, price: Price, clock: Clock) -> sp.csr_array | None:
    """Routing moves the coefficients a little. More sweeps make up for that, and much the same routing follows."""
    found = assignment.matrix(clock)
    for _ in range(_ROUTINGS - 1):
        if found is None or price.left(assignment.coefficients) < _SETTLED:
            break
        for _ in range(_LANDING_SWEEPS):
            price.update(assignment.coefficients, _LANDING)
            assignment.sweep(price, clock)
        again = assignment.matrix(clock)
        if again is None:
            break
        found = again
    return found


class _Assignment:
    """Which of the chosen edges has whose target. Only the first few, that are open, take part."""

    def __init__(
        self,
        problem: Problem,
        start: sp.csr_array,
        edges: Edges,
        chosen: Longs,
        tolls: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._edges, self._chosen, self._tolls, self._rng = problem, edges, chosen, tolls, rng
        self._sources, self._homes, self._weights = edges.sources[chosen], edges.targets[chosen], edges.weights[chosen]
        self._half = np.arange(len(chosen))  # the edge whose target half each edge now has
        self._open = 0
        self.coefficients = problem.margins.measure(start)
        rules, frozen = problem.constraints.rules(), problem.constraints.frozen
        closed = start if frozen is None else canonical(start + frozen)
        loops = rules.loops and problem.directed  # an undirected self-loop is one entry, and would replace two
        self._rules = rules._replace(frozen_indptr=closed.indptr, frozen_indices=closed.indices, loops=loops)

    def open(self, count: int) -> None:
        self._open = min(count, len(self._chosen))

    def sweep(self, price: Price, clock: Clock) -> float:
        """Offer each open edge a swap. Returns the profit, in weight.

        The sources of a large directed network are dealt into two partitions, whose new cells cannot coincide.
        """
        problem, rng, groups = self._problem, self._rng, self._problem.constraints.groups
        order = rng.permutation(self._open)  # so that equal weights meet new partners
        order = order[np.argsort(self._weights[order])]
        if groups is not None:
            order = order[np.argsort(groups[self._sources[order]], kind="stable")]
        count = 2 if problem.directed and self._open >= _TWO_PARTITIONS else 1
        side = rng.integers(count, size=problem.matrix.shape[0], dtype=np.int8)[self._sources[order]]
        parts = [part for part in (order[side == number] for number in range(count)) if len(part)]
        tasks = [
            partial(self._improve, part, price, len(parts), own, clock)
            for part, own in zip(parts, rng.spawn(len(parts)), strict=True)
        ]
        halves, moments, profits = zip(*together(WORTH_A_THREAD, *tasks), strict=True)
        self._half[np.concatenate(parts)] = np.concatenate(halves)
        moved = np.sum(moments, axis=0) / problem.margins.total
        self.coefficients = self.coefficients + (moved if problem.directed else moved + moved.T).ravel()
        return sum(profits) * problem.mean_weight * (1 if problem.directed else 2)

    def matrix(self, clock: Clock) -> sp.csr_array | None:
        """The network with its imbalances routed, if they can be. The coefficients are then that network's."""
        targets = self._edges.targets.copy()
        targets[self._chosen] = self._homes[self._half]
        found = routed(self._problem, self._edges, targets, clock)
        if found is not None:
            self.coefficients = self._problem.margins.measure(found)
        return found

    def _improve(
        self, part: Longs, price: Price, partitions: int, rng: np.random.Generator, clock: Clock
    ) -> tuple[Longs, Floats, float]:
        """Sweep some edges. Returns their new target halves, the change of sum(w x y^T), and the profit."""
        halves, count = self._halves(part, price, partitions, rng), len(part)
        _assignment.prepare(halves)
        places = (rng.permutation(-(-count // _BLOCK))[:, None] * _BLOCK + np.arange(_BLOCK)).ravel()
        places, profit = places[places < count], 0.0
        for first in range(0, count, _BATCH):
            if not clock.expired:
                profit += _assignment.improve(halves, places[first : first + _BATCH])
        margins, half = self._problem.margins, halves.nodes[_assignment.HALF]
        swapped = half != self._half[part]
        edges = part[swapped]
        step = margins.y[self._homes[half[swapped]]] - margins.y[self._homes[self._half[edges]]]
        return half, np.einsum("e,ea,eb->ab", self._weights[edges], margins.x[self._sources[edges]], step), profit

    def _halves(self, part: Longs, price: Price, partitions: int, rng: np.random.Generator) -> Halves:
        half, whitening, scale = self._half[part], price.whitening, 1 / self._problem.mean_weight
        sources, targets, weights = self._sources[part], self._homes[half], self._weights[part] * scale
        holder = np.zeros(len(self._half), np.int64)
        holder[half] = np.arange(len(part))
        source_values = *(whitening.x[sources].T * weights), weights, self._tolls[0, part]
        target_values = *whitening.y[targets].T, self._weights[half] * scale, self._tolls[1, half]
        return Halves(
            values=np.array([*source_values, *target_values, np.zeros(len(part))]),
            nodes=np.array([sources, self._homes[part], holder[part], targets, half], np.int64),
            taken=np.zeros(32 << len(part).bit_length(), bool),
            salt=new_salt(rng),
            rules=self._rules,
            aim=price.aim(self.coefficients, True, partitions),
        )
