"""One run of the search: what its stages can do to the network, and the nearest network so far."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._core._clock import Clock
from ..._core._matrix import edge_count
from ..._core._problem import Problem
from ..._core._steps import Steps, joined
from ..._core._target import Target
from ..._moves._finish import EXACT, finish_with_few, finish_with_many
from ..._moves._freedom import equations, free_cycles
from ..._moves._metric import Metric
from ..._moves._repair import repaired
from . import _tuning as tuning
from ._multiplier import Multiplier
from ._splits import in_parts, split
from ._walker import Epoch, Walker


class Found(NamedTuple):
    matrix: sp.csr_array
    steps: Steps | None
    miss: float


class Descent:
    def __init__(
        self,
        problem: Problem,
        target: Target,
        start: sp.csr_array,
        rng: np.random.Generator,
        clock: Clock,
        *,
        check: Callable[..., None] | None = None,
        least_gain: float = 0.0,
    ) -> None:
        """With `least_gain`, an epoch has stalled if it takes less than that off the miss."""
        self._problem, self._target, self._rng, self._clock = problem, target, rng, clock
        self._check, self._least_gain = check, least_gain
        self.walker = walker = Walker(problem, start, rng)
        self._metric = Metric(walker.whitening, target)
        self.best = Found(start, joined([]), self._miss)
        self.ks_limit, self.progress = tuning.KS_LIMITS[-1], tuning.Progress.of(walker.edges)
        kept = problem.constraints
        self.can_split = not kept.keep_degrees and kept.low < kept.high
        self._first_distance, self._visits = self.distance, max(walker.edges // 2, tuning.SHORTEST_EPOCH)
        self._near = EXACT * walker.edges if kept.discrete else tuning.NEAR
        self.small = walker.edges <= tuning.SMALL
        self._checked, self._stalled_multiplier = False, Multiplier()
        self._wait, self._backoff = 0, 1  # slow epochs until the next round of exchanges, and until the one after it

    @property
    def distance(self) -> float:
        return self.walker.distance(self._metric)

    @property
    def shortfall(self) -> float:
        """The part of the distance that lies outside the tolerance."""
        return self.distance * (1 - self._target.tol / max(self._miss, self._target.tol))

    @property
    def done(self) -> bool:
        return self._clock.expired or self.best.miss <= self._target.tol

    @property
    def _miss(self) -> float:
        return self._target.miss(self.walker.coefficients)

    def nearest(self) -> Found:
        """The nearest network so far, of which the present one is now a candidate."""
        if self._miss < self.best.miss:
            self.best = Found(self.walker.matrix(), self.walker.steps(), self._miss)
        return self.best

    def descend(self) -> None:
        """Trade until the target is met, progress stalls, or the KS limit should be loosened; then finish if near."""
        walker, limited, may_overshoot = self.walker, self.ks_limit < tuning.KS_LIMITS[-1], True
        walker.weights.allow(self.ks_limit)
        while self._miss > EXACT and not self._clock.expired:
            stall = self.progress.stall if limited else self.progress.last_stall
            stall = min(self._least_gain / self._miss, 0.1) or stall
            epoch, shifted = Epoch(self._visits, self._near, stall), walker.multiplier.length > 0
            closed = 0.0 if self.distance < self._near else walker.walk(epoch, self._metric, self._clock)
            self._clock.show(1 - self.distance / (self._first_distance or 1.0))
            if closed < self.progress.multiplier and self.distance > tuning.WITHIN_CYCLES:
                walker.multiplier.cap = self._multiplier_cap * may_overshoot
                closed = max(closed, self._exchange(closed))
                if (
                    closed < self.progress.slow
                    and self.ks_limit >= tuning.EARLY_CHECK
                    and not (self.small or self._checked)
                ):
                    self.check_feasibility()
            if self.distance < 2 * self._near and self._near > 1e-6 and not self._problem.constraints.discrete:
                if self._finish_quickly():
                    return
                self._near = self.distance / 8
            elif (closed < self.progress.slow and self._miss <= self._target.tol) or (limited and self._held(closed)):
                break
            elif closed < stall:
                if not (shifted or walker.multiplier.length):  # else its side effects are yet to be undone
                    break
                self._stalled_multiplier, walker.multiplier, may_overshoot = walker.multiplier, Multiplier(), False
        if self.distance < tuning.WITHIN_CYCLES:
            self._finish()
        elif not limited or self._miss <= self._target.tol:
            self.nearest()

    def check_feasibility(self) -> None:
        if self._check is not None and not self._clock.expired:
            self._check(self.walker.coefficients, again=self._checked)
        self._checked = True

    def join(self) -> bool:
        """Join components, which trades with a helper cannot. Returns whether any were."""
        matrix = self.walker.matrix()
        return in_parts(self._problem, matrix) and self._restart(self._split(matrix, only_joins=True))

    def split(self) -> bool:
        """Split some edges, and let trades merge as many others. Returns whether that was done."""
        walker, matrix = self.walker, self.walker.matrix()
        walker.multiplier = self._stalled_multiplier  # it points to what is hard, and the residual to side effects
        parted = self._split(matrix, only_joins=False)
        if parted is not None and not self._problem.constraints.connected:
            walker.restart(parted)
            walker.surplus = max(edge_count(parted, self._problem.directed) - walker.edges, 0)
            for _ in range(tuning.MERGING_EPOCHS):
                if walker.surplus:
                    walker.walk(Epoch(self._visits, self._near), self._metric, self._clock)
            parted, walker.surplus = walker.matrix(), 0
            walker.restart(matrix)
        return self._restart(parted)

    def anneal(self, heat: float) -> None:
        """Random moves that start at `heat` times the size that the remaining distance calls for, and die away."""
        for cooled in range(tuning.COOLINGS):
            noise = max(self.distance, 0.1) * heat / 2**cooled
            self.walker.walk(Epoch(self._visits, noise=noise), self._metric, self._clock)

    @cached_property
    def _multiplier_cap(self) -> float:
        whitening = self.walker.whitening
        return tuning.MULTIPLIER_CAP * float(np.abs(whitening.x).max() * np.abs(whitening.y).max())

    @property
    def _late(self) -> bool:
        return self.distance < tuning.LATE * self._first_distance

    def _held(self, closed: float) -> bool:
        """Whether the KS limit is what makes an epoch with this progress too slow."""
        faded = self.walker.last_progress < self.progress.faded and not self._late
        faded &= self.ks_limit < tuning.CHEAP_KS
        return (closed < self.progress.slow or faded) and self.walker.weights.binding

    def _exchange(self, pace: float) -> float:
        """A round of exchanges, if one is due when trades make this progress. Returns its own progress."""
        due = 2 * self.progress.slow if self._late else self.progress.stall
        if pace > due or self.walker.edges < tuning.FEWEST_TO_EXCHANGE:
            return 0.0
        self._wait -= 1
        if self._wait > 0 or self._clock.expired:
            return 0.0
        # Routing imbalances would part the weights that many edges share, which the KS distance counts in full.
        exact = self.walker.weights.ties and self.ks_limit < tuning.KS_LIMITS[-1]
        closed = self.walker.exchange(self._near, self._metric, self._clock, exact=exact)
        self._wait = self._backoff = 2 if closed > 3 * max(pace, tuning.LEAST_PROGRESS) else 2 * self._backoff + 2
        return closed

    def _split(self, matrix: sp.csr_array, *, only_joins: bool) -> sp.csr_array | None:
        """The matrix with some edges split, and so with too many.

        At a fixed edge count, each step that joins two components costs a cycle, and the finish needs some.
        """
        problem, walker = self._problem, self.walker
        most = int(np.clip(tuning.SPLIT_SHARE * walker.edges, *tuning.SPLITS_AT_ONCE))
        cycles, needed = free_cycles(matrix, problem.directed), equations(problem, self._target)
        if cycles < needed:
            return None
        spare = max(cycles - tuning.CYCLES_AN_EQUATION * needed, 0)
        aim = walker.multiplier.shifted(walker.aim(self._metric, rows_are_sources=True))
        return split(matrix, problem, walker.whitening, aim, self._rng, most=most, joins=spare, only_joins=only_joins)

    def _restart(self, matrix: sp.csr_array | None) -> bool:
        """Go on from a matrix, if repair can give it the right edge count."""
        matrix = None if matrix is None else repaired(self._problem, matrix, self._rng, self._clock)
        if matrix is not None:
            self.walker.restart(matrix)
        return matrix is not None

    def _finish_quickly(self) -> bool:
        walker = self.walker
        found = finish_with_few(self._problem, self._metric, walker.matrix(), walker.coefficients)
        if found is not None:
            self.best = Found(found[0], walker.steps(found[1]), 0.0)
        return found is not None

    def _finish(self) -> None:
        """Come as near as the linear programme over many cycles can."""
        problem, walker = self._problem, self.walker
        if self.nearest().miss > EXACT and not (problem.constraints.discrete or self._clock.expired):
            matrix = finish_with_many(problem, self._metric, walker.matrix(), walker.coefficients, self._clock)
            if (miss := self._target.miss(problem.margins.measure(matrix))) < self.best.miss:
                self.best = Found(matrix, None, miss)
