"""`from_strengths`: a network from its margins alone."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._convert._margins import checked_strengths
from .._convert._structure import cell_pattern, fixed_weights
from .._core._arguments import checked_seed, flag, whole_number
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._coefficients import Margins
from .._core._constraints import Constraints, checked_bounds
from .._core._matrix import MAX_INDEX, embedded
from .._core._messages import Text, option, say
from .._core._network import Network
from .._core._problem import Problem
from .._core._steps import joined
from .._core._target import names_the_input
from .._core._types import CellsLike, NetworkLike, TargetLike
from .._methods._choice import Method
from .._methods._margins import built
from .._proofs._counting import Counts
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import MarginOptions, takes_options
from ._request import Request

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@takes_options(MarginOptions)
def from_strengths(
    out_strengths: ArrayLike | Mapping[Hashable, float],
    in_strengths: ArrayLike | Mapping[Hashable, float],
    edges: int,
    target: TargetLike | None = None,
    *,
    weight_bounds: tuple[float | None, float | None] | None = None,
    self_loops: bool = False,
    integer: bool = False,
    bipartite: bool = False,
    directed: bool = True,
    forbidden: CellsLike | None = None,
    fixed: NetworkLike | Iterable[tuple[Hashable, Hashable, float]] | None = None,
    **options: Unpack[MarginOptions],
) -> Result:
    """A network with these strengths, this many edges and, optionally, a target.

    It is built at random, but from no stated law. For that, hand the result to `sample`.

    Parameters
    ----------
    out_strengths, in_strengths : array, mapping or Series
        The row sums and the column sums, which must have the same total. Totals that differ by up to 1e-6 of themselves
        are evened out, with a warning. The keys of a mapping or Series become the labels, and a node that only one of
        the two names has strength 0 in the other.
    edges : int
        The number of edges.
    target : float, sequence or mapping, optional
        As in `rewire`.
    weight_bounds : (float, float), optional
        The least and greatest weight of an edge. Each defaults to a value too loose to matter.
    self_loops : bool, optional
        Allow self-loops.
    integer : bool, optional
        Make the weights whole.
    bipartite : bool, optional
        Rows and columns are different nodes, so the two sets of strengths may differ in length.
    directed : bool, optional
        False builds an undirected network. Give its strengths twice, and count each edge once.
    forbidden : matrix, or pairs of labels, optional
        Cells that stay empty.
    fixed : matrix, edge table, or (source, target, weight) triples, optional
        Edges that the network must have, at these weights. They count towards the strengths and `edges`.

    Returns
    -------
    Result
        Its `start` is the network as first built, and its `steps` lead from there to the target.

    Raises
    ------
    ValueError
        A strength is bad, or the totals differ.
    UnattainableTarget
        There is a proof that no such network exists, as when the edges are too few or too many.
    TargetNotReached
        None was found, with no proof either way.

    Examples
    --------
    >>> result = from_strengths([5, 3, 2, 4], [2, 4, 5, 3], 9, seed=0)
    >>> result.network.nnz, result.network.sum(axis=1).round(9)
    (9, array([5., 3., 2., 4.]))
    """
    with Clock(options["time_limit"], progress=options["progress"], title="building") as clock:
        seed, edges = checked_seed(options["seed"]), whole_number("edges", edges, 1, MAX_INDEX, floats=True)
        if target is not None and names_the_input(target):
            raise ValueError('the target "input" stands for a value of the input network, and there is none')
        kinds = {"directed": directed, "bipartite": bipartite, "integer": integer}
        blank, strengths = checked_strengths(out_strengths, in_strengths, **{k: flag(k, v) for k, v in kinds.items()})
        named = cell_pattern("forbidden", forbidden, blank), fixed_weights(fixed, blank)
        cells = [embedded(one) if bipartite and one is not None else one for one in named]
        square = blank._square()
        constraints = _constraints(square, strengths, weight_bounds, flag("self_loops", self_loops), integer, *cells)
        changes = {
            "edges": True,
            "weight_bounds": weight_bounds is not None,
            "self_loops": not (self_loops or bipartite),
        }
        changes |= {"forbidden": forbidden is not None, "fixed": fixed is not None}
        advice = "Change " + Text(" or ").join(option(name) for name, applies in changes.items() if applies)
        blank_problem = Problem(square, Margins.of(square, options["features"], strengths), constraints)
        counts = Counts(strengths, edges, constraints, None, square._name, advice)
        problem = built(blank_problem, counts, np.random.default_rng([seed, 2]), clock)
        start = replace(blank, matrix=blank._unsquared(problem.matrix))
        request = replace(Request.around(start, problem, target, options, None), built=True)
        found: Candidate | None = Candidate(problem.matrix, "from strengths", joined([]))
        if request.target.aimed.any():
            refuse_impossible(request.problem, request.target)
            found = Method.of("auto", None, "auto", None, 0).find(request.problem, request.target, seed, clock)
        return request.conclude(found, seed, clock)


def _constraints(
    network: Network,
    strengths: Floats,
    bounds: Any,
    self_loops: bool,
    integer: bool,
    forbidden: sp.csr_array | None,
    fixed: sp.csr_array | None,
) -> Constraints:
    """By default the weakest node may have an edge to every other, and an edge may carry any node's whole strength."""
    weights = np.zeros(0) if fixed is None else fixed.data
    least = float(weights.min(initial=strengths[strengths > 0].min() / (2 * strengths.shape[1])))
    most = float(weights.max(initial=strengths.max()))
    low, high = checked_bounds(bounds, (least, most), float(strengths[0].sum()), integer)
    forbidden = forbidden if forbidden is not None and forbidden.nnz else None
    if integer and (weights % 1).any():
        raise ValueError(say("{} needs whole weights in {}", option("integer", True), option("fixed")))
    if fixed is not None and forbidden is not None:
        for row, column in np.transpose(fixed.multiply(forbidden).nonzero())[:1]:
            raise ValueError(
                say("{} and {} both name {}", option("fixed"), option("forbidden"), network._pair(row, column))
            )
    rules: dict[str, Any] = {"self_loops": self_loops, "integer": bool(integer), "directed": network.directed}
    constraints = Constraints(low=low, high=high, forbidden=forbidden, fixed=fixed, **rules)
    constraints._check_fixed_weights(network)
    return constraints
