"""Least change by the search's trades between two rows, each made only if its progress is worth its change.

The price of progress starts low, so the trades that give the most for their change are made first. `Price` raises
it until the gap closes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.common._random import Stream, new_stream
from sspr_kernels.moves import _lagrangian
from sspr_kernels.moves._pool import APART, HEAVY, KINDS, Pool

from .._core._clock import Clock
from .._core._matrix import canonical, owners
from .._core._problem import Problem
from .._core._target import Target
from .._core._threads import WORTH_A_THREAD, together
from ._price import Price
from ._tables import arrays_of, collected, filled, matrix_of, new_salt, pool_of

_FIRST_PRICE = 0.5  # of the relaxation's; few trades pay below this, so the epochs that lead up to it are saved
_CREEPING, _HOLDING = 0.2, 20.0  # growth; a price that rises faster buys trades that later epochs cannot undo
_ARRIVED = 0.05  # the share of the way that is left when the approach ends
_SETTLED = 0.002  # an epoch of 10^6 visits whose profit is under this share of the change was not worth making
_LANDED = 0.05  # a distance, in mean weights, that the finish closes at almost no cost
_MOST_EPOCHS = 40  # of each stage
_SHORT_EPOCH = 20_000  # visits: enough to land, and the least that a small network gets
_BATCH = 2**15  # visits: some tens of milliseconds
_DEALS = 3  # each halves the visits that are left; one thread makes the last eighth


class Lagrangian:
    """A network under priced trades. Its stages are `approach`, `hold` and `land`, in that order."""

    def __init__(
        self, problem: Problem, target: Target, start: sp.csr_array, theta: Floats | None, rng: np.random.Generator
    ) -> None:
        """`theta` is the relaxation's price of the coefficients, if it is known."""
        self.matrix, self.coefficients = start, problem.margins.measure(start)
        self._problem, self._rng = problem, rng
        self._price = Price(problem, target)
        if theta is not None:
            self._price.start_at(*((theta, _HOLDING) if self.has_arrived else (_FIRST_PRICE * theta, _CREEPING)))
        self._whitening = whitening = self._price.whitening
        inputs = (arrays_of(matrix) for matrix in (problem.matrix, canonical(problem.matrix.T.tocsr())))
        self._origins = [filled(source, owners(source.indptr), whitening.x, whitening.y, rng) for source in inputs]
        self._rows_are_sources = False
        self._rates = np.ones(KINDS)  # the recent profit of a visit of each kind
        self._short = min(5 * problem.matrix.nnz, _SHORT_EPOCH)
        self._long = max(problem.matrix.nnz, self._short)

    @property
    def has_arrived(self) -> bool:
        return self._price.left(self.coefficients) < _ARRIVED

    def approach(self, clock: Clock) -> None:
        """Raise the price slowly until the target is near."""
        for _ in range(_MOST_EPOCHS):
            if self.has_arrived or clock.expired:
                break
            self.epoch(self._long, _CREEPING, clock)
            clock.show(0.5 * (1 - self._price.left(self.coefficients)))

    def hold(self, clock: Clock) -> None:
        """Stay near the target while the change still falls. Epochs go in pairs, one in each orientation."""
        settled = _SETTLED * min(np.sqrt(self._long / 10**6), 1.0)  # a shorter epoch need not earn as much
        for pair in range(_MOST_EPOCHS // 2):
            if clock.expired:
                break
            profit = self.epoch(self._long, _HOLDING, clock) + self.epoch(self._long, _HOLDING, clock)
            clock.show(1 - 0.5 * 0.8**pair)
            if profit < 2 * settled * abs(self.matrix - self._problem.matrix).sum():
                break

    def land(self, clock: Clock) -> Iterator[sp.csr_array]:
        """The network as it stands, and after each of some short epochs that care ever more for the gap."""
        yield self.matrix
        for _ in range(_MOST_EPOCHS):
            near = self._price.distance(self.coefficients) < _LANDED
            if clock.expired or (near and not self._problem.constraints.discrete):
                break
            self.epoch(self._short, np.inf, clock)
            yield self.matrix

    def epoch(self, visits: int, growth: float, clock: Clock) -> float:
        """Make the visits and return their profit, in weight. Then update the price, with this `growth`."""
        self._rows_are_sources ^= True
        source = arrays_of(canonical(self.matrix.T.tocsr()) if self._rows_are_sources else self.matrix)
        pool, (x, y) = pool_of(source, self._rng), self._whitening.sides(self._rows_are_sources)
        table, origin = filled(source, pool.columns, x, y, self._rng), self._origins[self._rows_are_sources]
        rules = self._problem.constraints.rules(transposed=not self._rows_are_sources)
        # An undirected trade also writes to the rows of its mirror, and a landing needs the whole gap in one place.
        count = 2 if self._problem.directed and len(source.data) >= WORTH_A_THREAD and growth < np.inf else 1
        aims = (self._price.aim(self.coefficients, self._rows_are_sources, count) for _ in range(count))
        partitions = [_lagrangian.State(table, origin, y, aim, rules, *_scratch(self._rng)) for aim in aims]
        profit, size = 0.0, min(_BATCH, visits // 8 + 1)
        for _ in range(-(-visits // size)):
            if clock.expired:
                break
            kind = self._kind()
            gained = self._trade(partitions, self._visits(pool, kind, size))
            self._rates[kind] += 0.5 * (gained / size - self._rates[kind])
            profit += gained
        found = matrix_of(collected(table))
        self.matrix = canonical(found if self._rows_are_sources else found.T.tocsr())
        self.coefficients = self._problem.margins.measure(self.matrix)
        self._price.update(self.coefficients, growth)
        return profit * self._whitening.mean_weight * (1 if self._problem.directed else 2)

    def _trade(self, partitions: list[_lagrangian.State], visits: Longs) -> float:
        """Deal the rows into the partitions, which make the visits within them. Those across wait for the next deal."""
        profit = 0.0
        for _ in range(_DEALS if len(partitions) > 1 else 0):
            sides = (visits[:, :2] * new_salt(self._rng) >> 31) & 1
            total = sides[:, 0] + sides[:, 1]
            tasks = [partial(_lagrangian.trade, work, visits[total == 2 * k]) for k, work in enumerate(partitions)]
            profit, visits = profit + sum(together(WORTH_A_THREAD, *tasks)), visits[total == 1]
        return profit + _lagrangian.trade(partitions[self._rng.integers(len(partitions))], visits)

    def _kind(self) -> int:
        """A kind of visit, in proportion to the square of its recent profit; a tenth are drawn evenly."""
        shares = self._rates**2 + 1e-300
        return int(self._rng.choice(KINDS, p=0.9 * shares / shares.sum() + 0.1 / KINDS))

    def _visits(self, pool: Pool, kind: int, count: int) -> Longs:
        drawn = self._rng.integers(len(pool.heavy if kind & HEAVY else pool.rows), size=(2, count))
        first, second = pool.heavy[drawn] if kind & HEAVY else drawn
        if not kind & APART:
            second = self._rng.integers(pool.indptr[pool.columns[first]], pool.indptr[pool.columns[first] + 1])
        ends = [pool.rows[first], pool.rows[second], pool.columns[first], pool.columns[second]]
        return np.stack(ends, axis=1, dtype=np.int64)


def _scratch(rng: np.random.Generator) -> tuple[Longs, Floats, Stream]:
    """A partition's own arrays. Its random stream is padded, so that two threads do not share a cache line."""
    return np.zeros(2 * _lagrangian.WINDOW, np.int64), np.zeros((2 * _lagrangian.WINDOW, 4)), new_stream(rng).repeat(16)
