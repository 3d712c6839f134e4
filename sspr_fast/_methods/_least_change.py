"""The fast way to `objective="l1"`: the rounded relaxation where it fits, and priced moves everywhere else."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
import scipy.sparse as sp

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target, loosened
from .._moves._finish import finish
from .._moves._lagrangian import Lagrangian
from .._moves._repair import repaired
from .._proofs._directions import refuse_after_stall
from .._relaxation._cells import distance
from .._relaxation._coarse import relaxed_proof
from .._relaxation._programme import Relaxation, Stopped
from .._relaxation._rounding import fits_rounding, polished, rounded
from ._search import search

_AIMED_GAP, _GOOD_GAP = 0.01, 0.02  # over the bound: what rounding aims for, and what needs no second method
_TRIALS = 40
_SHORT_EPOCH = 20_000  # visits
_MOST_EPOCHS = 40  # of each stage
_CREEPING, _HOLDING = 0.2, 20.0  # growth; a price that rises faster buys moves that later epochs cannot undo
_ARRIVED = 0.05  # of the way
_SETTLED = 0.002  # an epoch whose profit is under this share of the change was not worth making


class _Best:
    """The network of least change among those that meet the target, or else the nearest one."""

    def __init__(self, problem: Problem, target: Target) -> None:
        self._problem, self._target = problem, target
        self.matrix: sp.csr_array | None = None
        self.miss = self.change = np.inf  # a miss within the tolerance counts as none

    def offer(self, matrix: sp.csr_array | None) -> None:
        if matrix is not None:
            miss = self._target.miss(self._problem.margins.measure(matrix))
            score = miss if miss > self._target.tol else 0.0, distance(self._problem.matrix, matrix)
            if score < (self.miss, self.change):
                self.matrix, (self.miss, self.change) = matrix, score

    def within(self, gap: float, bound: float) -> bool:
        return self.miss == 0 and self.change <= (1 + gap) * bound


def least_change(problem: Problem, target: Target, *, seed: int, clock: Clock, plain: bool = True) -> Candidate | None:
    """The network found with the least sum of |w - lambda|, with a proven bound on that sum.

    If the target is not met, it is the nearest network. `None` means that none was found that obeys the rules.
    Raises `UnattainableTarget` if the relaxation is infeasible.

    The plain search's network is a candidate unless the result is near its bound. Under a time limit it is found
    first, so that a run that is cut short has it. `plain=False` is for a caller whose own search has already failed.
    """
    best, bound = _Best(problem, target), 0.0
    best.offer(problem.matrix if problem.input_obeys else None)
    refuse = partial(refuse_after_stall, problem, target, clock=clock)
    searched = cache(partial(search, problem, target, seed=seed, clock=clock, stalled=refuse))
    if plain and best.miss and clock.limit < np.inf:
        searched()
    if best.miss and not clock.expired:
        if fits_rounding(problem):
            bound = _by_rounding(problem, target, best, seed, clock)
        else:
            bound = _checked(relaxed_proof(problem, target, None, clock).bound, problem, target, clock)
            _by_moves(problem, target, best, bound, seed, clock)
    if plain and (clock.expired or not best.within(_GOOD_GAP, bound)):
        found = searched()
        best.offer(found and found.matrix)
    if best.matrix is None:
        return None
    proven = None if best.miss else min(bound, best.change)
    return Candidate(best.matrix, "least change", objective=best.change, lower_bound=proven, cut_short=clock.expired)


def _checked(bound: float, problem: Problem, target: Target, clock: Clock) -> float:
    if bound > 2 * problem.margins.total:  # more change than there is weight to move
        refuse_after_stall(problem, target, problem.before, clock)
    return max(bound, 0.0)


def _by_rounding(problem: Problem, target: Target, best: _Best, seed: int, clock: Clock) -> float:
    """Round the relaxation. Should that fall short, moves choose other edges for it. Returns the proven bound."""
    model = Relaxation(problem, loosened(target), None, clock)
    try:
        relaxed = model.generate(_AIMED_GAP / 10)
    except Stopped:
        relaxed = None
    bound = _checked(model.proof.bound, problem, target, clock)
    clock.show(0.5)
    if relaxed is not None:
        best.offer(rounded(model, relaxed, _AIMED_GAP * bound, _TRIALS))
    if not best.within(_GOOD_GAP, bound) and not clock.expired:
        _by_moves(problem, target, best, bound, seed, clock)
        if relaxed is not None and best.matrix is not None:
            best.offer(polished(model, relaxed, best.matrix, _AIMED_GAP * bound, 2 * _TRIALS))
    if best.miss and best.matrix is not None and not clock.expired:
        best.offer(finish(problem, model.target, best.matrix))
    return bound


def _by_moves(problem: Problem, target: Target, best: _Best, bound: float, seed: int, clock: Clock) -> None:
    """Approach the target, stay near it while the change still falls, and then land on it."""
    rng = np.random.default_rng(seed)
    start = repaired(problem, problem.matrix, rng, clock)
    if start is None or clock.expired:
        return
    lagrangian, short = (
        Lagrangian(problem, loosened(target, 0.8), start, rng),
        min(5 * problem.matrix.nnz, _SHORT_EPOCH),
    )
    visits = max(problem.matrix.nnz, short)
    for _ in range(_MOST_EPOCHS):
        if lagrangian.left < _ARRIVED or clock.expired:
            break
        lagrangian.epoch(visits, _CREEPING, clock)
        clock.show(0.5 * (1 - lagrangian.left))
    # On a large network an epoch takes long, so it has to earn more.
    settled = _SETTLED * min(np.sqrt(visits / 10**6), 1.0)
    for epoch in range(_MOST_EPOCHS // 2):
        if clock.expired:
            break
        profit = lagrangian.epoch(visits, _HOLDING, clock) + lagrangian.epoch(visits, _HOLDING, clock)
        clock.show(1 - 0.5 * 0.8**epoch)
        if profit < 2 * settled * distance(problem.matrix, lagrangian.matrix):
            break
    for _ in range(_MOST_EPOCHS):
        if clock.expired or (best.miss == 0 if problem.constraints.discrete else lagrangian.distance < 0.05):
            break
        lagrangian.epoch(short, np.inf, clock)
        best.offer(lagrangian.matrix)
    best.offer(finish(problem, loosened(target), lagrangian.matrix))
    if not best.within(_GOOD_GAP, bound) and not (problem.constraints.discrete and best.miss == 0):
        found = search(problem, loosened(target), seed=seed, clock=clock, start=lagrangian.matrix, keep_weights=False)
        best.offer(found and found.matrix)
