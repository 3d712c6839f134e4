"""The search: exact moves towards the target, then the exact finish. Every decision is made by counting.

The hold on the weight distribution starts tight, and is loosened each time the moves stall. A small network that
still falls short is shaken out of its local optimum a few times.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from sspr_kernels._jit import Floats

from .._clock import Clock
from .._request import Problem, Target
from ..path._steps import joined
from ._candidate import Candidate
from ._finish import EXACT, finish_with_few, finish_with_many
from ._gauge import Gauge
from ._repair import repaired
from ._walker import Leg, Walker

_DRIFTS = (0.01, 0.02, 0.04, 0.08, 0.16, 1.0)  # Kolmogorov-Smirnov distances that the weights may move by, in turn
_STALL, _LAST_STALL = 0.02, 0.003  # a leg that closes less than this share of the distance has stalled
_SHORTEST_LEG = 4096  # visits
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
    return replace(found, steps=found.steps if start is problem.matrix else None, cut_short=clock.expired)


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
    if best is None or given.miss(problem.frame.measure(best.matrix)) > given.tol:
        return best
    aim, others = float(np.clip(sign, given.low[index], given.high[index])), np.delete(given.aimed, index).any()
    for _ in range(5 if others else 1):
        low, high = given.low.copy(), given.high.copy()
        low[index] = high[index] = aim
        found = _Search(problem, Target(low, high, given.tol), best.matrix, np.random.default_rng(seed), clock)
        matrix = found.approach()
        tried = search(problem, given, seed=seed, clock=clock, start=matrix, keep_weights=False)
        assert tried is not None
        now, then = problem.frame.measure(tried.matrix), problem.frame.measure(best.matrix)
        if given.miss(now) <= given.tol and sign * now[index] > sign * then[index]:
            best, then = tried, now
        aim = (aim + 2 * then[index]) / 3  # a nearer aim pulls the others less far from what is given
    return replace(best, steps=None)


class _Search:
    def __init__(
        self, problem: Problem, target: Target, start: sp.csr_array, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._target, self._clock, self._start = problem, target, clock, start
        self._walker = Walker(problem, start, rng)
        self._gauge = Gauge(self._walker.whitened, target)
        self._first_distance = self._distance
        self._visits = max(self._walker.edges // 2, _SHORTEST_LEG)
        self._near = EXACT * self._walker.edges if problem.discrete else _NEAR

    @property
    def _distance(self) -> float:
        return self._walker.distance(self._gauge)

    @property
    def _miss(self) -> float:
        return self._target.miss(self._walker.coefficients)

    def run(self, drifts: tuple[float, ...], stalled: Callable[[Floats], None]) -> Candidate:
        best, small = Candidate(self._start, "search", joined([])), self._walker.edges <= _SMALL
        if self._miss <= EXACT:
            return best
        for drift in drifts:
            self._walker.spread.allow(drift)
            exact = self._descend(_LAST_STALL if drift == drifts[-1] else _STALL)
            if exact is not None:
                return exact
            if self._distance < _WITHIN_CYCLES or self._miss <= self._target.tol or drift == drifts[-1]:
                best = self._nearer(best, self._finished(solve=True))
                if self._done(best):
                    return best
            if not self._clock.expired and drift == drifts[-1 if small else len(drifts) // 2]:
                stalled(self._walker.coefficients)  # on a large network, a proof costs less than the stages left
            self._walker.spread.whole = False  # whole amounts are tidy, but not worth a stall
        for shake in range(_SHAKES if small else 0):
            self._shake(shake)
            best = self._nearer(best, self._descend(_LAST_STALL) or self._finished(self._distance < _WITHIN_CYCLES))
            if self._done(best):
                return best
        self._gauge = Gauge(self._walker.whitened, self._target, raw=True)
        return self._nearer(best, self._descend(_LAST_STALL) or self._finished(solve=True))

    def approach(self) -> sp.csr_array:
        """Go as far as free moves lead towards a target that is not expected to be met."""
        self._walker.spread.allow(_DRIFTS[-1])
        self._walker.spread.whole = False
        found = self._descend(_LAST_STALL)
        return self._walker.matrix() if found is None else found.matrix

    def _descend(self, stall: float) -> Candidate | None:
        """Walk until the moves stall, or return the network if it is exact before that."""
        while not self._clock.expired:
            leg = Leg(self._visits, self._near, stall)
            stalled = self._distance < self._near or self._walker.walk(leg, self._gauge, self._clock)
            if self._clock.expired:
                break
            after = self._distance
            self._clock.show(1 - after / (self._first_distance or 1.0))
            if self._miss <= EXACT:
                return Candidate(self._walker.matrix(), "search", self._walker.steps())
            if after < 2 * self._near and not self._problem.discrete and self._near > 1e-6:
                exact = self._finished_quickly()
                if exact is not None:
                    return exact
                self._near = after / 8
            elif stalled:
                break
        return None

    def _shake(self, count: int) -> None:
        """Anneal: random moves, of the size that the remaining distance calls for, that die away."""
        for cooled in range(6):
            noise = max(self._distance, 0.1) * 2.0 ** (count % 3 - cooled)
            self._walker.walk(Leg(self._visits, noise=noise), self._gauge, self._clock)

    def _finished_quickly(self) -> Candidate | None:
        found = finish_with_few(self._problem, self._gauge, self._walker.matrix(), self._walker.coefficients)
        if found is None:
            return None
        moves = self._walker.steps()
        return Candidate(found[0], "search", None if moves is None else joined([moves, found[1]]), exact=True)

    def _finished(self, solve: bool) -> Candidate:
        walker = self._walker
        if self._problem.discrete or self._clock.expired or not solve:
            return Candidate(walker.matrix(), "search", walker.steps())
        matrix = finish_with_many(self._problem, self._gauge, walker.matrix(), walker.coefficients, self._clock)
        return Candidate(matrix, "search")

    def _done(self, best: Candidate) -> bool:
        return self._clock.expired or self._miss_of(best) <= self._target.tol

    def _miss_of(self, candidate: Candidate) -> float:
        return self._target.miss(self._problem.frame.measure(candidate.matrix))

    def _nearer(self, first: Candidate, second: Candidate) -> Candidate:
        return min(first, second, key=self._miss_of)
