"""Which method runs, and what is tried when it falls short."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._messages import option, say
from .._core._problem import Problem
from .._core._target import Target
from .._moves._freedom import lacks_cycles
from .._proofs._directions import refuse_after_stall
from ._reach import reach
from ._shuffle import shuffled
from .least_change._least_change import least_change
from .milp._solve import fits_milp, solve_milp

_NAMES = ("auto", "search", "milp")


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    objective: Any
    solver: str
    solver_options: Mapping[str, Any] | None
    shuffle_rounds: int | None  # `None` for as many as it needs

    @classmethod
    def of(cls, name: str, objective: Any, solver: str, solver_options: Any, shuffle_rounds: int | None) -> Method:
        """Check that the options make sense together, so that none is silently ignored."""
        if not isinstance(name, str) or name not in _NAMES:
            raise ValueError(option("method") + f' must be "auto", "search" or "milp", not {name!r}')
        if isinstance(objective, str) and objective != "l1":
            raise ValueError(
                option("objective") + f' must be None, "l1", a matrix of costs or a function, not {objective!r}'
            )
        if objective is not None and not isinstance(objective, str):
            if name == "search":
                raise ValueError('a cost matrix or function as objective needs the solver, not method="search"')
            name = "milp"
        if shuffle_rounds != 0 and (name == "milp" or objective is not None):
            raise ValueError(
                option("shuffle") + " sets where the search starts, which the solver and an objective would ignore"
            )
        if name == "search" and (solver != "auto" or solver_options):
            names = option("method", "search"), option("solver"), option("solver_options")
            raise ValueError(say("{} uses no solver, so {} and {} would be ignored", *names))
        if solver != "auto" or solver_options is not None:  # a slip here must show even if no solver comes to run
            from .milp._solvers import solver_name

            solver_name(solver, solver_options)
        return cls(name, objective, solver, solver_options, shuffle_rounds)

    def find(self, problem: Problem, target: Target, seed: int, clock: Clock) -> Candidate | None:
        """The nearest network found. Raises `UnattainableTarget` if a proof turns up on the way."""
        if self.name == "milp":
            found = self._with_solver(problem, target, seed, clock, brief=False)
            return found or (Candidate(problem.matrix, "milp") if problem.input_obeys else None)
        found = self._without_solver(problem, target, seed, clock)
        if clock.expired or (found and not found.misses(problem, target)):
            return found
        if self.name == "auto" and fits_milp(problem):
            solved = self._with_solver(problem, target, seed, clock, brief=True)
            if found is None or (solved and not solved.misses(problem, target)):
                return solved
        return found

    def _with_solver(
        self, problem: Problem, target: Target, seed: int, clock: Clock, *, brief: bool
    ) -> Candidate | None:
        solver = {"objective": self.objective, "solver": self.solver, "solver_options": self.solver_options}
        return solve_milp(problem, target, **solver, seed=seed, clock=clock, brief=brief)

    def _without_solver(self, problem: Problem, target: Target, seed: int, clock: Clock) -> Candidate | None:
        if self.objective is not None:
            return least_change(problem, target, seed=seed, clock=clock)
        start = None
        if self.shuffle_rounds != 0:
            forgotten = shuffled(problem, self.shuffle_rounds, seed=seed, clock=clock, warn=False)
            if forgotten is None:
                return None
            start = forgotten.matrix
        refuse = partial(refuse_after_stall, problem, target, clock=clock)
        found = reach(problem, target, seed=seed, clock=clock, start=start, stalled=refuse)
        if self.name == "search" or clock.expired or (found and not found.misses(problem, target)):
            return found
        if found and lacks_cycles(problem, target):
            return found
        return _by_relaxation(problem, target, start, found, seed, clock)


def _by_relaxation(
    problem: Problem, target: Target, start: sp.csr_array | None, stalled: Candidate | None, seed: int, clock: Clock
) -> Candidate | None:
    """The least change from the search's start, if that comes nearer to the target than the search did."""
    origin = problem if start is None else replace(problem, network=replace(problem.network, matrix=start))
    found = least_change(origin, target, seed=seed, clock=clock, plain=False)
    if found is None:
        return stalled
    misses = [target.miss(problem.statistics.measure(one.matrix)) if one else np.inf for one in (found, stalled)]
    return Candidate(found.matrix, found.method, cut_short=clock.expired) if misses[0] < misses[1] else stalled
