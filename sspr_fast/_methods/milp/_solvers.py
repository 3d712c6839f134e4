"""Choosing a solver for a CVXPY model. How a solve ended is read from the solver itself.

CVXPY's own status is not enough: it fills in zeros when HiGHS runs out of time, calls a Gurobi time-out
"infeasible_inaccurate", hides a licence error, and raises the same error for a time-out as for an unfit model.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from ..._core._candidate import SolverReport
from ..._core._messages import option, say
from ._gurobi import Unavailable, has_gurobi, with_gurobi
from ._highs import with_highs
from ._outcome import Settings, SolverOutcome

# CVXPY warns this package of inaccurate solutions, which we verify ourselves. `catch_warnings` is not safe in threads.
warnings.filterwarnings("ignore", category=UserWarning, module=re.escape(__name__.rpartition(".")[0]))


def solver_name(solver: Any, options: Any) -> str:
    """The checked, upper-case name of a solver that is installed, or "AUTO"."""
    if options is not None and not isinstance(options, Mapping):
        template = "{} must be a mapping from option names to values, not {!r}"
        raise ValueError(say(template, option("solver_options"), options))
    name = solver.upper() if isinstance(solver, str) else None
    if name == "GUROBI" and not has_gurobi():
        raise ValueError(option("solver", "GUROBI") + ' needs gurobipy: pip install ".[gurobi]" in the clone')
    if name in ("AUTO", "HIGHS", "GUROBI") or (name and name in cp.installed_solvers()):
        return str(name)
    installed = ", ".join(cp.installed_solvers())
    raise ValueError(say('{} must be "auto" or one of {}, not {!r}', option("solver"), installed, solver))


def solve(model: cp.Problem, name: str, settings: Settings) -> SolverOutcome:
    """Solve with the named solver. "AUTO" is Gurobi if it can be used for this model, and otherwise HiGHS."""
    refusal = ""
    try:
        if name == "GUROBI" or (name == "AUTO" and has_gurobi()):
            try:
                return with_gurobi(model, settings)
            except Unavailable as error:
                if name == "GUROBI":
                    others = option("solver", "HIGHS"), option("method", "search")
                    raise ValueError(say("{}. Use {} or {}", error, *others)) from None
                refusal = f" ({error})"
        return with_highs(model, settings) if name in ("AUTO", "HIGHS") else _with_other(model, name, settings)
    except cp.SolverError as error:
        failed = "HIGHS" if name == "AUTO" else name
        hint = "It must handle whole-number variables, and a non-linear objective if there is one"
        raise ValueError(f"{failed} cannot solve this model{refusal}. {hint}. CVXPY says: {error}") from None


def _with_other(model: cp.Problem, name: str, settings: Settings) -> SolverOutcome:
    """CVXPY has no common name for a time limit, and no way to cancel a solve."""
    options = dict(settings.options)
    if name == cp.SCIPY:
        options["scipy_options"] = {"time_limit": settings.clock.remaining, **options.get("scipy_options", {})}
    elif np.isfinite(settings.clock.limit):
        template = "{} cannot reach {}; give it its own limit in {} instead"
        raise ValueError(say(template, option("time_limit"), name, option("solver_options")))
    data, chain, inverse = model.get_problem_data(name)
    raw = chain.solve_via_data(model, data, solver_opts=options)
    stopped = "time limit" if name == cp.SCIPY and raw["status"] == 1 else None
    try:
        model.unpack_results(raw, chain, inverse)
    except cp.SolverError:  # it took the model, and ended without an answer
        return SolverOutcome(SolverReport(name, stopped or "solver error", None))
    report = SolverReport(name, stopped or str(model.status).replace("_", " "), None)
    return SolverOutcome(report, model.status in cp.settings.SOLUTION_PRESENT)
