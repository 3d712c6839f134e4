"""Both ends of a call that makes networks: its arguments become a `Request`, and a method's network a `Result`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import scipy.sparse as sp

from .._convert._gate import as_network
from .._convert._structure import cell_pattern, group_numbers
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._core._features import recorded
from .._core._matrix import embedded
from .._core._network import Network
from .._core._problem import Problem
from .._core._target import Target
from .._core._verify import broken_promise, promises
from .._result import Result
from ._failure import failure_message
from ._options import ConstraintOptions, InputOptions, subset


@dataclass(frozen=True, eq=False)
class Request:
    start: Network  # the input, in its own shape
    problem: Problem
    target: Target
    features: Any  # as a result records them

    @classmethod
    def of(cls, network: Any, target: Any, options: Mapping[str, Any], *, keep_whole: bool = False) -> Request:
        """Check everything once. No target leaves all coefficients free. `keep_whole` decides `integer=None`."""
        start = as_network(network, **subset(options, InputOptions))
        square, given = start._square(), subset(options, ConstraintOptions)
        for name in ("forbidden", "fixed"):
            cells = cell_pattern(name, given.get(name), start)
            given[name] = embedded(cells) if start.bipartite and cells is not None else cells
        given["groups"] = group_numbers(given.get("groups"), square)
        if given.get("integer") is None:
            given["integer"] = None if keep_whole else False
        problem = Problem.of(square, features=options.get("features"), **given)
        aim = Target.of({} if target is None else target, problem, options.get("tol"))
        return cls(start, problem, aim, recorded(square, options.get("features")))

    def shaped(self, matrix: sp.csr_array) -> sp.csr_array:
        """A method's matrix in the shape of the input."""
        return self.start._unsquared(matrix)

    def conclude(self, found: Candidate | None, seed: int, clock: Clock) -> Result:
        """Verify what a method found, and return it or raise it."""
        problem, target = self.problem, self.target
        if found is None:
            raise TargetNotReached(failure_message(problem, target, None, clock))
        broken = broken_promise(problem, found.matrix)
        if broken is not None:
            raise RuntimeError(f"the {found.method} method made a network that fails verification, a bug: {broken}")
        result = Result(
            network=self.shaped(found.matrix.copy() if found.matrix is problem.matrix else found.matrix),
            assortativity=problem.margins.report(problem.margins.measure(found.matrix)),
            start=self.start,
            before=problem.margins.report(problem.before),
            target=target.intervals(),
            method=found.method,
            seed=seed,
            seconds=clock.elapsed,
            solver=found.solver,
            objective=found.objective,
            lower_bound=found.lower_bound,
            _kept=promises(problem),
            _features=self.features,
            _record=found.steps,
        )
        if result.miss > target.tol or found.cut_short:
            raise TargetNotReached(failure_message(problem, target, result, clock), result)
        return result
