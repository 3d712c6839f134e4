"""Handing a CVXPY model to a solver, and reading the answer from the solver itself.

CVXPY's own status is not enough: it fills in zeros when HiGHS runs out of time, calls a Gurobi time-out
"infeasible_inaccurate", and hides a licence error.
"""

from __future__ import annotations

import functools
import importlib.util
import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from ..._core._candidate import SolverReport
from ..._core._clock import Clock
from ..._core._highs import load, new_highs, run

FREE_LICENCE = 2000  # variables, and as many constraints
_BRIEF_NODES = 50
_BRIEF_WORK = 1.5  # Gurobi's deterministic units, each about a second
_GUROBI_INTERRUPTED = 11

# CVXPY warns this module of inaccurate solutions, which we verify ourselves. `catch_warnings` is not safe in threads.
warnings.filterwarnings("ignore", category=UserWarning, module=re.escape(__name__))


class Outcome(NamedTuple):
    report: SolverReport
    solved: bool  # the model's variables hold a solution
    infeasible: bool = False  # by the solver's proof
    slack: float | None = None  # the solution's objective minus the solver's proven bound


class Settings(NamedTuple):
    options: Mapping[str, Any]
    seed: int
    clock: Clock
    brief: bool  # stop after a fixed amount of work


class _Unlicensed(ValueError):
    """Gurobi's licence does not take the model."""


def solver_name(solver: Any, options: Any) -> str:
    """The checked, upper-case name of a solver that is installed, or "AUTO"."""
    if options is not None and not isinstance(options, Mapping):
        raise ValueError(f"solver_options must be a mapping from option names to values, not {options!r}")
    name = solver.upper() if isinstance(solver, str) else None
    if name == "GUROBI" and not _has_gurobi():
        raise ValueError('solver="GUROBI" needs gurobipy: pip install "sspr-fast[gurobi]"')
    if name in ("AUTO", "HIGHS", "GUROBI") or (name and name in cp.installed_solvers()):
        return str(name)
    raise ValueError(f'solver must be "auto" or one of {", ".join(cp.installed_solvers())}, not {solver!r}')


def solve(model: cp.Problem, name: str, settings: Settings) -> Outcome:
    """Solve with the named solver. "AUTO" is Gurobi if its licence takes the model, and otherwise HiGHS."""
    refusal = ""
    try:
        if name == "GUROBI" or (name == "AUTO" and _has_gurobi()):
            try:
                return _gurobi(model, settings)
            except _Unlicensed as error:
                if name == "GUROBI":
                    raise ValueError(f'{error}. Use solver="HIGHS" or method="search"') from None
                refusal = f" ({error})"
        return _highs(model, settings) if name in ("AUTO", "HIGHS") else _other(model, name, settings)
    except cp.SolverError as error:
        failed = "HIGHS" if name == "AUTO" else name
        hint = "It must handle whole-number variables, and a non-linear objective if there is one"
        raise ValueError(f"{failed} cannot solve this model{refusal}. {hint}. CVXPY says: {error}") from None


def _has_gurobi() -> bool:
    return importlib.util.find_spec("gurobipy") is not None


def _gurobi(model: cp.Problem, settings: Settings) -> Outcome:
    import gurobipy

    variables = sum(variable.size for variable in model.variables())
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env:
            with gurobipy.Model(env=env) as probe:  # asks the licence before the real model is built
                probe.addMVar(min(variables, FREE_LICENCE + 1))
                probe.optimize()
            return _gurobi_licensed(model, env, settings)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise _Unlicensed(
                f"the model has {variables:,} variables, and Gurobi's free licence stops at {FREE_LICENCE:,} variables "
                f"or constraints (about 31 nodes), or at 200 variables with a quadratic term"
            ) from None
        if error.errno == gurobipy.GRB.Error.NO_LICENSE:
            raise _Unlicensed(f"Gurobi has no valid licence: {error}") from None
        raise ValueError(f"Gurobi failed: {error}") from None


def _gurobi_licensed(model: cp.Problem, env: Any, settings: Settings) -> Outcome:
    import gurobipy

    data, chain, inverse = model.get_problem_data(cp.GUROBI)
    options = {"env": env, "Threads": 1, "Seed": settings.seed % 2**30, "IntegralityFocus": 1, "DualReductions": 0}
    options |= {"TimeLimit": min(settings.clock.remaining, 1e100)} | (
        {"WorkLimit": _BRIEF_WORK} if settings.brief else {}
    )
    raw = chain.solve_via_data(model, data, warm_start=True, solver_opts=options | dict(settings.options))
    with raw["model"] as found:
        if found.Status == gurobipy.GRB.LOADED:
            found.optimize()  # raises the error that CVXPY swallowed
        if found.Status == _GUROBI_INTERRUPTED:  # Gurobi catches Ctrl-C itself
            raise KeyboardInterrupt
        status = _gurobi_statuses().get(found.Status, "unknown")
        if not found.SolCount:
            return Outcome(SolverReport("GUROBI", status, None), False, status == "infeasible")
        model.unpack_results(raw, chain, inverse)
        return _solved("GUROBI", status, model, found.ObjVal - found.ObjBound)


