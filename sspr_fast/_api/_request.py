"""Both ends of a call that makes networks: its arguments become a `Request`, and a method's network a `Result`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._convert._gate import as_network
from .._convert._statistics import checked_mixing, warn_of_missing_lengths
from .._convert._structure import cell_pattern, group_numbers
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._coefficients import NAMES
from .._core._constraints import checked_bounds
from .._core._errors import TargetNotReached
from .._core._features import recorded
from .._core._matrix import embedded
from .._core._messages import tell
from .._core._network import Network
from .._core._problem import Problem
from .._core._statistics import MIXING, length_unit
from .._core._steps import out_of_square
from .._core._target import Target, checked_intervals
from .._core._threads import together
from .._core._verify import verdicts
from .._result import Result
from ._failure import failure_message
from ._options import ConstraintOptions, InputOptions, MixingOptions, subset
from ._surprises import surprises

Find = Callable[[int, Clock], Candidate | None]  # a method that has its request, and takes the seed and the clock


@dataclass(frozen=True, eq=False)
class Request:
    start: Network  # the input, in its own shape
    problem: Problem  # what methods work on: plain, unless the target names the classes or the lengths
    target: Target
    measured: Problem  # the same with every statistic whose option was given
    intervals: dict[str, tuple[float, float]]  # the target in the user's units
    features: Any  # as a result records them
    chosen: frozenset[str] | None  # the options that the user has set; `None` if there is no input to compare with
    built: bool = False  # whether `from_strengths` made up the weights
    _concluded: list[bool] = field(default_factory=list)  # empty until the first result

    @classmethod
    def of(
        cls, network: Any, target: Any, options: Mapping[str, Any], *, keep_whole: bool = False, built_under: Any = None
    ) -> Request:
        """Check everything once. No target leaves all statistics free. `keep_whole` decides `integer=None`.

        `built_under` are the constraints with which `from_strengths` made the network. A `Result` has them itself.
        """
        start = as_network(network, **subset(options, InputOptions))
        square, given = start._square(), subset(options, ConstraintOptions)
        for name in ("forbidden", "fixed"):
            cells = cell_pattern(name, given.get(name), start)
            given[name] = embedded(cells) if start.bipartite and cells is not None else cells
        groups, sides = group_numbers(given.get("groups"), square), group_numbers(start._sides, square)
        given["groups"] = (
            sides if groups is None else groups if sides is None else group_numbers(2 * groups + sides, square)
        )
        if given.get("integer") is None:
            given["integer"] = None if keep_whole else False
        built_under = network.constraints if getattr(network, "_built", False) else built_under
        if built_under and keep_whole:  # random draws take nothing from the accidents of a made-up network
            given |= _as_built(given, built_under)
        problem = Problem.of(square, features=options.get("features"), **given)
        chosen = frozenset(name for name, value in options.items() if value is not None)
        return replace(cls.around(start, problem, target, options, chosen), built=bool(built_under))

    @classmethod
    def around(
        cls, start: Network, problem: Problem, target: Any, options: Mapping[str, Any], chosen: frozenset[str] | None
    ) -> Request:
        target = {} if target is None else _one_coefficient(target) if start.bipartite else target
        mixing = checked_mixing(start, **subset(options, MixingOptions))
        measured = problem if mixing is None else replace(problem, mixing=mixing)
        intervals = checked_intervals(target, measured)
        if mixing is not None and "length" not in measured.statistics.undefined:
            unit = length_unit(intervals.get("length"), measured.statistics.measures(measured.before)["length"])
            measured = replace(problem, mixing=replace(mixing, length_unit=unit))
            if "length" in intervals:
                warn_of_missing_lengths(start, mixing, problem.constraints.forbidden)
        problem = measured if intervals.keys() & set(MIXING) else problem
        aim, features = Target.of(intervals, problem, options.get("tol")), options.get("features")
        return cls(start, problem, aim, measured, intervals, recorded(problem.network, features), chosen)

    def with_every_statistic(self) -> Request:
        """For a method that has to know of statistics that the target leaves free."""
        return replace(self, problem=self.measured, target=Target.of(self.intervals, self.measured, self.target.tol))

    @cached_property
    def constraints(self) -> dict[str, Any]:
        """The constraints as options, in the shape of the input."""
        kept = self.problem.constraints
        found: dict[str, Any] = {"weight_bounds": (kept.low, kept.high)}
        found |= {name: getattr(kept, name) for name in ("self_loops", "keep_degrees", "integer", "connected")}
        found |= {
            name: self.shaped(cells) for name in ("forbidden", "fixed") if (cells := getattr(kept, name)) is not None
        }
        return found if kept.groups is None else found | {"groups": kept.groups}

    def shaped(self, matrix: sp.csr_array) -> sp.csr_array:
        """A method's matrix in the shape of the input."""
        return self.start._unsquared(matrix)

    def conclude(self, found: Candidate | None, seed: int, clock: Clock) -> Result:
        """Verify what a method found, and return it or raise it."""
        problem, target = self.problem, self.target
        if found is None:
            raise TargetNotReached(failure_message(problem, target, None, clock))
        promises, values, notes = together(
            found.matrix.nnz,
            lambda: dict(verdicts(problem, found.matrix)),
            lambda: self.measured.statistics.measure(found.matrix),
            lambda: self._surprises(found.matrix),
        )
        promises |= {"two modes": None} if self.start.bipartite else {}
        result = self.result(found, promises, values, seed, clock)
        # An unfinished optimisation is still an answer. Any other unfinished run would depend on the machine's speed.
        if result.miss > target.tol or (found.cut_short and found.objective is None):
            raise TargetNotReached(failure_message(problem, target, result, clock), result)
        for note in notes:
            tell(note)
        return result

    def _surprises(self, matrix: sp.csr_array) -> list[str]:
        """Those of the first result only, which stands for all that the request makes."""
        if self.chosen is None or self._concluded:
            return []
        self._concluded.append(True)
        return list(surprises(self.problem, matrix, self.chosen))

    def result(
        self, found: Candidate, promises: Mapping[str, str | None], values: Floats, seed: int, clock: Clock
    ) -> Result:
        """The result for a network whose statistics are `values`. `promises` are as `verdicts` gives them."""
        for breach in filter(None, promises.values()):
            raise RuntimeError(f"the {found.method} method made a network that fails verification, a bug: {breach}")
        problem, statistics = self.problem, self.measured.statistics
        return Result(
            network=self.shaped(found.matrix.copy() if found.matrix is problem.matrix else found.matrix),
            assortativity=problem.margins.report(values),
            start=self.start,
            before=problem.margins.report(self.measured.before),
            measures=statistics.measures(values),
            target=dict(self.intervals),
            constraints=self.constraints,
            method=found.method,
            seed=seed,
            seconds=clock.elapsed,
            solver=found.solver,
            objective=found.objective,
            lower_bound=found.lower_bound,
            cut_short=found.cut_short,
            _kept=tuple(promises),
            _features=self.features,
            _built=self.built,
            _measures_before=statistics.measures(self.measured.before),
            _mixing={} if statistics.mixing is None else statistics.mixing.options(),
            _record=None if found.steps is None else out_of_square(found.steps, self.start),
        )


def _as_built(given: Mapping[str, Any], constraints: Mapping[str, Any]) -> dict[str, Any]:
    """The options that default to what the input shows, with what `from_strengths` allowed as their defaults."""
    bounds, loops = given.get("weight_bounds"), given.get("self_loops")
    bounds = checked_bounds(bounds, constraints["weight_bounds"], math.inf, False)
    return {"weight_bounds": bounds, "self_loops": constraints["self_loops"] if loops is None else loops}


def _one_coefficient(target: Any) -> Any:
    """For a two-mode network, one value for all four coefficients is a value for out_in."""
    if isinstance(target, numbers.Real) or (isinstance(target, tuple | list) and len(target) == 2):
        return {"out_in": target}
    if isinstance(target, Mapping) and target.keys() == set(NAMES) and len(set(map(repr, target.values()))) == 1:
        return {"out_in": target.get("out_in")}
    return target
