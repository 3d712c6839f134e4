"""Which method runs, and what is tried when it falls short."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._clock import Clock
from .._request import Problem, Target
from ._candidate import Candidate
from ._proofs import refuse_after_stall
from ._search import search
from ._shuffle import shuffled

_NAMES = ("auto", "search", "milp")


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    objective: Any
    solver: str
    solver_options: Mapping[str, Any] | None
    shuffle_rounds: int

    @classmethod
    def of(cls, name: str, objective: Any, solver: str, solver_options: Any, shuffle_rounds: int) -> Method:
        """Check that the options make sense together, so that none is silently ignored."""
        if not isinstance(name, str) or name not in _NAMES:
            raise ValueError(f'method must be "auto", "search" or "milp", not {name!r}')
        if isinstance(objective, str) and objective != "l1":
            raise ValueError(f'objective must be None, "l1", a matrix of costs or a function, not {objective!r}')
        if objective is not None and not isinstance(objective, str):
            if name == "search":
                raise ValueError('a cost matrix or function as objective needs the solver, not method="search"')
            name = "milp"
        if shuffle_rounds and (name == "milp" or objective is not None):
            raise ValueError("shuffle sets where the search starts, which the solver and an objective would ignore")
        if name == "search" and (solver != "auto" or solver_options):
            raise ValueError('method="search" uses no solver, so solver and solver_options would be ignored')
        return cls(name, objective, solver, solver_options, shuffle_rounds)

    def find(self, problem: Problem, target: Target, seed: int, clock: Clock) -> Candidate | None:
        """The nearest network found. Raises `UnattainableTarget` if a proof turns up on the way."""
        found = self._without_solver(problem, target, seed, clock)
        if found is not None and not clock.expired:
            nearest = problem.frame.measure(found.matrix)
            if target.miss(nearest) > target.tol:
                refuse_after_stall(problem, target, nearest, clock)
        return found

    def _without_solver(self, problem: Problem, target: Target, seed: int, clock: Clock) -> Candidate | None:
        if not self.shuffle_rounds:
            return search(problem, target, seed=seed, clock=clock)
        start = shuffled(problem, self.shuffle_rounds, seed=seed, clock=clock)
        return start and search(problem, target, seed=seed, clock=clock, start=start.matrix)
