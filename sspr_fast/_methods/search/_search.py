"""The search: exact moves towards the target, then the exact finish. Every decision is made by counting.

Trades do most of the work. When they slow down, the search aims beyond the target, makes exchanges, and loosens the
KS limit on the weights. When they stall it joins components, and in the end splits edges and anneals.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._problem import Problem
from ..._core._steps import Steps, joined
from ..._core._target import Target
from ..._moves._finish import EXACT, finish_with_few, finish_with_many
from ..._moves._freedom import lacks_cycles
from ..._moves._metric import Metric
from ..._moves._repair import repaired
from . import _tuning as tuning
from ._splits import separate_parts, split
from ._walker import Epoch, Walker


def _nothing(coefficients: Floats) -> None:
    pass


def search(
    problem: Problem,
    target: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    keep_weights: bool = True,
    stalled: Callable[[Floats], None] = _nothing,
) -> Candidate | None:
    """The nearest network to the target that moves reach from `start` (by default the input).

    Returns `None` if `start` breaks the constraints and could not be repaired. `keep_weights=False` drops the KS limit
    on the weights. `stalled` is called, at most twice, if the target begins to look out of reach, and may raise.
    """
    rng = np.random.default_rng(seed)
    start = repaired(problem, problem.matrix if start is None else start, rng, clock)
    if start is None:
        return None
    found = _Search(problem, target, start, rng, clock).run(tuning.DRIFTS[0 if keep_weights else -1 :], stalled)
    steps = found.steps if start is problem.matrix else None
    return Candidate(found.matrix, "search", steps, cut_short=clock.expired, miss=found.miss)


def approach(problem: Problem, target: Target, *, seed: int, clock: Clock, start: sp.csr_array) -> sp.csr_array:
    """Go as far as free moves lead towards a target that is not expected to be met."""
    return _Search(problem, target, start, np.random.default_rng(seed), clock).approach()


class _Found(NamedTuple):
    matrix: sp.csr_array
    steps: Steps | None
    miss: float

    def or_nearer(self, other: _Found) -> _Found:
        return other if other.miss < self.miss else self


class _Search:
    def __init__(
        self, problem: Problem, target: Target, start: sp.csr_array, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._target, self._clock, self._start = problem, target, clock, start
        self._walker = Walker(problem, start, rng)
        self._metric = Metric(self._walker.whitening, target)
        self._first_distance = self._distance
        self._rng, edges = rng, self._walker.edges
        self._visits = max(edges // 2, tuning.SHORTEST_EPOCH)
        self._near = EXACT * edges if problem.constraints.discrete else tuning.NEAR
        self._slow = float(np.clip(tuning.SLOW * np.sqrt(edges / 10**6), tuning.STALL, tuning.SLOW))
        self._splittable = not problem.constraints.keep_degrees and problem.constraints.low < problem.constraints.high
        self._drift = self._least_gain = 0.0
        self._wait, self._backoff = 0, 1  # slow epochs until the next round of exchanges, and until the one after it
        self._doubt: Callable[[Floats], None] = _nothing  # called when a large network first looks stuck

    @property
    def _distance(self) -> float:
        return self._walker.distance(self._metric)

    @property
    def _miss(self) -> float:
        return self._target.miss(self._walker.coefficients)

    def run(self, drifts: tuple[float, ...], stalled: Callable[[Floats], None]) -> _Found:
        best, small = _Found(self._start, joined([]), self._miss), self._walker.edges <= tuning.SMALL
        if best.miss <= EXACT:
            return best
        self._doubt = _nothing if small else stalled
        for drift in drifts:
            self._allow(drift)
            exact = self._descend() or (self._join() if drift == drifts[0] else None)
            if exact is not None:
                return exact
            if self._distance < tuning.WITHIN_CYCLES or self._miss <= self._target.tol or drift == drifts[-1]:
                best = best.or_nearer(self._finished())
                if self._done(best):
                    return best
            self._walker.weights.whole = False  # whole amounts are tidy, but not worth a stall
        stalled(self._walker.coefficients)
        for _ in range(tuning.SPLITS):
            before = self._distance
            if not self._split(None):
                break
            best = best.or_nearer(self._landed())
            if self._done(best):
                return best
            if self._distance > (1 - tuning.STALL) * before:
                break
        for shake in range(tuning.SHAKES if small else 0):
            self._shake(shake)
            best = best.or_nearer(self._landed())
            if self._done(best):
                return best
        self._metric = Metric(self._walker.whitening, self._target, raw=True)
        return best.or_nearer(self._descend() or self._finished())

    def approach(self) -> sp.csr_array:
        """Go as far as free moves lead towards a target that is not expected to be met."""
        self._allow(tuning.DRIFTS[-1])
        self._walker.weights.whole = False
        self._least_gain = tuning.PUSH_GAIN
        found = self._descend() or self._join()
        return self._walker.matrix() if found is None else found.matrix

    def _allow(self, drift: float) -> None:
        self._drift = drift
        self._walker.weights.allow(drift)

    def _descend(self) -> _Found | None:
        """Move until that stalls or the KS limit should be loosened, or return the network if it is exact before."""
        walker, last = self._walker, self._drift == tuning.DRIFTS[-1]
        may_overshoot = True
        while not self._clock.expired:
            stall = min(self._least_gain / (self._miss or 1.0), 0.1) or (tuning.LAST_STALL if last else tuning.STALL)
            epoch = Epoch(self._visits, self._near, stall)
            closed = 0.0 if self._distance < self._near else walker.walk(epoch, self._metric, self._clock)
            if closed < tuning.BRISK and self._distance > tuning.WITHIN_CYCLES:
                if may_overshoot:
                    walker.multiplier.cap = self._multiplier_cap
                closed = max(closed, self._exchange(closed))
                if closed < self._slow and self._drift >= tuning.DOUBT and not self._clock.expired:
                    doubt, self._doubt = self._doubt, _nothing
                    doubt(walker.coefficients)
            if self._clock.expired:
                break
            distance = self._distance
            self._clock.show(1 - distance / (self._first_distance or 1.0))
            if self._miss <= EXACT:
                return self._moved()
            if distance < 2 * self._near and self._near > 1e-6 and not self._problem.constraints.discrete:
                exact = self._finished_quickly()
                if exact is not None:
                    return exact
                self._near = distance / 8
            elif not last and closed < self._slow and walker.weights.binding:
                break
            elif closed < stall:
                shifted, may_overshoot = walker.multiplier.value.any(), False
                walker.multiplier.reset()
                if not shifted:
                    break
        return None

    @cached_property
    def _multiplier_cap(self) -> float:
        whitening = self._walker.whitening
        return tuning.MULTIPLIER_CAP * float(np.abs(whitening.x).max() * np.abs(whitening.y).max())

    def _exchange(self, pace: float) -> float:
        """A round of exchanges, if one is due when trades make this progress. Returns its own progress."""
        late = self._distance < tuning.LAST_STRETCH * self._first_distance
        if pace > (2 * self._slow if late else tuning.STALL) or self._walker.edges < tuning.FEWEST_TO_EXCHANGE:
            return 0.0
        self._wait -= 1
        if self._wait > 0 or self._clock.expired:
            return 0.0
        # Clearing debts would part the weights that many edges share, which the KS distance counts in full.
        exact = self._walker.weights.ties and self._drift < tuning.DRIFTS[-1]
        closed = self._walker.exchange(self._near, self._metric, self._clock, exact=exact)
        self._wait = self._backoff = 2 if closed > 3 * max(pace, tuning.LAST_STALL) else 2 * self._backoff + 2
        return closed

    def _join(self) -> _Found | None:
        """Join the components that trades cannot, descending after each round. Returns the network if it is exact."""
        for _ in range(0 if self._walker.weights.ties or self._clock.expired else tuning.JOINS):
            parts = separate_parts(self._walker.matrix(), self._problem.directed)
            if parts is None or not self._split(parts):
                break
            if (exact := self._descend()) is not None:
                return exact
        return None

    def _split(self, parts: Ints | None) -> bool:
        """Split some edges, between `parts` if given, and merge as many others. Returns whether that was done."""
        problem, walker = self._problem, self._walker
        if not self._splittable or self._clock.expired:
            return False
        matrix = walker.matrix()
        if lacks_cycles(problem, self._target, matrix):
            return False
        most = int(np.clip(tuning.SPLIT_SHARE * walker.edges, *tuning.SPLITS_AT_ONCE))
        aim = walker.aim(self._metric, rows_are_sources=True)
        matrix = split(matrix, problem.constraints, walker.whitening, aim, most, parts, self._rng)
        matrix = None if matrix is None else repaired(problem, matrix, self._rng, self._clock)
        if matrix is not None:
            walker.restart(matrix)
        return matrix is not None

    def _landed(self) -> _Found:
        return self._descend() or (self._finished() if self._distance < tuning.WITHIN_CYCLES else self._moved())

    def _shake(self, count: int) -> None:
        """Anneal: random moves, of the size that the remaining distance calls for, that die away."""
        for cooled in range(6):
            noise = max(self._distance, 0.1) * 2.0 ** (count % 3 - cooled)
            self._walker.walk(Epoch(self._visits, noise=noise), self._metric, self._clock)

    def _moved(self) -> _Found:
        return _Found(self._walker.matrix(), self._walker.steps(), self._miss)

    def _finished_quickly(self) -> _Found | None:
        walker = self._walker
        found = finish_with_few(self._problem, self._metric, walker.matrix(), walker.coefficients)
        return None if found is None else _Found(found[0], walker.steps(found[1]), 0.0)

    def _finished(self) -> _Found:
        problem, walker = self._problem, self._walker
        if problem.constraints.discrete or self._clock.expired:
            return self._moved()
        matrix = finish_with_many(problem, self._metric, walker.matrix(), walker.coefficients, self._clock)
        return _Found(matrix, None, self._target.miss(problem.margins.measure(matrix)))

    def _done(self, best: _Found) -> bool:
        return self._clock.expired or best.miss <= self._target.tol
