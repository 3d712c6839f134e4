"""The fast way to `objective="l1"`: a bound and prices from the relaxation, and a network from priced trades."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._verify import broken_promise
from ..._moves._finish import finish
from ..._moves._repair import repaired
from ..._proofs._directions import refuse_after_stall
from ..._relaxation._cells import distance
from ..._relaxation._coarse import relaxed_proof
from ..._relaxation._duals import NO_PROOF
from ..._relaxation._programme import Relaxation, Stopped, fits_relaxation
from ..._relaxation._rounding import fits_rounding, rounded, with_best_weights
from .._reach import reach
from . import _tuning
from ._trades import Trades


def least_change(problem: Problem, target: Target, *, seed: int, clock: Clock, plain: bool = True) -> Candidate | None:
    """The network found with the least sum of |w - lambda|, with a proven bound on that sum.

    If the target is not met, it is the nearest network. `None` means that none was found that obeys the rules.
    Raises `UnattainableTarget` if the relaxation is infeasible. `plain=False` is for a caller whose own search has
    already failed.
    """
    run, cut_short = _Run(problem, target, seed, clock), False
    for stage in run.stages(plain):
        run.offer(stage())
        if cut_short := clock.expired:
            run.offer(run.searched if plain else None)
            break
    if run.matrix is None:
        return None
    proven = None if run.miss else min(max(run.proof.bound, 0.0), run.change)
    return Candidate(run.matrix, "least change", objective=run.change, lower_bound=proven, cut_short=cut_short)


class _Run:
    """It holds the network of least change among those that meet the target, or else the nearest one."""

    def __init__(self, problem: Problem, target: Target, seed: int, clock: Clock) -> None:
        self._problem, self._target, self._seed, self._clock = problem, target, seed, clock
        self._tuning, self._rng, self._unrouted = _tuning.TUNING, np.random.default_rng(seed), False
        self.proof = NO_PROOF
        self.matrix: sp.csr_array | None = None
        self.searched: sp.csr_array | None = None  # the plain search's network
        self.miss = self.change = np.inf  # a miss within the tolerance counts as none
        self.offer(problem.matrix if problem.input_obeys else None)

    def stages(self, plain: bool) -> Iterator[Callable[[], sp.csr_array | None]]:
        """Each stage whose condition holds once those before it have run."""
        problem, rules, tuning = self._problem, self._problem.constraints, self._tuning
        if not self.miss:
            return
        if plain and self._clock.limit < np.inf:  # so that a run that is cut short has this network
            yield self._search
        rough = problem.matrix.nnz > tuning.rough_edges and fits_relaxation(problem)
        yield partial(self._prove, rough=rough)
        yield self._trade
        unseen = not self._target.is_plain or rules.frozen is not None or rules.groups is not None  # by the rough bound
        if rough and self._gap > (tuning.fair_gap if unseen else tuning.poor_gap):
            yield self._prove
        if self._unrouted and self.miss:
            yield partial(self._trade, swaps=False)
        restarts = min(tuning.restart_edges // problem.matrix.nnz, tuning.most_restarts)
        for restart in range(restarts // (4 if rules.keep_degrees else 1)):  # whose visits are longer
            if self._gap > tuning.good_gap:
                yield partial(self._trade, epochs=tuning.restart_epochs, onward=restart % 2 == 0)
        if tuning.good_gap < self._gap < np.inf and fits_relaxation(problem) and not rules.discrete:
            yield self._reweigh
        small = problem.matrix.nnz <= tuning.rounding_edges
        if self._gap > (tuning.good_gap if small else tuning.poor_gap) and fits_rounding(problem):
            yield self._round
        if self.miss and self.matrix is not None:
            yield self._complete
        if plain and self._gap > tuning.poor_gap:
            if self._clock.limit == np.inf:
                yield self._search
            yield lambda: self.searched

    def offer(self, matrix: sp.csr_array | None) -> None:
        if matrix is not None and broken_promise(self._problem, matrix) is None:
            miss = self._target.miss(self._problem.statistics.measure(matrix))
            score = miss if miss > self._target.tol else 0.0, distance(self._problem.matrix, matrix)
            if score < (self.miss, self.change):
                self.matrix, (self.miss, self.change) = matrix, score

    @property
    def _gap(self) -> float:
        return np.inf if self.miss or self.proof.bound <= 0 else self.change / self.proof.bound - 1

    @cached_property
    def _start(self) -> sp.csr_array | None:
        return repaired(self._problem, self._problem.matrix, self._rng, self._clock)

    def _search(self) -> None:
        """Its network is held back, so that a time limit that is not reached changes nothing."""
        refuse = partial(refuse_after_stall, self._problem, self._target, clock=self._clock)
        found = reach(self._problem, self._target, seed=self._seed, clock=self._clock, stalled=refuse)
        self.searched = None if found is None else found.matrix

    def _prove(self, *, rough: bool = False) -> None:
        problem = self._problem
        found = relaxed_proof(problem, self._target, None, self._clock, rough=rough)
        self.proof = max(self.proof, found, key=lambda proof: proof.bound)
        if self.proof.bound > 2 * problem.margins.total:  # more change than there is weight to move
            refuse_after_stall(problem, self._target, problem.before, self._clock)
        self._clock.show(0.2)

    def _trade(self, *, swaps: bool = True, epochs: int | None = None, onward: bool = False) -> sp.csr_array | None:
        """From the input, or `onward` from the best network so far."""
        if (start := self.matrix if onward else self._start) is None:
            return None
        trades = Trades(self._problem, self._target, start, self.proof, self._tuning, self._rng, swaps)
        trades.approach(epochs, self._clock)
        found = trades.land(self._clock)
        self._unrouted = found is None or broken_promise(self._problem, found) is not None
        return self._finished(found)

    def _round(self) -> sp.csr_array | None:
        model, gap = self._model(), self._tuning.good_gap
        with contextlib.suppress(Stopped):
            relaxed = model.generate(gap / 10)
            return self._finished(rounded(model, relaxed, gap / 2 * model.proof.bound, self._tuning.rounding_trials))
        return None

    def _reweigh(self) -> sp.csr_array | None:
        with contextlib.suppress(Stopped):
            return self._finished(with_best_weights(self._model(), self.matrix))
        return None

    def _model(self) -> Relaxation:
        return Relaxation(self._problem, loosened(self._target), None, self._clock)

    def _complete(self) -> sp.csr_array | None:
        """The search goes on from the nearest network."""
        problem, target = self._problem, loosened(self._target)
        found = reach(problem, target, seed=self._seed, clock=self._clock, start=self.matrix, keep_weights=False)
        return found and found.matrix

    def _finished(self, matrix: sp.csr_array | None) -> sp.csr_array | None:
        if matrix is None or self._clock.expired:
            return matrix
        return finish(self._problem, loosened(self._target), matrix, cheap=self._tuning.finish_share * self.proof.bound)
