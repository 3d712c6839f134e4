"""The message of `TargetNotReached`: how near the best network is, why, and what to loosen."""

from __future__ import annotations

import math

from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target
from .._moves._cycles import roomiest_cycles
from .._result import Result

_NO_PROOF = "This does not prove that no such network exists."


def failure_message(problem: Problem, target: Target, best: Result | None, clock: Clock) -> str:
    ended = f"time_limit={clock.limit:g} s ran out" if clock.expired else "the search stalled"
    options = ", ".join(_to_loosen(problem, target, clock))
    if best is None:
        return f"{ended} before any network obeyed weight_bounds and self_loops. {_NO_PROOF} Try {options}."
    if best.miss <= target.tol:
        return (
            f"{ended} before the run was complete. The network so far (`best`) keeps every promise, but its seed "
            "would not reproduce it. Try a longer time_limit."
        )
    if best.method == "milp" and not clock.expired:
        ended = "the solver found no network" if best.solver is None else f"the solver ended as {best.solver.status!r}"
    reason = "" if clock.expired else _why_inexact(problem, target, best)
    return (
        f"the target was not reached: {ended}, and the nearest network (`best`) misses by {best.miss:.2g}, so "
        f"tol={_rounded_up(best.miss):g} would pass. {reason}{_NO_PROOF} Try {options}."
    )


def _why_inexact(problem: Problem, target: Target, best: Result) -> str:
    if problem.constraints.discrete:
        return "Equal or whole weights move the coefficients in jumps. "
    equations = int((target.low == target.high).sum()) if problem.directed else 1
    cycles = roomiest_cycles(problem, best.network, 8).signs.shape[1]
    if cycles >= equations:
        return ""
    return (
        f"The network is almost a forest: weight can move round only {cycles} independent cycles, and an exact hit "
        f"needs one for each coefficient ({equations}). "
    )


def _to_loosen(problem: Problem, target: Target, clock: Clock) -> list[str]:
    applies = {
        "a longer time_limit": clock.expired,
        "a milder target (`bounds` gives the ranges)": target.aimed.any(),
        "wider weight_bounds": True,
        "self_loops=True": not problem.constraints.self_loops and (problem.directed or problem.matrix.diagonal().any()),
        "keep_degrees=False": problem.constraints.keep_degrees,
        "integer=False": problem.constraints.integer,
        "another seed": not clock.expired,
    }
    return [option for option, useful in applies.items() if useful]


def _rounded_up(miss: float) -> float:
    unit = 10.0 ** math.floor(math.log10(miss))
    return (math.floor(miss / unit) + 1) * unit
