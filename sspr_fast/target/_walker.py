"""A network under exact moves, with the record of the steps so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels import _measure, _trade, _walk
from sspr_kernels._aim import Aim
from sspr_kernels._limits import Limits
from sspr_kernels._random import new_stream
from sspr_kernels._table import Csr

from .._clock import Clock
from .._gate import canonical
from .._request import Problem
from ..path._steps import Steps, mirrored
from ._gauge import Gauge, Whitened, transposed
from ._hold import Spread
from ._recorder import Recorder
from ._tables import arrays_of, collected, filled, matrix_of, owners

_BATCHES_A_CALL = 1024  # some tens of milliseconds, so that Ctrl-C and the clock are heard
_INSET = 1e-3  # how far inside an interval the moves aim
_CARE = 1.0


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
        self._problem, self._rng, self._stream = problem, rng, new_stream(rng)
        self._features = self.whitened.x.astype(np.float32), self.whitened.y.astype(np.float32)
        self._source, self._flipped = arrays_of(matrix if problem.directed else _halved(matrix)), False
        self.edges = len(self._source.data)
        self._recorder = Recorder(self.edges)
        self._rates = np.zeros(_walk.KINDS + 1)

    def distance(self, gauge: Gauge) -> float:
        return float(np.linalg.norm(gauge.residual(self.coefficients, _INSET)))

    def walk(self, leg: Leg, gauge: Gauge | None, clock: Clock) -> None:
        """Move towards the gauge's target or, with no gauge, wherever the leg's noise leads."""
        if not self._problem.directed:
            self._source = _redirected(self._source, self._rng)
        pool = self._pool()
        table, aim, limits = filled(self._source, pool.owner, self._rng), self._aim(gauge), self._limits()
        offers = _trade.Offers(np.zeros(2 * _trade.WINDOW + 1, np.int32), np.zeros((2 * _trade.WINDOW + 1, 6)))
        pace, left = _walk.Pace(self._rates, _CARE, leg.noise, leg.near), -(-leg.visits // _walk.BATCH)
        while left and not clock.expired:
            record, before = self._recorder.page(transposed=not self._flipped), np.sqrt(aim.pull[4])
            walk = _trade.Walk(table, aim, limits, self.spread.hold, offers, record, self._stream)
            made = _walk.run(walk, pool, pace, min(left, _BATCHES_A_CALL))
            left, after = left - made, np.sqrt(aim.pull[4])
            slow = before - after < before * leg.stall * made * _walk.BATCH / leg.visits
            if after < leg.near or (slow and made == _BATCHES_A_CALL):
                break
        del pool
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

    def _pool(self) -> _walk.Pool:
        heavy = np.zeros(max(self.edges // 8, min(4 * self.edges, 2**14)), np.int32)
        _walk.weigh(self._source.data, float(self._source.data.sum()), self._rng.random(), heavy)
        drawn, chosen = np.zeros((_walk.BATCH, 1 + _walk.RIVALS), np.int32), np.zeros((_walk.BATCH, 4), np.int32)
        return _walk.Pool(self._source, owners(self._source.indptr), heavy, drawn, chosen)

    def _limits(self) -> Limits:
        problem = self._problem
        return Limits(
            low=problem.low,
            high=problem.high,
            loops=problem.self_loops,
            slides=not problem.keep_degrees,
            whole=problem.integer or self.spread.whole,
            ties=self.spread.ties,
            undirected=not problem.directed,
        )

    def _aim(self, gauge: Gauge | None) -> Aim:
        x, y = self._features if self._flipped else self._features[::-1]
        metric, pull = np.zeros((4, 4)), np.zeros(5)
        if gauge is not None:
            response = gauge.response if self._flipped else transposed(gauge.response)
            residual = gauge.residual(self.coefficients, _INSET)
            metric[:], pull[:4], pull[4] = response.T @ response, response.T @ residual, residual @ residual
        return Aim(x, y, metric, pull, 1 / self.whitened.mean_weight)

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
