"""`bounds`: the proven limit and the attained range of each coefficient."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .._convert._gate import as_network
from .._core._arguments import checked_seed, flag
from .._core._clock import Clock
from .._core._coefficients import NAMES
from .._core._problem import Problem
from .._core._target import Target
from .._methods._choice import Method
from .._methods._extremes import Extremes
from .._methods._ranges import Range, Ranges
from .._methods.milp._solve import refuse_oversized
from .._proofs._directions import refuse_impossible


def bounds(
    network: Any,
    *,
    given: Any = None,
    coefficients: str | Iterable[str] | None = None,
    attain: bool = True,
    method: str = "auto",
    weight_bounds: tuple[float | None, float | None] | None = None,
    self_loops: bool | None = None,
    keep_degrees: bool = False,
    integer: bool = False,
    directed: bool | None = None,
    features: Any = None,
    weight: str | bool | None = None,
    tol: float | None = None,
    solver: str = "auto",
    solver_options: Mapping[str, Any] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Mapping[str, Range]:
    """How far rewiring can move each coefficient: a `Range` for each name, which together print as a table.

    Args:
        given: values or `(low, high)` intervals that coefficients must keep meanwhile, in the form of a target.
        coefficients: the name or names to examine; by default all that are defined.
        attain: `False` gives only the proven limits, which is far quicker.
        method: `"search"` reaches for each end by moves; `"milp"` solves the paper's model, which is exact but only
            for small networks; `"auto"` rounds a linear programme where that fits, and otherwise searches.
        time_limit: seconds, shared among the ends. Running out leaves the ranges true, but less tight, and then the
            seed does not reproduce them.

    The other options are those of `rewire`.

    Raises:
        ValueError: the input or an option is bad.
        UnattainableTarget: there is a proof that no network meets `given` and the other options.
        TargetNotReached: no such network was found, so there is no witness. `attain=False` still gives the limits.

    >>> from sspr_fast import erdos_renyi
    >>> found = bounds(erdos_renyi(30, 0.3, seed=0), coefficients="out_in", seed=0)["out_in"]
    >>> found.limit[0] <= found.attained[0] < -0.5 < 0.5 < found.attained[1] <= found.limit[1]
    True
    """
    with Clock(time_limit, progress=progress, title="bounding") as clock:
        seed, attain = checked_seed(seed), flag("attain", attain)
        chosen = Method.of(method, None, solver, solver_options, 0)
        if chosen.name != "milp" and (solver != "auto" or solver_options):
            raise ValueError('in bounds, solver and solver_options apply only to method="milp"')
        problem = Problem.of(
            as_network(network, weight=weight, directed=directed),
            features=features,
            weight_bounds=weight_bounds,
            self_loops=self_loops,
            keep_degrees=keep_degrees,
            integer=integer,
        )
        indices, held = _indices(coefficients, problem), Target.of({} if given is None else given, problem, tol)
        if chosen.name == "milp":
            refuse_oversized(problem)
        refuse_impossible(problem, held)
        extremes = Extremes(problem, held, chosen, seed)
        extremes.explore(indices, clock, attain=attain or chosen.name == "milp")
        return Ranges({NAMES[index]: extremes.range(index, clock, attain=attain) for index in indices})


def _indices(coefficients: Any, problem: Problem) -> list[int]:
    undefined = problem.frame.undefined
    if coefficients is None:
        coefficients = [name for name in NAMES if name not in undefined] or NAMES
    names = (
        list(coefficients)
        if isinstance(coefficients, Iterable) and not isinstance(coefficients, str)
        else [coefficients]
    )
    if not names or not all(isinstance(name, str) and name in NAMES for name in names):
        raise ValueError(f"coefficients must be one or more of {', '.join(NAMES)}, not {coefficients!r}")
    for name in names:
        if name in undefined:
            raise ValueError(f"{name} is undefined, so it has no range: {undefined[name]}")
    return [index for index, name in enumerate(NAMES) if name in names]
