"""A network under exact moves, with the record of the steps so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels import _measure, _walk
from sspr_kernels._aim import Aim
from sspr_kernels._table import Csr, Table

from .._clock import Clock
from .._gate import canonical
from .._request import Problem
from ..path._steps import Steps, mirrored
from ._gauge import Gauge, Whitened
from ._hold import Spread, limits_of
from ._lanes import Lanes, distance_of
from ._recorder import Recorder
from ._tables import arrays_of, collected, filled, matrix_of, pool_of

_BATCHES_A_CALL = 1024  # some tens of milliseconds, so that Ctrl-C and the clock are heard
_INSET = 1e-3  # how far inside an interval the moves aim
_CARE = 0.3
_PICK = 0.7


class Leg(NamedTuple):
    """One stretch of moves. It ends early at the distance `near`, or once it is closing under `stall` of it a leg."""

    visits: int
    near: float = 0.0
    stall: float = 0.0
    noise: float = 0.0  # the size of the random term in each move's gain


class Walker:
    """Works in legs. Each leg lays the network out afresh, with sources and targets in each other's roles.

    An undirected network is walked as a directed one that holds each edge once, in a direction drawn for each leg.
    """

    def __init__(self, problem: Problem, matrix: sp.csr_array, rng: np.random.Generator) -> None:
        self.whitened = Whitened(problem)
        self.coefficients = problem.frame.measure(matrix)
        self.spread = Spread(matrix.data if problem.directed else sp.triu(matrix).data, rng)
        self._problem, self._rng = problem, rng
        self._source, self._flipped = arrays_of(matrix if problem.directed else _halved(matrix)), False
        self.edges = len(self._source.data)
        self._recorder = Recorder(self.edges)
        self._rates = np.zeros(_walk.KINDS + 1)

    def distance(self, gauge: Gauge) -> float:
        return float(np.linalg.norm(gauge.residual(self.coefficients, _INSET)))

    def walk(self, leg: Leg, gauge: Gauge, clock: Clock) -> None:
        """Move towards the gauge's target or, if that leaves everything free, wherever the leg's noise leads."""
        if not self._problem.directed:
            self._source = _redirected(self._source, self._rng)
        table = self._moved(leg, gauge.aim(gauge.residual(self.coefficients, _INSET), self._flipped), clock)
        self._source, self._flipped = collected(table), not self._flipped
        self._measure()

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

    def _moved(self, leg: Leg, aim: Aim, clock: Clock) -> Table:
        pool = pool_of(self._source, self._rng)
        table = filled(self._source, pool.columns, *self.whitened.sides(self._flipped), self._rng)
        limits = limits_of(self._problem, whole=self.spread.whole, ties=self.spread.ties)
        lanes = Lanes(table, pool, limits, self._recorder, transposed=not self._flipped)
        pace, left = _walk.Pace(self._rates, _CARE, leg.noise, leg.near, _PICK), -(-leg.visits // _walk.BATCH)
        while left > 0 and not clock.expired:
            before = distance_of(aim)
            made = lanes.run(aim, self.spread.hold, pace, min(left, _BATCHES_A_CALL), self._rng)
            left, after = left - made, distance_of(aim)
            slow = before - after < before * leg.stall * made * _walk.BATCH / leg.visits
            if after < leg.near or not made or (slow and leg.stall and made >= _BATCHES_A_CALL):
                break
        return table

    def _measure(self) -> None:
        """Measure afresh, which clears what single precision has added to the gap."""
        frame = self._problem.frame
        x, y = (frame.y, frame.x) if self._flipped else (frame.x, frame.y)
        moments = _measure.moments(*self._source, x, y).reshape(2, 2) / frame.total
        if not self._problem.directed:
            moments = moments + moments.T
        self.coefficients = (moments.T if self._flipped else moments).ravel()


def _halved(matrix: sp.csr_array) -> sp.csr_array:
    """The upper triangular U for which U + U^T is the symmetric matrix."""
    upper = sp.triu(matrix, format="coo")
    return canonical(sp.csr_array((upper.data / (1 + (upper.row == upper.col)), upper.coords), shape=matrix.shape))


def _redirected(source: Csr, rng: np.random.Generator) -> Csr:
    edges = matrix_of(source).tocoo(copy=False)
    turn = rng.integers(2, size=edges.nnz, dtype=np.bool_)
    ends = np.where(turn, edges.col, edges.row), np.where(turn, edges.row, edges.col)
    return arrays_of(canonical(sp.csr_array((edges.data, ends), shape=edges.shape)))
