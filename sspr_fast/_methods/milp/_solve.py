"""The paper's method: a solver chooses the edges, and then their weights are made exact."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._errors import UnattainableTarget
from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._verify import broken_promise
from ..._proofs._counting import advice, refuse_impossible_rules
from ..._proofs._directions import open_ranges
from ..._relaxation._cells import cell_count
from ..._relaxation._programme import Relaxation, Stopped
from ..._relaxation._rounding import rounded, written

MOST_CELLS = 250_000
_FEW_CELLS = 1000
_WIDEST_WEIGHTS = 1e7  # over this ratio, light edges lie within a solver's tolerances, and its proofs do not hold


def fits_milp(problem: Problem) -> bool:
    """Whether the solver is worth asking unbidden."""
    return cell_count(problem) <= _FEW_CELLS


def refuse_unfit(problem: Problem) -> None:
    cells = cell_count(problem)
    if cells > MOST_CELLS:
        raise ValueError(
            f"the MILP would have {2 * cells:,} variables, two for each of {cells:,} possible edges, and its limit is "
            f'{2 * MOST_CELLS:,} (about 500 nodes). Use method="auto", with no objective or objective="l1"'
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
    """The solver's network, or `None` if it found none in time. `brief` ends the solve after a fixed amount of work."""
    refuse_unfit(problem)
    objective = checked_objective(objective, problem)
    refuse_impossible_rules(problem)

    from ._model import Model
    from ._solvers import Settings, solve, solver_name

    name, model = solver_name(solver, solver_options), Model(problem, target, objective)
    if start is not None:
        model.start_from(start)
    outcome = solve(model.programme, name, Settings(solver_options or {}, seed, clock, brief))
    if outcome.infeasible and model.cells.cap.max() <= _WIDEST_WEIGHTS * problem.constraints.low:
        raise UnattainableTarget(_infeasible(problem, target, outcome.report.name))
    if not outcome.solved:
        return None
    matrix = _exact(problem, target if objective is None else loosened(target), model.solution())
    if matrix is None:
        return None
    value, bound = model.value(matrix), None
    if value is not None and outcome.slack is not None:
        bound = min(value, model.scale * (float(model.programme.value) - outcome.slack))
    return Candidate(matrix, "milp", solver=outcome.report, objective=value, lower_bound=bound)


def checked_objective(objective: Any, problem: Problem) -> Any:
    """`None`, "l1", a function, or a float64 cost matrix."""
    if objective is None or callable(objective) or (isinstance(objective, str) and objective == "l1"):
        return objective
    cost = objective if sp.issparse(objective) else np.asarray(objective)
    if cost.dtype.kind not in "biuf" or cost.ndim != 2:
        raise ValueError(f'objective must be None, "l1", a matrix of costs or a function, not {objective!r}')
    if cost.shape != problem.matrix.shape:
        raise ValueError(f"the objective's costs have shape {cost.shape}, and the network {problem.matrix.shape}")
    cost = sp.csr_array(cost.astype(np.float64))
    if not np.isfinite(cost.data).all():
        row, column = (int(ends[~np.isfinite(cost.data)][0]) for ends in cost.tocoo().coords)
        raise ValueError(f"the objective's cost at ({row}, {column}) is {cost[row, column]}; costs must be finite")
    return cost


def _exact(problem: Problem, target: Target, matrix: sp.csr_array) -> sp.csr_array | None:
    """The nearest network to the solver's that keeps the rules exactly, on the same edges if they allow it."""
    if not problem.constraints.discrete:
        # Not the caller's clock: a solve that ends at the time limit must still be finished.
        model = Relaxation(replace(problem, network=replace(problem.network, matrix=matrix)), target, None, Clock())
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


def _infeasible(problem: Problem, target: Target, solver: str) -> str:
    if not target.aimed.any():
        return f"{solver} proved that no network obeys the rules. {advice(problem)}"
    return (
        f"{solver} proved that no network with these strengths, this edge count and weights from "
        f"{problem.constraints.low:g} to {problem.constraints.high:g} comes within tol={target.tol:g} of the target. "
        f"{open_ranges(problem)}"
    )
