"""What each solver is given beside the model, and what it hands back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy as cp

from ..._core._candidate import SolverReport
from ..._core._clock import Clock


class Settings(NamedTuple):
    options: Mapping[str, Any]
    seed: int
    clock: Clock
    brief: bool  # stop after a fixed amount of work


class SolverOutcome(NamedTuple):
    report: SolverReport
    solved: bool = False  # the model's variables hold a solution
    bound: float | None = None  # on the model's objective, by the solver's word

    @classmethod
    def of_solved(cls, name: str, status: str, model: cp.Problem, gap: float) -> SolverOutcome:
        """`gap` is the solution's objective minus the solver's bound."""
        if not gap < 1e30:  # the solver has no bound yet
            return cls(SolverReport(name, status, None), True)
        gap, value = max(float(gap), 0.0), float(model.value)
        return cls(SolverReport(name, status, gap / max(abs(value), 1e-10)), True, value - gap)

    @property
    def infeasible(self) -> bool:
        return self.report.status == "infeasible"
