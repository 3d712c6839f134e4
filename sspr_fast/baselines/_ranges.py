"""DiDPR's attainable ranges: the extremes of each coefficient over all joint distributions of types.

With the other coefficients free, matching sorted sources to sorted targets is optimal. Otherwise the programme is the
linear relaxation of the network of types, with no bound on the weights.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._api._request import Request
from .._core._clock import Clock
from .._core._coefficients import NAMES, strengths_of
from .._core._constraints import Constraints
from .._core._errors import UnattainableTarget
from .._core._matrix import canonical, group_totals
from .._core._network import Network
from .._core._problem import Problem
from .._core._target import Target
from .._core._types import NetworkLike, TargetLike
from .._proofs._rearrangement import sorted_limits
from .._relaxation._programme import Relaxation, Stopped
from ._metropolis import common_weight
from ._mixing import group

_GAP = 1e-7  # between the programme's value and the bound that its prices prove


def didpr_bounds(
    network: NetworkLike, given: TargetLike | None = None, *, weight: str | bool | None = None
) -> dict[str, tuple[float, float]]:
    """The range of each coefficient that DiDPR can aim at in an unweighted network.

    The ranges allow parallel edges and fractions of an edge, so a simple network may not reach their ends.
    `sspr_fast.bounds` gives those of real networks.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        As in `rewire`.
    given : float, sequence or mapping, optional
        Values or intervals that coefficients must keep, in the form of a target.
    weight : str or False, optional
        As in `rewire`.

    Returns
    -------
    dict of str to (float, float)
        The least and greatest value of each coefficient that is defined.

    Raises
    ------
    ValueError
        The input is bad, or its weights differ.
    UnattainableTarget
        No joint distribution of types has the `given` coefficients.

    References
    ----------
    Wang, Yan, Yuan and Zhang (2022). Generating directed networks with predetermined assortativity measures.
    Statistics and Computing, doi:10.1007/s11222-022-10161-8.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> low, high = didpr_bounds(erdos_renyi(50, 0.2, weights=1, seed=0), {"out_out": 0.5})["out_in"]
    >>> -1 < low < 0 < high < 1
    True
    """
    request = Request.of(network, given, {"weight": weight, "tol": 1e-12})
    problem, held = request.problem, request.target
    common_weight("didpr_bounds", problem.network)
    defined = np.flatnonzero(problem.margins.defined).tolist()
    if not held.aimed.any():
        limits = sorted_limits(problem.margins).tolist()
        return {NAMES[c]: tuple(limits[c]) for c in defined}
    types = _of_types(problem)
    return {NAMES[c]: (-_greatest(types, held, -np.eye(4)[c]), _greatest(types, held, np.eye(4)[c])) for c in defined}


def _of_types(problem: Problem) -> Problem:
    margins = problem.margins
    kinds, examples, *_ = group(margins)
    matrix = canonical(group_totals(problem.matrix, kinds))
    merged = replace(margins, strengths=strengths_of(matrix), x=margins.x[examples], y=margins.y[examples])
    return Problem(Network(matrix), merged, Constraints(low=0.0, high=margins.total, self_loops=True))


def _greatest(types: Problem, held: Target, direction: np.ndarray) -> float:
    model = Relaxation(types, held, direction, Clock())
    try:
        model.generate(_GAP)
    except Stopped as error:
        raise RuntimeError(f"HiGHS could not solve DiDPR's programme: {error}") from None
    if model.refuted:
        raise UnattainableTarget(
            "no joint distribution of source and target types has the given coefficients; without `given`, "
            "didpr_bounds gives the range of each"
        )
    return -model.proof.bound / types.margins.total
