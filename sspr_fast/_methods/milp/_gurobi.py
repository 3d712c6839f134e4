"""Solving with Gurobi: its licence, and a solve that the clock and Ctrl-C can end on any thread."""

from __future__ import annotations

import functools
import importlib.util
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cvxpy as cp
import numpy as np

from ..._core._candidate import SolverReport
from ..._core._clock import Clock
from ._outcome import Settings, SolverOutcome
from ._tuning import BRIEF_GUROBI_WORK

_FREE_SIZE, _FREE_QUADRATIC_SIZE = 2000, 200  # of the licence that comes with gurobipy
_SERVER_ERRORS = ("NETWORK", "JOB_REJECTED", "CLOUD", "CSWORKER")
_LENDING = threading.Lock()


class Unavailable(ValueError):
    """Gurobi will not take this model here, though another solver may."""


def has_gurobi() -> bool:
    return importlib.util.find_spec("gurobipy") is not None


def with_gurobi(model: cp.Problem, settings: Settings) -> SolverOutcome:
    import gurobipy

    codes, env = gurobipy.GRB.Error, None
    try:
        with _lending_ctrl_c():
            env = gurobipy.Env(params={"OutputFlag": 0})
        with env:
            variables = sum(variable.size for variable in model.variables())
            if variables > _FREE_SIZE:
                with gurobipy.Model(env=env) as probe:  # asks the licence before a large model is built
                    probe.addMVar(_FREE_SIZE + 1)
                    _optimize(probe, Clock(), variables)
            return _solve(model, env, settings)
    except gurobipy.GurobiError as error:
        if error.errno == codes.NO_LICENSE:
            raise Unavailable(f"Gurobi has no valid licence: {error}") from None
        if error.errno in (getattr(codes, name) for name in _SERVER_ERRORS):
            raise Unavailable(f"Gurobi cannot use its server: {error}") from None
        if env is None:
            raise Unavailable(f"Gurobi did not start: {error}") from None
        raise ValueError(f"Gurobi failed: {error}") from None


@contextmanager
def _lending_ctrl_c() -> Iterator[None]:
    """For the calls during which Gurobi takes over Ctrl-C. Two threads that did so at once could fail to give it back.

    It also comes back in a form that no longer ends a blocking call, such as the wait for a replicate.
    """
    with _LENDING:
        try:
            yield
        finally:
            if hasattr(signal, "siginterrupt"):
                signal.siginterrupt(signal.SIGINT, True)


def _solve(model: cp.Problem, env: Any, settings: Settings) -> SolverOutcome:
    """CVXPY gives no handle on its solve until that ends. So it gets no time, and its model is then solved here."""
    from gurobipy import GRB

    data, chain, inverse = model.get_problem_data(cp.GUROBI)
    with _lending_ctrl_c():
        raw = chain.solve_via_data(model, data, warm_start=True, solver_opts={"env": env, "Threads": 1, "TimeLimit": 0})
    options = {"Seed": settings.seed % 2**30, "IntegralityFocus": 1, "DualReductions": 0, "TimeLimit": GRB.INFINITY}
    options |= {"WorkLimit": BRIEF_GUROBI_WORK} if settings.brief else {}
    with raw["model"] as built:
        if built.Status == GRB.INTERRUPTED:  # on the main thread, Gurobi catches Ctrl-C itself
            raise KeyboardInterrupt
        built.reset()
        for name, value in (options | dict(settings.options)).items():
            built.setParam(name, value)
        _optimize(built, settings.clock, built.NumVars)
        status = "time limit" if built.Status == GRB.INTERRUPTED else _statuses().get(built.Status, "unknown")
        if not built.SolCount:
            return SolverOutcome(SolverReport("GUROBI", status, None))
        values = np.array(built.getAttr("X", built.getVars()))[: data[cp.settings.PARAM_PROB].x.size]
        found = {"status": cp.OPTIMAL, "value": built.ObjVal, "primal": values}
        model.unpack_results(raw | found, chain, inverse)
        return SolverOutcome.of_solved("GUROBI", status, model, built.ObjVal - built.ObjBound)


def _optimize(model: Any, clock: Clock, variables: int) -> None:
    """Unlike `optimize`, this leaves Ctrl-C to Python, and prints nothing when it comes."""
    import gurobipy

    try:
        model.optimizeAsync()
        try:
            pause = 1e-4
            while model.Status == gurobipy.GRB.INPROGRESS and not clock.expired:
                time.sleep(pause := min(1.2 * pause, 0.05))
        finally:
            model.terminate()
            model.sync()
    except gurobipy.GurobiError as error:
        if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise
        raise Unavailable(_over_the_licence(model, variables)) from None


def _over_the_licence(model: Any, variables: int) -> str:
    quadratic = " with a quadratic term" * bool(model.NumQNZs or model.NumQConstrs)
    for count, most, what in (
        (variables, _FREE_QUADRATIC_SIZE if quadratic else _FREE_SIZE, f"variables{quadratic}"),
        (model.NumConstrs, _FREE_SIZE, "constraints"),
    ):
        if count > most:
            return f"the model has {count:,} {what}, and Gurobi's free licence stops at {most:,}"
    return f"Gurobi's licence does not take a model of {variables:,} variables and {model.NumConstrs:,} constraints"


@functools.cache
def _statuses() -> dict[int, str]:
    from gurobipy import GRB

    return {getattr(GRB.Status, name): name.lower().replace("_", " ") for name in dir(GRB.Status) if name.isupper()}
