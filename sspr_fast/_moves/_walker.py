"""A network under exact moves, with the record of the steps so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.moves import _walk
from sspr_kernels.moves._aim import Aim
from sspr_kernels.moves._propose import BATCH, KINDS
from sspr_kernels.moves._table import Csr

from .._core._clock import Clock
from .._core._coefficients import moments
from .._core._matrix import canonical
from .._core._problem import Problem
from .._core._steps import Steps, mirrored
from .._core._whitening import Whitening
from ._distribution import Weights
from ._metric import Metric
from ._partitions import FAR, Partitions, distance_of
from ._recorder import Recorder
from ._tables import arrays_of, collected, filled, matrix_of, pool_of

_SHORT_CALL, _LONG_CALL = 128, 1024  # batches; the long takes tens of milliseconds, so Ctrl-C and the clock are heard
_LAYOUT = 0.3  # laying a table out costs about this share of an epoch
_WORN = 0.4  # of the epoch's best speed
_INSET = 1e-3  # how far inside an interval the moves aim
_THRESHOLD_FACTOR = 0.3  # see `Pace`; more would save steps, and cost visits


class Epoch(NamedTuple):
    """One stretch of moves. It ends early at the distance `near`, or once it would close under `stall` of it."""

    visits: int
    near: float = 0.0
    stall: float = 0.0
    noise: float = 0.0  # the size of the random term in each move's gain


class Walker:
    """Works in epochs. Each epoch lays the network out afresh, with sources and targets in each other's roles.

    An undirected network is walked as a directed one that holds each edge once, in a direction drawn for each epoch.
    """

    def __init__(self, problem: Problem, matrix: sp.csr_array, rng: np.random.Generator) -> None:
        self.whitened = Whitening(problem)
        self.coefficients = problem.before if matrix is problem.matrix else problem.margins.measure(matrix)
        self.weights = Weights(matrix.data if problem.directed else sp.triu(matrix).data, rng)
        self._problem, self._rng = problem, rng
        self._source, self._flipped = arrays_of(matrix if problem.directed else _halved(matrix)), False
        self.edges = len(self._source.data)
        self._recorder = Recorder(self.edges)
        self._rates = np.zeros(KINDS + 1)

    def distance(self, metric: Metric) -> float:
        return float(np.linalg.norm(metric.residual(self.coefficients, _INSET)))

    def walk(self, epoch: Epoch, metric: Metric, clock: Clock) -> bool:
        """Move towards the metric's target or, if that leaves everything free, wherever the epoch's noise leads.

        Returns whether the moves have stalled.
        """
        if not self._problem.directed:
            self._source = _redirected(self._source, self._rng)
        x, y = self.whitened.sides(self._flipped)
        pool = pool_of(self._source, self._rng, None if epoch.noise else (x, y))
        table = filled(self._source, pool.columns, x, y, self._rng)
        aim = metric.aim(metric.residual(self.coefficients, _INSET), self._flipped)
        rules = self._problem.constraints.rules(transposed=not self._flipped)
        rules = rules._replace(whole=rules.whole or self.weights.whole)
        before = self.distance(metric)
        share = self._visit(
            epoch, Partitions(table, pool, rules, self.weights.ties, self._recorder, not self._flipped), aim, clock
        )
        del pool, self._source
        self._source, self._flipped = collected(table), not self._flipped
        self._measure()
        return share == 0 or self.distance(metric) >= (1 - epoch.stall * share) * before

    def matrix(self) -> sp.csr_array:
        """The network as it stands, in canonical form."""
        stored = matrix_of(self._source)
        if not self._problem.directed:
            return canonical(stored + stored.T)
        return canonical(stored.T.tocsr() if self._flipped else stored.copy())

    def steps(self) -> Steps | None:
        """The moves so far, unless they grew too many to be worth keeping."""
        steps = self._recorder.steps()
        return steps if steps is None or self._problem.directed else mirrored(steps)

    def _visit(self, epoch: Epoch, partitions: Partitions, aim: Aim, clock: Clock) -> float:
        """Make an epoch's visits. Returns the share of them that were made, or 0 if they are getting nowhere."""
        pace, batches = _walk.Pace(self._rates, _THRESHOLD_FACTOR, epoch.noise, epoch.near), -(-epoch.visits // BATCH)
        done, fastest = 0, 0.0
        while done < batches and not clock.expired:
            before = distance_of(aim)
            quota = _SHORT_CALL if before < FAR and not epoch.noise else min(max(batches // 8, _SHORT_CALL), _LONG_CALL)
            made = partitions.run(aim, self.weights.ks, pace, min(quota, batches - done), self._rng)
            done, after = done + made, distance_of(aim)
            if after < epoch.near or not made:
                break
            if epoch.noise:
                continue
            speed = (before - after) / made * batches  # the distance that a whole epoch would close
            if speed < epoch.stall * before and made >= (_SHORT_CALL if before < 1 else _LONG_CALL):
                return done / batches if before >= 1 else 0.0
            # Trades in one orientation wear out. The other is worth a new layout, unless the end is nearer than that.
            fastest = max(fastest, speed)
            if speed < _WORN * fastest and after > _LAYOUT * speed and done > _LAYOUT * batches:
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
