"""Least change by moves, for networks beyond the linear programme, and for whole weights or kept degrees.

This is the augmented Lagrangian method. Each epoch lowers change + penalty * |gap + multiplier|^2, where the gap is
what is left to the target, and then adds the gap to the multiplier. So the price of progress rises from almost nothing,
the moves that give the most for their change are made first, and the price settles where the gap closes.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.common._random import new_stream
from sspr_kernels.moves import _lagrangian
from sspr_kernels.moves._propose import APART, HEAVY, KINDS, Pool

from .._core._clock import Clock
from .._core._matrix import canonical, owners
from .._core._problem import Problem
from .._core._target import Target
from .._core._whitening import Whitening
from ._metric import Metric
from ._tables import arrays_of, collected, filled, matrix_of, pool_of

_BATCH = 2**15  # visits: some tens of milliseconds


class Lagrangian:
    def __init__(self, problem: Problem, target: Target, start: sp.csr_array, rng: np.random.Generator) -> None:
        self.matrix = start
        self._problem, self._rng, self._stream = problem, rng, new_stream(rng)
        self._whitened = whitened = Whitening(problem)
        self._metric = Metric(whitened, target)
        inputs = (arrays_of(matrix) for matrix in (problem.matrix, canonical(problem.matrix.T.tocsr())))
        self._origins = [filled(source, owners(source.indptr), whitened.x, whitened.y, rng) for source in inputs]
        self._rows_are_sources = False
        self._rates = np.ones(KINDS)  # the recent profit of a visit of each kind
        self._multiplier = np.zeros(4)  # in units of the coefficients
        self._first_distance = max(self.distance, 1.0)
        self._penalty = 0.5 / (np.abs(whitened.x).max() * np.abs(whitened.y).max() * self._first_distance)

    @property
    def distance(self) -> float:
        """To the target, in mean weights."""
        return float(np.linalg.norm(self._metric.residual(self._problem.margins.measure(self.matrix))))

    @property
    def left(self) -> float:
        """The share of the way that remains."""
        return self.distance / self._first_distance

    def epoch(self, visits: int, growth: float, clock: Clock) -> float:
        """Make the visits and return their profit, in weight. A gap of the whole way then moves the price by
        `growth` times itself.
        """
        self._rows_are_sources ^= True
        source = arrays_of(canonical(self.matrix.T.tocsr()) if self._rows_are_sources else self.matrix)
        pool, (x, y) = pool_of(source, self._rng), self._whitened.sides(self._rows_are_sources)
        table, window = filled(source, pool.columns, x, y, self._rng), 2 * _lagrangian.WINDOW
        scratch = np.zeros(window, np.int64), np.zeros((window, 4))
        origin = self._origins[self._rows_are_sources]
        aim = self._metric.aim(self._metric.weigh @ self._ahead(), self._rows_are_sources, self._penalty)
        rules = self._problem.constraints.rules(transposed=not self._rows_are_sources)
        work = _lagrangian.State(table, origin, y, aim, rules, *scratch, self._stream)
        profit, size = 0.0, min(_BATCH, visits // 8 + 1)
        for _ in range(-(-visits // size)):
            if clock.expired:
                break
            kind = self._kind()
            gained = _lagrangian.trade(work, self._visits(pool, kind, size))
            self._rates[kind] += 0.5 * (gained / size - self._rates[kind])
            profit += gained
        found = matrix_of(collected(table))
        self.matrix = canonical(found if self._rows_are_sources else found.T.tocsr())
        self._reprice(growth)
        return profit * self._whitened.mean_weight * (1 if self._problem.directed else 2)

    def _ahead(self) -> Floats:
        """The gap plus the multiplier. For an interval it is zero once no price is needed to stay inside."""
        behind = self._problem.margins.measure(self.matrix) - self._multiplier
        return self._metric.goal(behind) - behind

    def _reprice(self, growth: float) -> None:
        multiplier = self._ahead()
        price = self._penalty * float(np.linalg.norm(self._metric.weigh @ multiplier))
        # Too stiff a gap would outweigh the price of a single move, and forbid them all. That is only for landing.
        wanted = min(growth / self._first_distance, 0.1) * price if growth < np.inf else np.inf
        penalty = min(max(wanted, self._penalty / 2), self._penalty * 3, 1e6)
        self._multiplier, self._penalty = multiplier * self._penalty / penalty, penalty

    def _kind(self) -> int:
        shares = self._rates**2 + 1e-300
        return int(self._rng.choice(KINDS, p=0.9 * shares / shares.sum() + 0.1 / KINDS))

    def _visits(self, pool: Pool, kind: int, count: int) -> Longs:
        drawn = self._rng.integers(len(pool.heavy if kind & HEAVY else pool.rows), size=(2, count))
        first, second = pool.heavy[drawn] if kind & HEAVY else drawn
        if not kind & APART:
            second = self._rng.integers(pool.indptr[pool.columns[first]], pool.indptr[pool.columns[first] + 1])
        ends = [pool.rows[first], pool.rows[second], pool.columns[first], pool.columns[second]]
        return np.stack(ends, axis=1, dtype=np.int64)