@functools.cache
def _gurobi_statuses() -> dict[int, str]:
    from gurobipy import GRB

    return {getattr(GRB.Status, name): name.lower().replace("_", " ") for name in dir(GRB.Status) if name.isupper()}


class _Unsolved(Exception):
    """Carries HiGHS's status out through CVXPY."""


class _InterruptibleHighs(HIGHS):
    """CVXPY's interface to HiGHS, but with a solve that can be cancelled, and that takes a starting solution."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.status, self.slack = "", 0.0

    def name(self) -> str:
        return "SSPR_HIGHS"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> dict[str, Any]:
        options = {"random_seed": self.settings.seed % 2**30, "time_limit": self.settings.clock.remaining}
        options |= {"mip_max_nodes": _BRIEF_NODES} if self.settings.brief else {}
        highs = new_highs(options | dict(self.settings.options))
        _load(highs, data)
        status = run(highs, self.settings.clock)
        self.status = _words(status)
        if status == "kAbandoned" or highs.getInfo().primal_solution_status != 2:  # 2: feasible
            raise _Unsolved
        info = highs.getInfo()
        self.slack = info.objective_function_value - info.mip_dual_bound
        return {"solution": highs.getSolution(), "info": info, "model_status": "kOptimal", "run_time": 0.0}


def _load(highs: Any, data: dict[str, Any]) -> None:
    """CVXPY's form is: minimise c x, where A x = b in the first rows and A x <= b in the rest."""
    rows, upper, cost = data["A"].tocsr(), data["b"], data["c"]
    least, most = (np.full(len(cost), default) if data.get(key) is None else data[key].copy() for key, default in _ENDS)
    least[data["bool_vars_idx"]], most[data["bool_vars_idx"]] = 0, 1
    load(highs, cost, least, most, rows, np.where(np.arange(len(upper)) < data["dims"].zero, upper, -np.inf), upper)
    whole = np.array(data["bool_vars_idx"] + data["int_vars_idx"], np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    values = [
        np.full(v.size, np.nan) if v.value is None else np.ravel(v.value, "F") for v in data["param_prob"].variables
    ]
    start = np.concatenate(values)
    known = np.flatnonzero(np.isfinite(start)).astype(np.int32)
    if len(known):
        highs.setSolution(len(known), known, start[known])


_ENDS = (("lower_bounds", -np.inf), ("upper_bounds", np.inf))


def _words(status: str) -> str:
    renamed = {"kInterrupt": "time limit", "kAbandoned": "time limit", "kSolutionLimit": "work limit"}
    return renamed.get(status) or " ".join(re.findall("[A-Z][a-z]*", status)).lower()


def _highs(model: cp.Problem, settings: Settings) -> Outcome:
    interface = _InterruptibleHighs(settings)
    try:
        model.solve(solver=interface)
    except _Unsolved:
        return Outcome(SolverReport("HIGHS", interface.status, None), False, interface.status == "infeasible")
    return _solved("HIGHS", interface.status, model, interface.slack)


def _other(model: cp.Problem, name: str, settings: Settings) -> Outcome:
    """CVXPY has no common name for a time limit, and no way to cancel a solve."""
    options = dict(settings.options)
    if np.isfinite(settings.clock.limit):
        if name != cp.SCIPY:
            raise ValueError(f"time_limit cannot reach {name}; give it its own limit in solver_options instead")
        options["scipy_options"] = {"time_limit": settings.clock.remaining, **options.get("scipy_options", {})}
    model.solve(solver=name, **options)
    report = SolverReport(name, str(model.status).replace("_", " "), None)
    return Outcome(report, model.status in cp.settings.SOLUTION_PRESENT, model.status == cp.INFEASIBLE)


def _solved(name: str, status: str, model: cp.Problem, slack: float) -> Outcome:
    if not slack < 1e30:  # the solver has no bound yet
        return Outcome(SolverReport(name, status, None), True)
    slack = max(float(slack), 0.0)
    return Outcome(SolverReport(name, status, slack / max(abs(float(model.value)), 1e-10)), True, slack=slack)
