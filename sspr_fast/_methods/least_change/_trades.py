"""Priced trades: epochs over the edges that the relaxation points to, at prices that lead to the target.

The first trades are the hardest to undo. So at first progress is cheap, and imbalances and extra edges are dear. These
prices then ease, while the target and the edge count are held ever more stiffly.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common import _forest
from sspr_kernels.common._jit import Ints, Longs
from sspr_kernels.common._random import new_stream
from sspr_kernels.least_change._trade import EFFECTS, TradePrices

from ..._core._clock import Clock
from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._whitening import Whitening
from ..._moves._repair import repaired
from ..._moves._routing import Routes
from ..._relaxation._cells import Cells
from ..._relaxation._duals import Proof
from ._price import Price
from ._table import CellTable
from ._tuning import Tuning

_ROUNDING = 1e-12  # of a strength: an imbalance that needs no routing


class Trades:
    """Call `approach` and then `land`."""

    def __init__(
        self,
        problem: Problem,
        target: Target,
        start: sp.csr_array,
        proof: Proof,
        tuning: Tuning,
        rng: np.random.Generator,
        swaps: bool,
    ) -> None:
        """`start` obeys the rules. Without `swaps`, there is no imbalance to route."""
        self._problem, self._target, self._tuning, self._rng = problem, target, tuning, rng
        whitening, self._bound = Whitening(problem), proof.bound if proof.bound > 0 else np.inf
        self._table = table = CellTable(problem, whitening, start, tuning)
        self._weights = weights = np.maximum(table.cells["weight"], problem.constraints.low)
        edges, theta = Cells(problem, table.rows, table.columns), np.zeros(len(problem.statistics))
        self._margins = np.zeros(table.listed)  # each edge's score over -1
        if proof.prices is not None and proof.bound > 0:
            self._margins, theta = proof.prices.score(edges) / (1 + edges.mirrored) + 1, proof.prices.theta
            sources, targets = proof.prices.sources, proof.prices.targets
            table.vertices["price"] = np.r_[sources, targets] if problem.directed else (sources + targets) / 2
        self._order = order = np.argsort(self._margins + 1e-6 * self._rng.random(table.listed))
        passed = weights[order].cumsum() * (2 if problem.directed else 4)  # the change if all up to each were moved
        self._removed, likely = (order[: np.searchsorted(passed, share * proof.bound) + 1] for share in (1, 1.5))
        self._typical = float(np.median(weights[self._removed])) if table.listed else 1.0
        table.vertices["limit"] = _ROUNDING * problem.margins.strengths.ravel()[: len(table.vertices)]
        if swaps:
            unsafe = max(len(likely), np.count_nonzero(self._margins < tuning.route_margin))
            self._anchor(order[min(unsafe, int((1 - tuning.fewest_routes) * table.listed)) :][::-1])
        if problem.constraints.connected:
            order = order[table.cells["weight"][order] > 0][::-1]
            forest = _spanning(table.rows[order], table.columns[order], problem.matrix.shape[0])
            table.cells["kept"][order[forest]] = True
        self._price = Price(problem, loosened(target, tuning.used_tolerance), whitening, tuning.first_price * theta)
        self._relaxed = self._price.size / tuning.first_price
        # An extra edge is hard to lose again only where weights differ, so that no push empties two cells.
        distinct = len(np.unique(weights[self._removed])) / max(len(self._removed), 1)
        self._count_price = -tuning.first_count_price * self._typical * distinct
        self._values, self._routing = table.measure(), np.zeros(len(theta))  # and what routing last added to them

    def approach(self, epochs: int | None, clock: Clock) -> None:
        """By default, the fewer edges have to move, the more epochs they get, and a poor result gets more yet."""
        tuning, size = self._tuning, 2 * len(self._removed) + 300
        visits = max(tuning.visits_an_edge * self._table.listed, tuning.fewest_visits)
        affordable = max(tuning.most_visits / size, tuning.hurried_epochs)
        for done in np.linspace(0, 1, epochs or int(min(np.clip(visits / size, *tuning.epochs), affordable))).tolist():
            if clock.expired:
                break
            rise = min(done / 0.8, 1.0)
            stiffness, count_stiffness = (a * (b / a) ** rise for a, b in (tuning.stiffness, tuning.count_stiffness))
            self._epoch(done, stiffness * self._price.size, count_stiffness, np.inf, clock)
            clock.show(0.2 + 0.7 * done)
        before = np.inf
        for _ in range(0 if epochs else int(tuning.most_visits / size / tuning.extra_epochs)):
            if clock.expired or not (1 + tuning.extra_gap) * self._bound < self._table.change < before:
                break
            before = (1 - tuning.extra_gain) * self._table.change
            for _ in range(tuning.extra_epochs):
                self._epoch(1.0, tuning.stiffness[1] * self._price.size, tuning.count_stiffness[1], np.inf, clock)

    def land(self, clock: Clock) -> sp.csr_array | None:
        """A network that obeys the rules and is near the target, or `None`. The edge count is put right first."""
        tuning, table, found = self._tuning, self._table, None
        stiffness, count_stiffness = tuning.stiffness[1], tuning.count_stiffness[1]
        size, lefts = self._price.size, list[float]()
        for _ in range(tuning.landing_epochs):
            stalled = len(lefts) > tuning.patience and lefts[-1] > lefts[-1 - tuning.patience] / 2
            if clock.expired or (stalled and not self._problem.constraints.discrete):
                break
            if not table.surplus and (found is None or self._has_landed()):
                if (found := table.matrix(clock)) is None:
                    return None
                self._values = self._problem.statistics.measure(found)
                self._routing = self._values - table.measure()
                if self._has_landed():
                    return found
            if table.surplus:
                count_stiffness *= tuning.landing_growth**2
            else:
                stiffness, count_stiffness = min(stiffness * tuning.landing_growth, 1e8), 1e30
                lefts.append(self._price.left(self._values))
            self._epoch(1.0, stiffness * size, count_stiffness, tuning.landing_offers + 20 * abs(table.surplus), clock)
        found = table.matrix(clock)
        return None if found is None else repaired(self._problem, found, self._rng, clock)

    def _has_landed(self) -> bool:
        if self._problem.constraints.discrete:
            return self._target.miss(self._values) <= self._target.tol
        return self._price.left(self._values) < self._tuning.landed

    def _epoch(self, done: float, rise: float, count_stiffness: float, most: float, clock: Clock) -> None:
        tuning, table = self._tuning, self._table
        scale = self._price.size / self._relaxed
        penalty = float(np.interp(done, (0, 1), tuning.penalty)) * max(scale, 1.0)
        dearest = tuning.dearest_count * self._typical
        curvature = count_stiffness * self._typical / max(len(self._removed), 1)
        count = np.array([self._count_price - curvature * table.surplus, curvature])
        scratch = np.zeros((EFFECTS, len(self._values))), new_stream(self._rng)
        prices = TradePrices(
            *self._price.quadratic(self._values, rise), count, penalty, scale, tuning.least_profit, *scratch
        )
        table.epoch(self._sampled(scale), prices, most, self._rng, clock)
        self._values, self._count_price = table.measure() + self._routing, float(np.clip(count[0], -dearest, dearest))
        self._price.update(self._values)

    def _sampled(self, scale: float) -> Longs:
        """Edges to offer. A higher price than the relaxation's brings more in, and so does one on an edge too many."""
        rng, order, most = self._rng, self._order, int(self._tuning.most_sampled * len(self._removed)) + 1000
        nearest = self._tuning.pool * most
        pool = order if len(order) <= nearest + most else np.r_[order[:nearest], rng.choice(order[nearest:], most)]
        reach = max(1 - 1 / scale, 0) + max(-self._count_price, 0) / self._weights[pool]
        near = pool[self._margins[pool] <= reach * rng.standard_exponential(len(pool), np.float32)]
        return np.r_[self._removed, near if len(near) <= most else rng.choice(near, most, replace=False)]

    def _anchor(self, unlikely: Longs) -> None:
        """Allow imbalances where they can be routed by those of these edges that have room, and keep a way open."""
        rules, table, cells = self._problem.constraints, self._table, self._table.cells
        rooms = np.minimum(self._weights - rules.low, rules.high - self._weights)
        usable = unlikely[rooms[unlikely] >= self._tuning.room * self._typical]
        ends, size = (cells["first"][usable], cells["second"][usable]), len(table.vertices)
        joined = Routes(self._problem, table.rows[usable], table.columns[usable]).connected().ravel()[-size:]
        room = sum(np.bincount(end, rooms[usable], size) for end in ends)
        table.vertices["limit"] += self._tuning.share_of_room * room * joined
        cells["kept"][usable[_spanning(*ends, size)]] = True


def _spanning(first: Ints, second: Ints, size: int) -> Longs:
    """The spanning forest that Kruskal's algorithm finds among some edges."""
    ends, closing = np.stack([first, second], axis=1, dtype=np.int32), np.empty(len(first) + 1, np.int32)
    rank, link = np.zeros((2, size), np.int32)
    found = _forest.grow_forest(ends, np.arange(size, dtype=np.int32), rank, link, closing)
    return np.delete(np.arange(len(first)), closing[:found])
