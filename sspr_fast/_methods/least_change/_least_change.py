"""The fast way to `objective="l1"`: the rounded relaxation where it fits, and priced moves everywhere else."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
import scipy.sparse as sp

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._moves._finish import finish
from ..._moves._lagrangian import Lagrangian
from ..._moves._repair import repaired
from ..._proofs._directions import refuse_after_stall
from ..._relaxation._cells import distance
from ..._relaxation._coarse import relaxed_proof
from ..._relaxation._duals import Proof, scores_and_caps
from ..._relaxation._programme import Relaxation, Stopped, fits_relaxation
from ..._relaxation._rounding import fits_rounding, polished, rounded
from ..._relaxation._smooth import refined
from ..search._search import search
from ._assignment import Guide, reassigned

_AIMED_GAP, _GOOD_GAP = 0.01, 0.02  # over the bound: what rounding aims for, and what needs no second method
_TRIALS = 40  # solves of the relaxation that each stage of rounding may try
_USED_TOLERANCE = 0.9  # the share of `tol` that moves aim to use; the rest is room to land in


def least_change(problem: Problem, target: Target, *, seed: int, clock: Clock, plain: bool = True) -> Candidate | None:
    """The network found with the least sum of |w - lambda|, with a proven bound on that sum.

    If the target is not met, it is the nearest network. `None` means that none was found that obeys the rules.
    Raises `UnattainableTarget` if the relaxation is infeasible.

    The plain search's network is a candidate unless the result is near its bound. Under a time limit it is found
    first, so that a run that is cut short has it. `plain=False` is for a caller whose own search has already failed.
    """
    run = _Run(problem, target, seed, clock)
    refuse = partial(refuse_after_stall, problem, target, clock=clock)
    searched = cache(partial(search, problem, target, seed=seed, clock=clock, stalled=refuse))
    if plain and run.best.miss and clock.limit < np.inf:
        searched()
    if run.best.miss and not clock.expired:
        run.by_rounding() if fits_rounding(problem) else run.by_prices()
    best, cut_short = run.best, clock.expired
    if cut_short:
        best.offer(run.checkpoint.matrix)
    if plain and (cut_short or not run.is_good):
        found = searched()
        best.offer(found and found.matrix)
        cut_short = clock.expired
    if best.matrix is None:
        return None
    proven = None if best.miss else min(run.bound, best.change)
    return Candidate(best.matrix, "least change", objective=best.change, lower_bound=proven, cut_short=cut_short)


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


class _Run:
    """The methods, which offer what they find to `best`, and the bound that they prove."""

    def __init__(self, problem: Problem, target: Target, seed: int, clock: Clock) -> None:
        self._problem, self._target, self._seed, self._clock = problem, target, seed, clock
        self.best, self.bound = _Best(problem, target), 0.0
        self.best.offer(problem.matrix if problem.input_obeys else None)
        self.checkpoint = _Best(problem, target)  # kept apart, so that a limit that is not reached changes nothing

    @property
    def is_good(self) -> bool:
        return self.best.miss == 0 and self.best.change <= (1 + _GOOD_GAP) * self.bound

    def by_rounding(self) -> None:
        """Round the relaxation. Should that fall short, moves choose other edges for it."""
        best, clock = self.best, self._clock
        model = Relaxation(self._problem, loosened(self._target), None, clock)
        try:
            relaxed = model.generate(_AIMED_GAP / 10)
        except Stopped:
            relaxed = None
        self._accept(model.proof)
        clock.show(0.5)
        if relaxed is not None:
            best.offer(rounded(model, relaxed, _AIMED_GAP * self.bound, _TRIALS))
        if not self.is_good and not clock.expired:
            self._by_moves(model.proof)
            if relaxed is not None and best.matrix is not None:
                best.offer(polished(model, relaxed, best.matrix, _AIMED_GAP * self.bound, 2 * _TRIALS))
        if best.miss and best.matrix is not None:
            self._finish(best.matrix)

    def by_prices(self) -> None:
        """Take only the bound and the prices from the relaxation, and leave the network to moves."""
        problem, target, clock = self._problem, self._target, self._clock
        proof = relaxed_proof(problem, target, None, clock)
        proof = proof if fits_relaxation(problem) else refined(problem, target, proof, clock)
        self._accept(proof)
        self._by_moves(proof)

    def _accept(self, proof: Proof) -> None:
        if proof.bound > 2 * self._problem.margins.total:  # more change than there is weight to move
            refuse_after_stall(self._problem, self._target, self._problem.before, self._clock)
        self.bound = max(proof.bound, 0.0)

    def _by_moves(self, proof: Proof) -> None:
        """Reassign the edges that the prices point to. Should that fall short, trades go on from there."""
        problem, clock, rng = self._problem, self._clock, np.random.default_rng(self._seed)
        start, aim = repaired(problem, problem.matrix, rng, clock), loosened(self._target, _USED_TOLERANCE)
        if start is None or clock.expired:
            return
        prices = proof.prices if 0 < proof.bound < 2 * problem.margins.total else None
        if prices is not None:
            guide = Guide(prices.theta, scores_and_caps(problem, prices, start)[0], proof.bound)
            swapped = reassigned(problem, aim, start, guide, rng, clock)
            if swapped is not None:
                start = swapped
                self._finish(swapped)
        if not self.is_good and not clock.expired:
            self._by_trades(Lagrangian(problem, aim, start, None if prices is None else prices.theta, rng))

    def _by_trades(self, trades: Lagrangian) -> None:
        """Approach the target, stay near it while the change still falls, and then land on it."""
        clock, discrete = self._clock, self._problem.constraints.discrete
        trades.approach(clock)
        if clock.limit < np.inf and self.best.miss and trades.has_arrived:
            self.checkpoint.offer(self._searched_from(trades.matrix))
        trades.hold(clock)
        for matrix in trades.land(clock):
            if discrete:
                self.best.offer(matrix)
                if self._target.miss(trades.coefficients) <= self._target.tol:
                    return
        self._finish(trades.matrix)
        if not self.is_good:
            self.best.offer(self._searched_from(trades.matrix))

    def _finish(self, matrix: sp.csr_array) -> None:
        self.best.offer(matrix if self._clock.expired else finish(self._problem, loosened(self._target), matrix))

    def _searched_from(self, start: sp.csr_array) -> sp.csr_array | None:
        target = loosened(self._target)
        found = search(self._problem, target, seed=self._seed, clock=self._clock, start=start, keep_weights=False)
        return found and found.matrix
