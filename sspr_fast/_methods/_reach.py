"""Local moves towards any target: the plain search if it names only coefficients, and the mixing search otherwise."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target
from .mixing._search import mixing_search
from .search._search import approach, search

_PUSHES = 5  # aims that are tried when other statistics are given


def reach(
    problem: Problem,
    target: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    keep_weights: bool = True,
    stalled: Callable[..., None] = lambda values, again=False: None,
) -> Candidate | None:
    """As `search`, for any statistics."""
    if target.is_plain:
        return search(
            problem.plain, target.plain, seed=seed, clock=clock, start=start, keep_weights=keep_weights, stalled=stalled
        )
    found = mixing_search(problem, target, seed=seed, clock=clock, start=start, keep_weights=keep_weights)
    if found is not None and found.misses(problem, target) and not clock.expired:
        stalled(problem.statistics.measure(found.matrix))
    return found


def push(
    problem: Problem, index: int, sign: int, aim: float, given: Target, *, seed: int, clock: Clock, start: sp.csr_array
) -> sp.csr_array:
    """Drive one statistic up (`sign` 1) or down (-1) as far towards `aim` as moves can, while all meet `given`.

    `start` meets `given` already.
    """
    best, reached = start, problem.statistics.measure(start)[index]
    for _ in range(_PUSHES if np.delete(given.aimed, index).any() else 1):
        low, high = given.low.copy(), given.high.copy()
        low[index] = high[index] = np.clip(aim, low[index], high[index])
        matrix = _approached(problem, Target(low, high, given.tol), best, seed, clock)
        found = problem.statistics.measure(matrix)
        if given.miss(found) > given.tol:
            back = reach(problem, given, seed=seed, clock=clock, start=matrix, keep_weights=False)
            matrix = best if back is None or back.misses(problem, given) else back.matrix
            found = problem.statistics.measure(matrix)
        if sign * found[index] > sign * reached:
            best, reached = matrix, found[index]
        aim = (aim + 2 * reached) / 3  # a nearer aim pulls the others less far from what is given
    return best


def _approached(problem: Problem, target: Target, start: sp.csr_array, seed: int, clock: Clock) -> sp.csr_array:
    if target.is_plain:
        return approach(problem.plain, target.plain, seed=seed, clock=clock, start=start)
    found = mixing_search(problem, target, seed=seed, clock=clock, start=start, keep_weights=False, anneal=False)
    return start if found is None else found.matrix
