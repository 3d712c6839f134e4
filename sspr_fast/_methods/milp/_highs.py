"""Solving with HiGHS: CVXPY's interface, but with a starting solution and a solve that can be cancelled."""

from __future__ import annotations

import contextlib
import os
import pickle
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from ..._core import _highs_job
from ..._core._candidate import SolverReport
from ..._core._clock import Clock
from ..._core._highs import DEFAULTS, GRACE, new_highs, run
from ._outcome import Settings, SolverOutcome
from ._tuning import BRIEF_HIGHS_NODES, HIGHS_THREAD_COLUMNS

_ABANDONED = {"status": "kAbandoned"}
_STATUSES = {"kInterrupt": "time limit", "kAbandoned": "time limit", "kSolutionLimit": "work limit"}


class _Interface(HIGHS):
    """Turns a model into arrays, and the answer of `_highs_job` into the model's values."""

    def name(self) -> str:
        return "SSPR_HIGHS"

    def invert(self, found: dict[str, Any], inverse: Any) -> Solution:
        values = {inverse[self.VAR_ID]: np.array(found["values"])}
        return Solution(cp.OPTIMAL, found["objective"] + inverse[cp.settings.OFFSET], values, None, {})


def with_highs(model: cp.Problem, settings: Settings) -> SolverOutcome:
    data, chain, inverse = model.get_problem_data(_Interface())
    options = {"random_seed": settings.seed % 2**30, "time_limit": settings.clock.remaining}
    options |= ({"mip_max_nodes": BRIEF_HIGHS_NODES} if settings.brief else {}) | dict(settings.options)
    highs, job = new_highs(options), _job(data)  # which also checks the options
    if len(data["c"]) > HIGHS_THREAD_COLUMNS and sys.executable and not getattr(sys, "frozen", False):
        found = _in_a_process(job, DEFAULTS | options, settings.clock)
    else:
        _highs_job.load_mixed(highs, *job)
        found = _ABANDONED if run(highs, settings.clock) == "kAbandoned" else _highs_job.answer(highs)
    status = _STATUSES.get(found["status"]) or " ".join(re.findall("[A-Z][a-z]*", found["status"])).lower()
    if "values" not in found:
        return SolverOutcome(SolverReport("HIGHS", status, None))
    model.unpack_results(found, chain, inverse)
    return SolverOutcome.of_solved("HIGHS", status, model, float(found["objective"]) - float(found["bound"]))


def _job(data: dict[str, Any]) -> tuple[Any, ...]:
    """The arguments of `load_mixed`. CVXPY minimises c x, where A x = b in the first rows and A x <= b in the rest."""
    rows, upper, cost = data["A"].tocsr(), data["b"], data["c"]
    least, most = (
        np.full(len(cost), default) if data.get(key) is None else data[key].copy()
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    least[data["bool_vars_idx"]], most[data["bool_vars_idx"]] = 0, 1
    variables = data["param_prob"].variables
    start = np.hstack([np.full(v.size, np.nan) if v.value is None else np.ravel(v.value, "F") for v in variables])
    lower = np.where(np.arange(len(upper)) < data["dims"].zero, upper, -np.inf)
    arrays = SimpleNamespace(indptr=rows.indptr, indices=rows.indices, data=rows.data)  # unpickled without SciPy
    whole = np.array(data["bool_vars_idx"] + data["int_vars_idx"], np.int32)
    return (cost, least, most, arrays, lower, upper), whole, start


def _in_a_process(job: tuple[Any, ...], options: dict[str, Any], clock: Clock) -> dict[str, Any]:
    """The process has a session of its own, so that Ctrl-C comes only to us, and it never outlives this call."""
    child: Any = subprocess.Popen(
        [sys.executable, "-P", _highs_job.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )

    def exchange() -> bytes:
        with contextlib.suppress(OSError):
            pickle.dump((job, options, time.time() + clock.remaining), child.stdin)
            child.stdin.flush()
        return child.stdout.read()

    with contextlib.suppress(BrokenPipeError), child, ThreadPoolExecutor(1) as thread:
        try:
            reply = thread.submit(exchange)
            while not (wait([reply], 0.05).done or clock.expired):
                pass
            answered = bool(wait([reply], GRACE).done)
        finally:
            child.kill()
    if not answered:
        return _ABANDONED
    try:
        return pickle.loads(reply.result())
    except (EOFError, pickle.UnpicklingError):  # it was killed from outside, as when memory runs out
        return {"status": "kProcessDied"}
