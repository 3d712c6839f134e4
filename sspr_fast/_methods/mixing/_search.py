"""Exact moves towards a target that names classes or lengths, then the exact finish.

It follows the plain search, with a kernel that looks each cell's effects up: trades in epochs, under a KS limit on the
weights that is raised whenever they stall, and then annealing if the network is small.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.common._random import new_stream
from sspr_kernels.mixing import _trade
from sspr_kernels.moves._distribution import KsLimit

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._matrix import canonical
from ..._core._problem import Problem
from ..._core._target import Target
from ..._core._threads import private
from ..._core._whitening import TRANSPOSE, Whitening
from ..._moves._distribution import Distribution
from ..._moves._finish import EXACT, finish
from ..._moves._metric import Metric
from ..._moves._partitions import FAR, in_partitions, partition_count
from ..._moves._repair import repaired
from ..._moves._tables import arrays_of, collected, filled, matrix_of
from ._visits import KINDS, Visits, likeness

_KS_LIMITS = (0.01, 0.02, 0.04, 0.08, 0.16, 1.0)
_STALL, _LAST_STALL = 0.05, 0.005  # the share of the distance that two epochs must close; the same at the last limit
_NEAR, _WITHIN_CYCLES = 0.5, 4.0  # distances, in mean weights: where trades stop, and from where the finish is tried
_THRESHOLD = 1.5  # a move must gain this share of what a visit has lately gained, so that big gains come first
_INSET = 1e-3  # how far inside an interval trades aim
_BATCHES, _BATCH = 16, (256, 2**15)  # of an epoch, at least; and the least and most visits of one
_SMALL, _ANNEALINGS = 20_000, 12  # edges, and rounds


def mixing_search(
    problem: Problem,
    target: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    keep_weights: bool = True,
    anneal: bool = True,
) -> Candidate | None:
    """As `search`. `anneal=False` is for a target that is not expected to be met."""
    rng = np.random.default_rng(seed)
    best = repaired(problem, problem.matrix if start is None else start, rng, clock)
    if best is None:
        return None
    trades = _Trades(problem, target, best, rng, clock)
    least = target.miss(trades.values)
    stages = [(limit, 0.0) for limit in _KS_LIMITS[0 if keep_weights else -1 :]]
    stages += [(1.0, 2.0 ** (k % 3)) for k in range(_ANNEALINGS * (anneal and problem.matrix.nnz <= _SMALL))]
    for limit, heat in stages:
        if least <= (EXACT if limit == stages[0][0] else target.tol) or clock.expired:
            break
        trades.weights.allow(limit)
        for cooled in range(4 if heat else 0):
            trades.epoch(heat * max(trades.distance, 0.1) / 2**cooled)
        matrix = trades.descend(_STALL if limit < 1 else _LAST_STALL)
        if (miss := target.miss(problem.statistics.measure(matrix))) < least:
            best, least = matrix, miss
        trades.weights.whole = False  # whole amounts are tidy, but not worth a stall
    return Candidate(best, "search", cut_short=clock.expired, miss=least)


class _Trades:
    """A network under trades. Each epoch lays it out afresh, with sources and targets in each other's roles."""

    def __init__(
        self, problem: Problem, target: Target, start: sp.csr_array, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._rng, self._clock = problem, rng, clock
        self._matrix, self.values = start, problem.statistics.measure(start)
        self.weights = Distribution(start.data if problem.directed else sp.triu(start).data, rng)
        self._whitening, self._ranks = Whitening(problem), likeness(problem)
        self._metric = Metric(self._whitening, target)
        self._rows_are_sources, self._rates = True, np.ones(KINDS)  # the recent progress of each kind of visit
        self._near = EXACT * start.nnz if problem.constraints.discrete else _NEAR
        self._first_distance, self._recent_gain = self.distance, 0.0  # the second: of a visit, over the distance

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self._metric.residual(self.values, _INSET)))

    def descend(self, stall: float) -> sp.csr_array:
        """Trade until the finish meets the target, or progress falls under `stall`. Returns the nearest network."""
        problem, target, earlier = self._problem, self._metric.target, [np.inf, np.inf, self.distance]
        while not self._clock.expired and target.miss(self.values) > EXACT:
            if earlier[-1] >= self._near:
                self.epoch()
            earlier.append(self.distance)
            self._clock.show(1 - earlier[-1] / (self._first_distance or 1.0))
            stalled = earlier[-1] >= (1 - stall) * earlier[-3]
            if earlier[-1] < 2 * self._near or (stalled and earlier[-1] < _WITHIN_CYCLES):
                finished = finish(problem, target, self._matrix)
                if stalled or target.miss(problem.statistics.measure(finished)) <= target.tol:
                    return finished
                self._near = earlier[-1] / 8
            if stalled:
                break
        return self._matrix

    def epoch(self, noise: float = 0.0) -> None:
        problem, rng = self._problem, self._rng
        self._rows_are_sources = by_source = not self._rows_are_sources
        source = arrays_of(canonical(self._matrix.T.tocsr()) if by_source and problem.directed else self._matrix)
        visits, (x, y) = Visits(problem, source, self._ranks, rng), self._whitening.sides(by_source)
        table, rules = (
            filled(source, visits.pool.columns, x, y, rng),
            problem.constraints.rules(transposed=not by_source),
        )
        rules = rules._replace(whole=rules.whole or self.weights.whole)
        layout = (table, y, problem.statistics.terms, by_source, rules, 1 / problem.mean_weight)
        residual, response = self._metric.residual(self.values, _INSET), self._response()
        size = int(np.clip(len(source.data) // _BATCHES, *_BATCH))
        for _ in range(max(len(source.data) // size, _BATCHES) // (4 if noise else 1)):
            before = float(np.linalg.norm(residual))
            if self._clock.expired or (before < self._near and not noise):
                break
            shares = self._rates**2 + 1e-300  # a tenth of the batches are of any kind
            kind = int(rng.choice(KINDS, p=0.9 * shares / shares.sum() + 0.1 / KINDS))
            count = partition_count(len(source.data), problem.directed, before)
            residual = self._traded(layout, visits.draw(kind, size, count), response, residual, noise)
            self._rates[kind] += (max(before - np.linalg.norm(residual), 0) - self._rates[kind]) / 2
        found = matrix_of(collected(table))
        self._matrix = canonical(found if by_source and problem.directed else found.T.tocsr())
        self.values = problem.statistics.measure(self._matrix)

    def _traded(
        self, layout: tuple[Any, ...], parts: list[Longs], response: Floats, residual: Floats, noise: float
    ) -> Floats:
        """The residual after some visits, which come in a part for each partition."""
        share, works = residual / len(parts), []

        def prepare(number: int, room: KsLimit, stop: float) -> Callable[[], Any]:
            own = response.T @ share, [share @ share, self._recent_gain * (share @ share) ** 0.5], np.zeros(12)
            scratch = np.zeros(_trade.NONE + 1, _trade.ENTRY), new_stream(self._rng)
            works.append(
                _trade.MixingTrader._make((*layout, room, response.T @ response, *map(private, (*own, *scratch))))
            )
            return partial(_trade.trade, works[-1], parts[number], 0.0 if noise else stop, _THRESHOLD, noise)

        in_partitions(len(parts), self.weights.ks, self._near, prepare)
        near = 0.0 if noise else self._near if len(parts) == 1 else FAR / 4
        squared, gain = works[0].progress
        self._recent_gain = gain / max(squared, 1e-300) ** 0.5 * (squared > near**2)
        return np.linalg.lstsq(response.T, np.sum([work.pull for work in works], axis=0))[0].astype(float)

    def _response(self) -> np.ndarray:
        """The map from the kernel's 6-vectors to the residual. Their last two entries are not whitened."""
        whitened = self._metric.weigh @ self._whitening.to_coefficients / self._whitening.edges
        spreads = self._problem.statistics.spreads
        coefficients = whitened[:, :4] if self._rows_are_sources else whitened[:, TRANSPOSE]
        return np.c_[coefficients, whitened[:, 4:] / np.where(spreads > 0, spreads, 1.0)]
