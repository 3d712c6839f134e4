"""`rewire` and `shuffle`: gate, request, method, verification, result."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._convert._gate import as_network
from .._core._arguments import checked_seed
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._core._features import recorded
from .._core._problem import Problem
from .._core._target import Target
from .._core._verify import broken_promise, promises
from .._methods._choice import Method
from .._methods._shuffle import ROUNDS, shuffled
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._failure import shortfall


def rewire(
    network: Any,
    target: Any,
    *,
    method: str = "auto",
    objective: str | Callable[[Any], Any] | Any = None,
    weight_bounds: tuple[float | None, float | None] | None = None,
    self_loops: bool | None = None,
    keep_degrees: bool = False,
    integer: bool = False,
    directed: bool | None = None,
    features: Any = None,
    weight: str | bool | None = None,
    shuffle: bool | int = False,
    tol: float | None = None,
    solver: str = "auto",
    solver_options: Mapping[str, Any] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Result:
    """A network with the target's assortativity, and every node's strengths and the edge count of `network`.

    Args:
        network: a sparse or dense adjacency matrix, a `Network`, a networkx or igraph graph, or a pandas edge table.
        target: four numbers (out_out, out_in, in_out, in_in); one number for all four; or a mapping from those
            names to a number or a `(low, high)` interval, which leaves the others free.
        method: `"search"`; `"milp"`, the paper's model; or `"auto"`, which searches and then, if that stalls on a
            small network, asks the solver.
        objective: what to minimise: `"l1"` for the least change, an n x n matrix of costs, or a function from the
            CVXPY expression of the new matrix to an expression. The last two need the solver.
        weight_bounds: the least and greatest weight of an edge. By default, or where `None`, those of the input.
        self_loops: whether they are allowed; by default only if the input has some. `False` removes them.
        keep_degrees: also keep every in- and out-degree.
        integer: keep the weights whole.
        directed: by default what the input says, else `True`. `False` keeps a symmetric matrix symmetric.
        features: `"rank"`, or one or two node attributes by name or as arrays, in place of the strengths.
        weight: the edge attribute of a graph or table that holds the weight; `False` for none.
        shuffle: forget the input before aiming: `True`, or a number of rounds as in `shuffle`.
        tol: the largest miss accepted: by default 1e-9, or 1e-3 if the network is unweighted or `integer=True`.
        solver: `"auto"`, `"GUROBI"`, `"HIGHS"` or another CVXPY name. `solver_options` are passed on to it.
        seed: the same seed gives the same result. Without one, the result reports the seed that was drawn.
        time_limit: seconds, not counting the one-off compilation of the kernels.
        progress: show a bar.

    Raises:
        ValueError: the input or an option is bad.
        UnattainableTarget: there is a proof that no such network exists.
        TargetNotReached: none was found, with no proof either way. Its `best` is the nearest result.

    >>> from sspr_fast import erdos_renyi
    >>> result = rewire(erdos_renyi(50, 0.2, seed=0), {"out_in": 0.3}, seed=0)
    >>> round(result.assortativity.out_in, 9)
    0.3
    """
    with Clock(time_limit, progress=progress) as clock:
        seed = checked_seed(seed)
        rounds = ROUNDS * bool(shuffle) if isinstance(shuffle, bool | np.bool_) else _rounds("shuffle", shuffle, 0)
        chosen = Method.of(method, objective, solver, solver_options, rounds)
        problem = Problem.of(
            as_network(network, weight=weight, directed=directed),
            features=features,
            weight_bounds=weight_bounds,
            self_loops=self_loops,
            keep_degrees=keep_degrees,
            integer=integer,
        )
        aim = Target.of(target, problem, tol)
        if not aim.aimed.any():
            raise ValueError("the target leaves all four coefficients free; for a null model, use shuffle(network)")
        refuse_impossible(problem, aim)
        return _conclude(problem, aim, chosen.find(problem, aim, seed, clock), seed, clock, features)


def shuffle(
    network: Any,
    *,
    rounds: int = ROUNDS,
    weight_bounds: tuple[float | None, float | None] | None = None,
    self_loops: bool | None = None,
    keep_degrees: bool = False,
    integer: bool = False,
    directed: bool | None = None,
    weight: str | bool | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Result:
    """A random null model with the strengths, the edge count and the weight distribution of `network`.

    It is the end of a long random walk, not a uniform sample. `Result.retained` is the share of the input's edges
    that are left. In each of the `rounds`, pairs of nodes trade edges once for every two edges of the network.
    The other options are those of `rewire`.
    """
    with Clock(time_limit, progress=progress, title="shuffling") as clock:
        seed, rounds = checked_seed(seed), _rounds("rounds", rounds, 1)
        problem = Problem.of(
            as_network(network, weight=weight, directed=directed),
            weight_bounds=weight_bounds,
            self_loops=self_loops,
            keep_degrees=keep_degrees,
            integer=integer,
        )
        free = Target.of({}, problem)
        refuse_impossible(problem, free)
        return _conclude(problem, free, shuffled(problem, rounds, seed=seed, clock=clock), seed, clock, None)


def _rounds(name: str, value: Any, least: int) -> int:
    if not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of rounds, at least {least}, not {value!r}")
    return int(value)


def _conclude(
    problem: Problem, target: Target, found: Candidate | None, seed: int, clock: Clock, features: Any
) -> Result:
    """Verify what a method found, and return it or raise it."""
    if found is None:
        raise TargetNotReached(shortfall(problem, target, None, clock))
    broken = broken_promise(problem, found.matrix)
    if broken is not None:
        raise RuntimeError(f"the {found.method} method made a network that fails verification, a bug: {broken}")
    result = Result(
        network=found.matrix.copy() if found.matrix is problem.matrix else found.matrix,
        assortativity=problem.frame.report(problem.frame.measure(found.matrix)),
        start=problem.network,
        before=problem.frame.report(problem.before),
        target=target.intervals(),
        method=found.method,
        seed=seed,
        seconds=clock.elapsed,
        solver=found.solver,
        objective=found.objective,
        lower_bound=found.lower_bound,
        _kept=promises(problem),
        _features=recorded(problem.network, features),
        _record=found.steps,
    )
    if result.miss > target.tol or found.cut_short:
        raise TargetNotReached(shortfall(problem, target, result, clock), result)
    return result
