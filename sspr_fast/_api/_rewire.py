"""`rewire`: one network with a given assortativity."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
from .._core._messages import Text
from .._core._types import MatrixLike, NetworkLike, TargetLike
from .._methods._choice import Method
from .._methods.milp._objective import checked_objective
from .._methods.milp._solve import refuse_unfit
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import RewireOptions, takes_options
from ._request import Find, Request


@takes_options(RewireOptions)
def rewire(
    network: NetworkLike,
    target: TargetLike,
    *,
    objective: Literal["l1"] | MatrixLike | Callable[[Any], Any] | None = None,
    shuffle: bool | int = False,
    **options: Unpack[RewireOptions],
) -> Result:
    """A network with the target's assortativity, and every node's strengths and the edge count of `network`.

    It stays close to the input, and is not a random draw from the networks that meet the target: `sample` gives those.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        A sparse or dense adjacency matrix, a networkx or igraph graph, or a pandas table of edges.
    target : float, sequence or mapping
        Four numbers (out_out, out_in, in_out, in_in); one number for all four; or a mapping from those names to a
        number or a ``(low, high)`` interval, which leaves the others free. A mapping may also name "categorical", with
        `classes`, and "length", with `coordinates` or `lengths`. "input" stands for the input's own value or values.
    objective : "l1", matrix or callable, optional
        What to minimise: "l1" for the least change, an n x n matrix of costs, or a function from the CVXPY expression
        of the new matrix to an expression. The last two need the solver.
    shuffle : bool or int, optional
        Forget the input before aiming: True, or a number of rounds as in `shuffle`.

    Returns
    -------
    Result
        The verified network, with the steps that lead to it.

    Raises
    ------
    UnattainableTarget
        There is a proof that no such network exists.
    TargetNotReached
        None was found, with no proof either way. Its `best` is the nearest result.

    References
    ----------
    Yuan, Yan and Zhang (2024). A strength and sparsity preserving algorithm for generating weighted, directed networks
    with predetermined assortativity. Physica A 638, 129634.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> result = rewire(erdos_renyi(50, 0.2, seed=0), {"out_in": 0.3}, seed=0)
    >>> round(result.assortativity.out_in, 9)
    0.3
    """
    with Clock(options["time_limit"], progress=options["progress"]) as clock:
        seed = checked_seed(options["seed"])
        request, find = prepared(network, target, {"objective": objective, "shuffle": shuffle, **options})
        return request.conclude(find(seed, clock), seed, clock)


def prepared(network: NetworkLike, target: TargetLike, options: Mapping[str, Any]) -> tuple[Request, Find]:
    """All the checks of `rewire`, given all its options. They do not depend on the seed."""
    shuffle = options["shuffle"]
    rounds = (None if shuffle else 0) if isinstance(shuffle, bool | np.bool_) else whole_number("shuffle", shuffle)
    method = Method.of(options["method"], options["objective"], options["solver"], options["solver_options"], rounds)
    request = Request.of(network, target, options)
    if not request.target.aimed.any():
        null_model = Text("shuffle(network)", "`sspr-fast shuffle`")
        raise ValueError("the target leaves all four coefficients free; for a null model, use " + null_model)
    if method.name == "milp":
        refuse_unfit(request.problem)
        method = replace(method, objective=checked_objective(method.objective, request.start))
    refuse_impossible(request.problem, request.target)
    return request, partial(method.find, request.problem, request.target)
