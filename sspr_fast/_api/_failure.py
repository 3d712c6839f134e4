"""The message of `TargetNotReached`: how near the best network is, why, and what to loosen."""

from __future__ import annotations

import math

import numpy as np

from .._core._clock import Clock
from .._core._messages import Text, call, counted, option, say
from .._core._problem import Problem
from .._core._target import Target
from .._moves._freedom import equations, free_cycles
from .._result import Result

_NO_PROOF = "This does not prove that no such network exists."
_BEST = Text(" (`best`)", "")
_NOT_REACHED = Text("the target was not reached: ", "")  # the command's line begins with the status


def failure_message(problem: Problem, target: Target, best: Result | None, clock: Clock) -> str:
    time_limit = option("time_limit", clock.limit)
    ended: str = say("{} s ran out", Text(f"time_limit={clock.limit:g}", time_limit.shell))
    ended = ended if clock.expired else "the search stalled"
    options = Text(", ").join(_to_loosen(problem, target, clock))
    if best is None:
        broken = Text(" and ").join(_broken(problem))
        return say("{} before any network obeyed {}. {} Try {}.", ended, broken, _NO_PROOF, options)
    if best.miss <= target.tol:
        return say(
            "{} before the run was complete. The network so far{} keeps every promise, but its seed would not "
            "reproduce it. Try a longer {}.",
            ended,
            _BEST,
            option("time_limit"),
        )
    if best.method == "milp" and not clock.expired:
        ended = "the solver found no network" if best.solver is None else f"the solver ended as {best.solver.status!r}"
    reason = "" if clock.expired or best.method == "milp" else _why_inexact(problem, target, best)
    return say(
        "{}{}, and the nearest network{} misses by {:.2g}, so {} would pass. {}{} Try {}.",
        *(_NOT_REACHED, ended, _BEST, best.miss, option("tol", _rounded_up(best.miss)), reason, _NO_PROOF, options),
    )


def _broken(problem: Problem) -> list[Text]:
    """The options that the input breaks, or if it breaks none, what a start made from it has to meet."""
    weights, kept = problem.matrix.data, problem.constraints
    found = [option("weight_bounds")] * bool(weights.min() < kept.low or weights.max() > kept.high)
    found += [option("self_loops", False)] * bool(not kept.self_loops and problem.matrix.diagonal().any())
    return found or [Text("the constraints")]


def _why_inexact(problem: Problem, target: Target, best: Result) -> str:
    """The cause of a miss, if the network itself shows one."""
    kept, margins = problem.constraints, problem.margins
    if kept.discrete:
        jump = 4 * np.abs(margins.x).max() * np.abs(margins.y).max() * (1 if kept.integer else kept.low) / margins.total
        return "Equal or whole weights move the coefficients in jumps. " if best.miss <= jump else ""
    cycles = max(free_cycles(matrix, problem.directed) for matrix in (problem.matrix, best.network))
    needed = equations(problem, target)
    if cycles >= needed:
        return ""
    return (
        f"The network is almost a forest: weight can move round only {counted(cycles, 'independent cycle')}, and an "
        f"exact hit needs one for each coefficient ({needed}). "
    )


def _to_loosen(problem: Problem, target: Target, clock: Clock) -> list[str]:
    kept = problem.constraints
    applies = {
        "a longer " + option("time_limit"): clock.expired,
        say("a milder target ({} gives the ranges)", call("bounds")): target.aimed.any(),
        "wider " + option("weight_bounds"): True,
        option("self_loops", True): not kept.self_loops and _may_use_loops(problem),
        option("keep_degrees", False): kept.keep_degrees,
        option("integer", False): kept.integer,
        option("connected", False): kept.connected,
        "fewer cells in " + option("forbidden"): kept.forbidden is not None,
        "fewer edges in " + option("fixed"): kept.fixed is not None,
        "coarser " + option("groups"): kept.groups is not None and problem.network._sides is None,
        "another seed": not clock.expired,
    }
    return [advice for advice, useful in applies.items() if useful]


def _may_use_loops(problem: Problem) -> bool:
    """Moves make no undirected self-loop, and a directed one needs a node that both sends and receives."""
    if problem.directed:
        return bool(problem.margins.strengths.all(axis=0).any())
    return bool(problem.matrix.diagonal().any())


def _rounded_up(miss: float) -> float:
    unit = 10.0 ** math.floor(math.log10(miss))
    return float(f"{(math.floor(miss / unit) + 1) * unit:g}")
