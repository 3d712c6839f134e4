"""Closing in on each statistic's extremes from both sides: proofs from without, and witnesses from within."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._messages import option, say
from .._core._problem import Problem
from .._core._target import ROUNDING, Target, loosened
from .._core._verify import broken_promise
from .._moves._finish import finish
from .._proofs._directions import open_ranges, refuse_after_stall, separate_limits
from .._relaxation._cells import Cells
from .._relaxation._coarse import has_hubs, relaxed_proof
from .._relaxation._duals import Proof
from .._relaxation._programme import Relaxation, Stopped, fits_relaxation
from .._relaxation._rounding import fits_rounding, rounded
from ._choice import Method
from ._ranges import Range
from ._reach import push, reach
from .milp._solve import solve_milp

_CLOSE = 2e-3  # a witness this near to its limit ends the work on it, unless the solver was asked for
_LARGE = 10**5  # matrix entries
_TRIALS = 30


class End(NamedTuple):
    statistic: int
    sign: int  # 1 for its greatest value, -1 for its least

    def direction(self, problem: Problem) -> Floats:
        return self.sign * np.eye(len(problem.statistics))[self.statistic]


class Witness(NamedTuple):
    matrix: sp.csr_array
    values: Floats


class Extremes:
    """Every witness is offered to every end, and ends that must coincide are worked on once."""

    def __init__(self, problem: Problem, given: Target, method: Method, seed: int) -> None:
        self._problem, self._given, self._method, self._seed = problem, given, method, seed
        widest = problem.statistics.limits
        least, greatest = (separate_limits(problem) + np.array([-ROUNDING, ROUNDING])).T.clip(*widest.T)
        least, greatest = np.maximum(least, given.low - given.tol), np.minimum(greatest, given.high + given.tol)
        self._ends = [End(index, sign) for index in range(len(widest)) for sign in (-1, 1)]
        # For each end, a proven cap on its sign times its statistic.
        self._caps = {
            end: float(greatest[end.statistic] if end.sign > 0 else -least[end.statistic]) for end in self._ends
        }
        self._witnesses: dict[End, Witness] = {}
        self._start: sp.csr_array | None = None  # a network that meets `given`
        self._twins = _twins(problem)

    def explore(self, indices: list[int], clock: Clock, *, attain: bool) -> None:
        if attain:
            self._find_start(clock)
        elif not self._given.aimed.any():
            return
        moving = {self._twins[index] for index in indices if self._given.low[index] < self._given.high[index]}
        ends = [end for end in self._ends if end.statistic in moving]
        for done, end in enumerate(ends):
            share = clock.remaining / (len(ends) - done)
            if share > 0:
                self._work_on(end, Clock(share), attain)
            clock.show((done + 1) / len(ends))

    def range(self, index: int, clock: Clock, *, attain: bool) -> Range:
        low, high = End(index, -1), End(index, 1)
        unit = float(self._problem.statistics.units[index])
        limit = -self._caps[low] * unit, self._caps[high] * unit
        if not attain:
            return Range(limit=limit)
        if not self._witnesses:
            cause = option("time_limit", clock.limit) + " ran out" if clock.expired else "the search stalled"
            template = (
                "{0} before any network met {1} and the other options, so no range is attained. This does not prove "
                "that none exists. Loosen {1} or {2}, or pass {3} for the limits alone."
            )
            raise TargetNotReached(say(template, cause, option("given"), option("tol"), option("attain", False)))
        least, greatest = (float(self._witnesses[end].values[index]) * unit for end in (low, high))
        witnesses = self._witnesses[low].matrix.copy(), self._witnesses[high].matrix.copy()
        # A measured statistic can pass its limit, or a solver's bound, by rounding.
        return Range(
            limit=(min(limit[0], least), max(limit[1], greatest)), attained=(least, greatest), witnesses=witnesses
        )

    def _find_start(self, clock: Clock) -> None:
        problem, given = self._problem, self._given
        found = reach(problem, given, seed=self._seed, clock=clock, keep_weights=False)
        if found is not None and self._offer(found.matrix):
            self._start = found.matrix
        elif not clock.expired:
            refuse_after_stall(problem, given, problem.statistics.measure((found or problem).matrix), clock)

    def _work_on(self, end: End, clock: Clock, attain: bool) -> None:
        problem, given, name = self._problem, self._given, self._method.name
        if attain and name != "search" and fits_rounding(problem):
            self._round(end, clock)
        elif given.aimed.any() or fits_relaxation(problem) or has_hubs(problem):
            self._tighten(
                end, relaxed_proof(problem, given, end.direction(problem), _part(clock, 0.5 if attain else 1.0))
            )
        if attain and self._start is not None and self._gap(end) > _CLOSE and not clock.expired:
            share = _part(clock, 0.2 if name == "milp" else 0.9)
            # On a large network the last decimals are slow, so the aim is just short of the limit.
            aim = end.sign * (self._caps[end] - _CLOSE * (problem.matrix.nnz >= _LARGE))
            start = self._witnesses[end].matrix
            self._offer(push(problem, *end, aim, given, seed=self._seed, clock=share, start=start))
        if name == "milp" and self._gap(end) > 10 * ROUNDING and not clock.expired:
            self._solve(end, clock)

    def _round(self, end: End, clock: Clock) -> None:
        problem = self._problem
        model = Relaxation(problem, loosened(self._given), end.direction(problem), clock)
        with contextlib.suppress(Stopped):
            relaxed = model.generate(1e-4)
            matrix = None if model.refuted else rounded(model, relaxed, _CLOSE * problem.margins.total, _TRIALS)
            self._offer(None if matrix is None else finish(problem, model.target, matrix))
        self._tighten(end, model.proof)

    def _solve(self, end: End, clock: Clock) -> None:
        problem, method, cells = self._problem, self._method, Cells.every(self._problem)
        cost = cells.write(-end.sign * cells.moments[end.statistic] / (1 + cells.mirrored) / problem.margins.total)
        solver: dict[str, Any] = {"solver": method.solver, "solver_options": method.solver_options}
        start = self._witnesses[end].matrix if self._witnesses else None
        try:
            found = solve_milp(
                problem, self._given, objective=cost, **solver, seed=self._seed, clock=clock, start=start
            )
        except TargetNotReached:  # another end may still find a witness
            return
        if found is not None:
            self._offer(found.matrix)
            if found.lower_bound is not None:
                self._cap(end, float(end.direction(problem) @ problem.fixed_part) - found.lower_bound)

    def _tighten(self, end: End, proof: Proof) -> None:
        cap = -proof.bound / self._problem.margins.total
        if cap + 2 * ROUNDING < -self._caps[End(end.statistic, -end.sign)]:  # no value is left
            name = self._problem.statistics.names[end.statistic]
            template = (
                "no network meets {} and the other options: by the dual of the linear relaxation, no value is then "
                "left for {}. {}"
            )
            raise UnattainableTarget(say(template, option("given"), name, open_ranges(self._problem)))
        self._cap(end, cap)

    def _cap(self, end: End, cap: float) -> None:
        for other in self._ends:
            if other.sign == end.sign and self._twins[other.statistic] == end.statistic:
                self._caps[other] = min(self._caps[other], cap + ROUNDING)

    def _gap(self, end: End) -> float:
        return self._caps[end] - (
            float(end.sign * self._witnesses[end].values[end.statistic]) if self._witnesses else -np.inf
        )

    def _offer(self, matrix: sp.csr_array | None) -> bool:
        """Keep a network for the ends that it is best for. Returns whether it passed verification."""
        if matrix is None or broken_promise(self._problem, matrix):
            return False
        found = Witness(matrix, self._problem.statistics.measure(matrix))
        if self._given.miss(found.values) > self._given.tol:
            return False
        for end in self._ends:
            held = self._witnesses.setdefault(end, found)
            if end.sign * (found.values - held.values)[end.statistic] > 0:
                self._witnesses[end] = found
        return True


def _twins(problem: Problem) -> list[int]:
    """For each statistic, the first one that equals it in every rewiring."""
    margins = problem.margins
    rows, columns = (int(np.abs(side[:, 0] - side[:, 1]).max() > 1e-12) for side in (margins.x, margins.y))
    twins = [0, columns, 2 * rows, 2 * rows + columns]
    twins = twins if problem.directed else [0, twins[1], twins[1], twins[3]]
    return [*twins, *range(len(twins), len(problem.statistics))]


def _part(clock: Clock, share: float) -> Clock:
    return Clock(max(share * clock.remaining, 1e-9))
