"""The search: exact moves towards the target, then the exact finish. Every decision is made by counting.

The hold on the weight distribution starts tight, and is loosened each time the moves stall. A small network that
still falls short is shaken out of its local optimum a few times.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._problem import Problem
from .._core._steps import Steps, joined
from .._core._target import Target
from .._moves._finish import EXACT, finish_with_few, finish_with_many
from .._moves._metric import Metric
from .._moves._repair import repaired
from .._moves._walker import Epoch, Walker

_DRIFTS = (0.01, 0.02, 0.04, 0.08, 0.16, 1.0)  # Kolmogorov-Smirnov distances that the weights may move by, in turn
_STALL, _LAST_STALL = 0.02, 0.003  # an epoch that closes less than this share of the distance has stalled
_SHORTEST_EPOCH = 4096  # visits
_NEAR = 0.5  # the distance, in mean weights, at which the finish is first tried
_WITHIN_CYCLES = 4.0  # from further off than this, the finish would distort the weights
_SMALL = 20_000  # edges
_SHAKES = 12


def search(
    problem: Problem,
    target: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    keep_weights: bool = True,
    stalled: Callable[[Floats], None] = lambda coefficients: None,
) -> Candidate | None:
    """The nearest network to the target that moves reach from `start` (by default the input).

    Returns `None` if `start` breaks the rules and could not be repaired. `keep_weights=False` drops the hold on
    the weight distribution. `stalled` is called once if the target begins to look out of reach, and may raise.
    """
    rng = np.random.default_rng(seed)
    start = repaired(problem, problem.matrix if start is None else start, rng, clock)
    if start is None:
        return None
    found = _Search(problem, target, start, rng, clock).run(_DRIFTS if keep_weights else _DRIFTS[-1:], stalled)
    steps = found.steps if start is problem.matrix else None
    return Candidate(found.matrix, "search", steps, cut_short=clock.expired, miss=found.miss)


def push(
    problem: Problem,
    index: int,
    sign: int,
    given: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
) -> Candidate | None:
    """Drive one coefficient as far up (`sign` 1) or down (-1) as moves can while the others meet `given`."""
    best = search(problem, given, seed=seed, clock=clock, start=start, keep_weights=False)
    if best is None or best.misses(problem, given):
        return best
    aim, others = float(np.clip(sign, given.low[index], given.high[index])), np.delete(given.aimed, index).any()
    reached = problem.margins.measure(best.matrix)[index]
    for _ in range(5 if others else 1):
        low, high = given.low.copy(), given.high.copy()
        low[index] = high[index] = aim
        pushed = _Search(problem, Target(low, high, given.tol), best.matrix, np.random.default_rng(seed), clock)
        tried = search(problem, given, seed=seed, clock=clock, start=pushed.approach(), keep_weights=False)
        if tried is not None and not tried.misses(problem, given):
            value = problem.margins.measure(tried.matrix)[index]
            best, reached = (tried, value) if sign * value > sign * reached else (best, reached)
        aim = (aim + 2 * reached) / 3  # a nearer aim pulls the others less far from what is given
    return replace(best, steps=None)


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
        self._metric = Metric(self._walker.whitened, target)
        self._first_distance = self._distance
        self._visits = max(self._walker.edges // 2, _SHORTEST_EPOCH)
        self._near = EXACT * self._walker.edges if problem.constraints.discrete else _NEAR

    @property
    def _distance(self) -> float:
        return self._walker.distance(self._metric)

    @property
    def _miss(self) -> float:
        return self._target.miss(self._walker.coefficients)

    def run(self, drifts: tuple[float, ...], stalled: Callable[[Floats], None]) -> _Found:
        best, small = _Found(self._start, joined([]), self._miss), self._walker.edges <= _SMALL
        if best.miss <= EXACT:
            return best
        for drift in drifts:
            self._walker.weights.allow(drift)
            exact = self._descend(_LAST_STALL if drift == drifts[-1] else _STALL)
            if exact is not None:
                return exact
            if self._distance < _WITHIN_CYCLES or self._miss <= self._target.tol or drift == drifts[-1]:
                best = best.or_nearer(self._finished())
                if self._done(best):
                    return best
            if not self._clock.expired and drift == drifts[-1 if small else len(drifts) // 2]:
                stalled(self._walker.coefficients)  # on a large network, a proof costs less than the stages left
            self._walker.weights.whole = False  # whole amounts are tidy, but not worth a stall
        for shake in range(_SHAKES if small else 0):
            self._shake(shake)
            found = self._descend(_LAST_STALL)
            best = best.or_nearer(found or (self._finished() if self._distance < _WITHIN_CYCLES else self._moved()))
            if self._done(best):
                return best
        self._metric = Metric(self._walker.whitened, self._target, raw=True)
        return best.or_nearer(self._descend(_LAST_STALL) or self._finished())

    def approach(self) -> sp.csr_array:
        """Go as far as free moves lead towards a target that is not expected to be met."""
        self._walker.weights.allow(_DRIFTS[-1])
        self._walker.weights.whole = False
        found = self._descend(_LAST_STALL)
        return self._walker.matrix() if found is None else found.matrix

    def _descend(self, stall: float) -> _Found | None:
        """Walk until the moves stall, or return the network if it is exact before that."""
        while not self._clock.expired:
            epoch = Epoch(self._visits, self._near, stall)
            stalled = self._distance < self._near or self._walker.walk(epoch, self._metric, self._clock)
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
            elif stalled:
                break
        return None

    def _shake(self, count: int) -> None:
        """Anneal: random moves, of the size that the remaining distance calls for, that die away."""
        for cooled in range(6):
            noise = max(self._distance, 0.1) * 2.0 ** (count % 3 - cooled)
            self._walker.walk(Epoch(self._visits, noise=noise), self._metric, self._clock)

    def _moved(self) -> _Found:
        return _Found(self._walker.matrix(), self._walker.steps(), self._miss)

    def _finished_quickly(self) -> _Found | None:
        moved = self._moved()
        found = finish_with_few(self._problem, self._metric, moved.matrix, self._walker.coefficients)
        if found is None:
            return None
        return _Found(found[0], None if moved.steps is None else joined([moved.steps, found[1]]), 0.0)

    def _finished(self) -> _Found:
        problem, walker = self._problem, self._walker
        if problem.constraints.discrete or self._clock.expired:
            return self._moved()
        matrix = finish_with_many(problem, self._metric, walker.matrix(), walker.coefficients, self._clock)
        return _Found(matrix, None, self._target.miss(problem.margins.measure(matrix)))

    def _done(self, best: _Found) -> bool:
        return self._clock.expired or best.miss <= self._target.tol
