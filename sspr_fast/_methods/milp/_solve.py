"""The paper's method: a solver chooses the edges, and then their weights are made exact.

A solver's word at the edge of its tolerances is no proof: given nearly equal weights, it often loses true networks. So
its networks are verified, and its claims (infeasibility, or a bound on the objective) count only for a loosened model.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._errors import TargetNotReached, UnattainableTarget
from ..._core._messages import Text, option, say
from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._verify import broken_promise
from ..._proofs._counting import advice, refuse_impossible_rules
from ..._proofs._directions import open_ranges
from ..._relaxation._cells import cell_count
from ..._relaxation._programme import Relaxation, Stopped
from ..._relaxation._rounding import rounded, written
from ._objective import checked_objective
from ._tuning import BOUND_ROUNDING, FEW_CELLS, MOST_CELLS, PROOF_SLACK, PROOF_TIME_SHARE

_WEAKENS_A_PROOF = re.compile("tol|cutoff|objective_", re.IGNORECASE)  # the names of such options of a solver
_GIVE_BOUNDS = ("AUTO", "GUROBI", "HIGHS")


def fits_milp(problem: Problem) -> bool:
    """Whether the solver is worth asking unbidden."""
    return cell_count(problem) <= FEW_CELLS and not problem.constraints.connected


def refuse_unfit(problem: Problem) -> None:
    instead = say("Use {}, with no objective or {}", option("method", "auto"), option("objective", "l1"))
    if problem.constraints.connected:
        raise ValueError(say("the MILP cannot keep {}. {}", option("connected", True), instead))
    cells = cell_count(problem)
    if cells > MOST_CELLS:
        raise ValueError(
            f"the MILP would have {2 * cells:,} variables, two for each of {cells:,} possible edges, and its limit is "
            f"{2 * MOST_CELLS:,} (about 500 nodes). " + instead
        )


def solve_milp(
    problem: Problem,
    target: Target,
    *,
    objective: Any,
    solver: str,
    solver_options: Mapping[str, Any] | None,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    brief: bool = False,
) -> Candidate | None:
    """The solver's network, or else the input with the solver's report. `start` is a network that meets the request.

    `brief` is for a solver that is asked unbidden. It ends each solve after a fixed amount of work, and gives `None` in
    place of `TargetNotReached` when no network obeys the constraints.
    """
    refuse_unfit(problem)
    objective = checked_objective(objective, problem.network)
    refuse_impossible_rules(problem)
    if not problem.movable.nnz:
        return Candidate(problem.matrix, "milp")

    from ._model import Model
    from ._outcome import Settings
    from ._solvers import solve, solver_name

    def miss(matrix: sp.csr_array) -> float:
        return max(target.miss(problem.statistics.measure(matrix)) - target.tol, 0.0)

    name, options = solver_name(solver, solver_options), solver_options or {}
    if start is None and problem.input_obeys and not miss(problem.matrix):
        start = problem.matrix
    best, reports, bound = start, [], None
    for slack in (0.0, PROOF_SLACK):
        model = Model(problem, target, objective, slack)
        if best is not None and not miss(best):
            model.start_from(best)
        share = 1.0 if slack or objective is None or name not in _GIVE_BOUNDS else 1 - PROOF_TIME_SHARE
        outcome = solve(model.programme, name, Settings(options, seed, clock.part(share), brief))
        reports.append(outcome.report)
        aim = target if objective is None else loosened(target)
        found = _exact(problem, aim, model.solution()) if outcome.solved else None
        networks = [network for network in (found, best) if network is not None]
        best = min(networks, key=lambda network: (miss(network), model.value(network) or 0.0), default=None)
        met = best is not None and not miss(best)
        if slack:
            if outcome.infeasible and not met:
                raise UnattainableTarget(_infeasible(problem, target, outcome.report.name))
            if objective is not None and outcome.bound is not None:
                bound = model.scale * (outcome.bound - BOUND_ROUNDING)
            break
        name = "AUTO" if name == "AUTO" and outcome.report.name == "GUROBI" else outcome.report.name
        options = {key: value for key, value in options.items() if not _WEAKENS_A_PROOF.search(key)}
        unsettled = not met and (outcome.infeasible or outcome.solved)
        if clock.expired or not (unsettled or (objective is not None and name in _GIVE_BOUNDS)):
            break
    report = reports[0]
    if report.status == "infeasible":  # which the loosened model has not borne out
        report = report._replace(status="infeasible within its tolerances")
    if best is not None:
        value = model.value(best)
        if value is not None and bound is not None and met and bound > value:  # the network refutes the solver
            bound = None
        cut_short = value is not None and any(each.status == "time limit" for each in reports)
        return Candidate(best, "milp", solver=report, objective=value, lower_bound=bound, cut_short=cut_short)
    if problem.input_obeys:
        return Candidate(problem.matrix, "milp", solver=report)
    if brief or clock.expired:
        return None
    template = "{} ended as {!r} before any network obeyed the constraints. This does not prove that none exists. {}"
    raise TargetNotReached(say(template, report.name, report.status, advice(problem)))


def _exact(problem: Problem, target: Target, matrix: sp.csr_array) -> sp.csr_array | None:
    """The nearest network to the solver's that keeps the rules exactly, on the same edges if they allow it."""
    if not problem.constraints.discrete:
        # Not the caller's clock: a solve that ends at the time limit must still be finished.
        model = Relaxation(problem.with_input(matrix), target, None, Clock())
        every = np.arange(len(model.cells))
        try:
            model.switch(every, True)
            found = model.solve()
            matrix = written(model, found, np.ones(len(every), bool))
            if not (found.keeps_strengths and found.meets_target) and not problem.constraints.keep_degrees:
                model.restrict(every, 0.0, model.cells.cap)  # weight had leaked through cells whose z was nearly 0
                moved = rounded(model, model.generate(1e-2), 1e-2 * problem.margins.total, 50)
                matrix = matrix if moved is None else moved
        except Stopped:
            return None
    return None if broken_promise(problem, matrix) else matrix


def _infeasible(problem: Problem, target: Target, solver: str) -> Text:
    if not target.aimed.any():
        return say("{} proved that no network obeys the constraints. {}", solver, advice(problem))
    return say(
        "{} proved that no network with these strengths, this edge count and weights from {:g} to {:g} comes within {} "
        "of the target. {}",
        *(solver, problem.constraints.low, problem.constraints.high, option("tol", target.tol), open_ranges(problem)),
    )
