"""A network under exact moves, with the record of the steps so far."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import Aim
from sspr_kernels.moves._pool import KINDS
from sspr_kernels.moves._table import Csr
from sspr_kernels.search import _walk
from sspr_kernels.search._propose import BATCH

from ..._core._clock import Clock
from ..._core._coefficients import moments
from ..._core._matrix import canonical, owners
from ..._core._problem import Problem
from ..._core._steps import Steps, joined, mirrored
from ..._core._whitening import Whitening
from ..._moves._distribution import Distribution
from ..._moves._metric import Metric
from ..._moves._partitions import FAR
from ..._moves._tables import arrays_of, by_groups, collected, filled, matrix_of, pool_of
from . import _tuning as tuning
from ._connected import holds_together, with_forest_fixed
from ._exchange import Exchanger
from ._multiplier import Multiplier
from ._recorder import Recorder
from ._trading import Trading

_SHORT_CALL, _LONG_CALL = 128, 1024  # batches; the long takes tens of milliseconds, so Ctrl-C and the clock are heard


class Epoch(NamedTuple):
    """One run of moves. It ends early at the distance `near`, or once it would close under `stall` of it."""

    visits: int
    near: float = 0.0
    stall: float = 0.0
    noise: float = 0.0  # the size of the random term in each move's gain


class Walker:
    """Works in epochs. Each epoch lays the network out afresh, with sources and targets in each other's roles.

    An undirected network is walked as a directed one that holds each edge once, in a direction drawn for each epoch.
    """

    def __init__(self, problem: Problem, matrix: sp.csr_array, rng: np.random.Generator) -> None:
        self.whitening = Whitening(problem)
        self.coefficients = problem.before if matrix is problem.matrix else problem.margins.measure(matrix)
        self.weights = Distribution(matrix.data if problem.directed else sp.triu(matrix).data, rng)
        self._problem, self._rng, self._start = problem, rng, matrix.data
        self._source, self._flipped = arrays_of(matrix if problem.directed else _halved(matrix)), False
        self.edges = len(self._source.data)
        self._recorder = Recorder(self.edges)
        self.multiplier = Multiplier()
        self.last_progress = np.inf  # at the pace of the last epoch's last visits
        self.surplus = 0  # edges that trades may merge away
        self._width = tuning.CLASS_WIDTH / np.sqrt(self.edges)
        self._rates = np.zeros(KINDS + 1)
        # Swaps of equal weights need no helper, and so could cut the network. A frozen spanning forest prevents that.
        self._uses_forests = self._in_forest = problem.constraints.connected and self.weights.ties

    def distance(self, metric: Metric) -> float:
        return float(np.linalg.norm(metric.residual(self.coefficients, tuning.INSET)))

    def aim(self, metric: Metric, rows_are_sources: bool) -> Aim:
        return metric.aim(metric.residual(self.coefficients, tuning.INSET), rows_are_sources)

    def walk(self, epoch: Epoch, metric: Metric, clock: Clock) -> float:
        """Make an epoch of trades towards the metric's target.

        Returns the share of the distance that a whole epoch closes at this pace.
        """
        closed = self._walk(epoch, metric, clock)
        if self._uses_forests and closed < tuning.Progress.of(self.edges).multiplier and not clock.expired:
            self._in_forest = not self._in_forest  # a forest's own edges move only in the other kind of epoch
            closed = max(closed, self._walk(epoch, metric, clock))
        return closed

    def _walk(self, epoch: Epoch, metric: Metric, clock: Clock) -> float:
        constraints = self._problem.constraints
        if not self._problem.directed:
            self._source = _redirected(self._source, self._rng)
        if self._in_forest:
            constraints = with_forest_fixed(constraints, self._source, self._flipped, self._rng)
        x, y = self.whitening.sides(self._flipped)
        pool = pool_of(self._source, self._rng, None if epoch.noise else (x, y))
        table = filled(self._source, pool.columns, x, y, self._rng)
        del self._source
        if constraints.groups is not None:
            pool = by_groups(pool, constraints.groups, need_helpers=not self.weights.ties)
        aim = self.aim(metric, self._flipped)
        rules = constraints.rules(transposed=not self._flipped)
        rules = rules._replace(whole=rules.whole or self.weights.whole)
        before = aim.residual.copy()
        trading = Trading(table, pool, rules, self.weights.ties, self.surplus, self._recorder, not self._flipped)
        share = self._visit(epoch, trading, self.multiplier.shifted(aim), clock)
        self.surplus = trading.surplus
        del pool, trading
        self._source, self._flipped = collected(table), not self._flipped
        self._measure()
        return self.multiplier.closed(before, self.aim(metric, True).residual) / share if share else 0.0

    def exchange(self, near: float, metric: Metric, clock: Clock, *, exact: bool) -> float:
        """Make a round of exchanges, and keep it if it gains. Returns the share of the distance that it closed.

        `exact` confines them to equal weights.
        """
        constraints = self._problem.constraints
        source = self._source if self._problem.directed else _redirected(self._source, self._rng)
        ends = (owners(source.indptr), source.indices)[:: -1 if self._flipped else 1]
        movable = np.flatnonzero(constraints.is_open(*ends) & (self._problem.directed | (ends[0] != ends[1])))
        del ends
        width = 0.0 if exact or constraints.discrete or constraints.groups is not None else self._width
        aim, multiplier = self.aim(metric, not self._flipped), copy(self.multiplier)
        before = aim.residual.copy()
        features, rules = self.whitening.sides(not self._flipped), constraints.rules(transposed=self._flipped)
        exchanger = Exchanger(source, movable, features, multiplier.shifted(aim), rules, width, self._rng)
        closed = self.multiplier.closed(before, exchanger.descend(near, tuning.EXCHANGE_STALL, multiplier, clock))
        if closed < tuning.LEAST_PROGRESS:
            return 0.0
        found = exchanger.settled(clock)
        if found is None:
            self._width /= 4
        elif not constraints.connected or holds_together(constraints, found):
            self._adopt(found)
            self.multiplier = multiplier
        return multiplier.closed(before, self.aim(metric, True).residual)

    def restart(self, matrix: sp.csr_array) -> None:
        """Go on from another network with the same strengths and edge count."""
        self._flipped = False
        self._adopt(arrays_of(matrix if self._problem.directed else _halved(matrix)))

    def _adopt(self, source: Csr) -> None:
        self.weights.recount(self._edge_weights(self._source), self._edge_weights(source))
        self._source = source
        self._recorder.abandon()
        self._measure()

    def _edge_weights(self, source: Csr) -> Floats:
        return source.data if self._problem.directed else source.data * (1 + (owners(source.indptr) == source.indices))

    def matrix(self) -> sp.csr_array:
        """The network as it stands, in canonical form."""
        stored = matrix_of(self._source)
        if not self._problem.directed:
            return canonical(stored + stored.T)
        if self._flipped:
            return canonical(stored.T.tocsr())
        return stored.copy() if self._source.data is self._start else canonical(stored)  # no move edits a source

    def steps(self, *then: Steps) -> Steps | None:
        """The moves so far and then some others, unless the record was not kept."""
        parts = self._recorder.parts()
        if parts is None:
            return None
        return joined([*(parts if self._problem.directed else map(mirrored, parts)), *then])

    def _visit(self, epoch: Epoch, trading: Trading, aim: Aim, clock: Clock) -> float:
        """Make an epoch's visits. Returns the share of them that were made, or 0 if they are getting nowhere."""
        batches, multiplier = -(-epoch.visits // BATCH), self.multiplier
        done, fastest, self.last_progress = 0, 0.0, np.inf
        while done < batches and not clock.expired:
            pace = _walk.Pace(self._rates, tuning.THRESHOLD_FACTOR, epoch.noise, multiplier.near(epoch.near))
            residual = multiplier.residual(aim)
            before = float(np.linalg.norm(residual))
            quota = _SHORT_CALL if before < FAR and not epoch.noise else min(max(batches // 8, _SHORT_CALL), _LONG_CALL)
            made = trading.run(aim, self.weights.ks, pace, min(quota, batches - done), self._rng)
            closed, shifted = multiplier.closed(residual, multiplier.residual(aim)), multiplier.value.any()
            multiplier.update(aim)
            done, after = done + max(made, 1), float(np.linalg.norm(multiplier.residual(aim)))
            if after < epoch.near or not (made or shifted):
                break
            if epoch.noise or shifted:
                continue
            speed = closed * before / made * batches  # the distance that a whole epoch would close
            self.last_progress = speed / (after or np.inf)
            if speed < epoch.stall * before and made >= (_SHORT_CALL if before < 1 else _LONG_CALL):
                return done / batches if before >= 1 else 0.0
            # Trades in one orientation wear out. The other is worth a new layout, unless the end is nearer than that.
            fastest = max(fastest, speed)
            if speed < tuning.SLOWDOWN * fastest and after > tuning.LAYOUT * speed and done > tuning.LAYOUT * batches:
                break
        return done / batches

    def _measure(self) -> None:
        """Measure afresh, which clears what single precision has added to the gap."""
        margins = self._problem.margins
        x, y = (margins.y, margins.x) if self._flipped else (margins.x, margins.y)
        found = moments(*self._source, x, y).reshape(2, 2) / margins.total
        if not self._problem.directed:
            found = found + found.T
        self.coefficients = (found.T if self._flipped else found).ravel()


def _halved(matrix: sp.csr_array) -> sp.csr_array:
    """The upper triangular U for which U + U^T is the symmetric matrix."""
    upper = sp.triu(matrix, format="coo")
    return canonical(sp.csr_array((upper.data / (1 + (upper.row == upper.col)), upper.coords), shape=matrix.shape))


def _redirected(source: Csr, rng: np.random.Generator) -> Csr:
    edges = matrix_of(source).tocoo(copy=False)
    turn = rng.integers(2, size=edges.nnz, dtype=np.bool_)
    ends = np.where(turn, edges.col, edges.row), np.where(turn, edges.row, edges.col)
    return arrays_of(canonical(sp.csr_array((edges.data, ends), shape=edges.shape)))
