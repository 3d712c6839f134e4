"""What a method hands back before verification."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import scipy.sparse as sp

from ._problem import Problem
from ._steps import Steps
from ._target import Target


@dataclass(frozen=True, eq=False)
class Candidate:
    """A canonical matrix that obeys the problem's rules, and is as near to the target as the method came."""

    matrix: sp.csr_array
    method: str
    steps: Steps | None = None  # the method's own record from the input, if it kept one
    solver: SolverReport | None = None
    objective: float | None = None
    lower_bound: float | None = None  # proven: no network that meets the request has a smaller objective
    cut_short: bool = False  # the clock ended the run, so its seed would not reproduce it
    miss: float | None = None  # if the method knows it, which saves measuring once more before verification

    def misses(self, problem: Problem, target: Target) -> bool:
        return (target.miss(problem.statistics.measure(self.matrix)) if self.miss is None else self.miss) > target.tol


class SolverReport(NamedTuple):
    """How the MILP ended.

    Attributes
    ----------
    name : str
        The solver that ran.
    status : str
        What it said, such as "optimal" or "time limit".
    gap : float or None
        Its relative optimality gap, if it gave one.
    """

    name: str
    status: str
    gap: float | None
