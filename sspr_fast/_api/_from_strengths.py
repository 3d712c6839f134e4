"""`from_strengths`: a network from its margins alone."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._arguments import checked_seed, flag, whole_number
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._coefficients import Margins
from .._core._constraints import Constraints, checked_bounds
from .._core._errors import TargetNotReached
from .._core._matrix import MAX_INDEX
from .._core._messages import Text, option, say
from .._core._network import Network
from .._core._problem import Problem
from .._core._steps import joined
from .._core._types import TargetLike
from .._methods._choice import Method
from .._methods._margins import rough_network
from .._moves._repair import repaired
from .._proofs._counting import Counts, refuse_counts
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import MarginOptions, takes_options
from ._request import Request

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SAME_TOTAL = 1e-10  # of the total; the in-strengths are then scaled, by a tenth of the verifier's tolerance at most
_ATTEMPTS = 4  # fresh starts, for the small and tight cases in which repair can get stuck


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
    **options: Unpack[MarginOptions],
) -> Result:
    """A directed network with these strengths, this many edges and, optionally, this assortativity.

    It is built at random, but from no stated law. For that, hand the result to `sample`.

    Parameters
    ----------
    out_strengths, in_strengths : array, mapping or Series
        The row sums and the column sums, which must have the same total. The keys of a mapping or Series become the
        labels, and a node that only one of the two names has strength 0 in the other.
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
    **options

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
        blank, strengths = _nodes(out_strengths, in_strengths, flag("bipartite", bipartite))
        square = blank._square()
        constraints = _constraints(square, strengths, weight_bounds, flag("self_loops", self_loops), integer)
        loosen = [option("edges"), *[option("weight_bounds")] * (weight_bounds is not None)]
        loosen += [option("self_loops")] * (not (self_loops or bipartite))
        counts = Counts(strengths, edges, constraints, None, square._name, "Change " + Text(" or ").join(loosen))
        refuse_counts(counts)
        margins = Margins.of(square, options["features"], strengths)
        problem = _built(Problem(square, margins, constraints), counts, np.random.default_rng([seed, 2]), clock)
        request = Request.around(
            replace(blank, matrix=blank._unsquared(problem.matrix)), problem, target, options, None
        )
        found: Candidate | None = Candidate(problem.matrix, "from strengths", joined([]))
        if request.target.aimed.any():
            refuse_impossible(problem, request.target)
            found = Method.of("auto", None, "auto", None, 0).find(problem, request.target, seed, clock)
        return request.conclude(found, seed, clock)


def _built(blank: Problem, counts: Counts, rng: np.random.Generator, clock: Clock) -> Problem:
    """`blank`, which has no edges, with a network that obeys it."""
    for _ in range(_ATTEMPTS):
        rough = replace(blank, network=replace(blank.network, matrix=rough_network(counts, rng, clock)))
        matrix = repaired(rough, rough.matrix, rng, clock, edges=counts.edges)
        if matrix is not None:
            return replace(blank, network=replace(blank.network, matrix=matrix))
        if clock.expired:
            raise TargetNotReached(option("time_limit", clock.limit) + " ran out before a network was built")
    enough = int(np.count_nonzero(counts.strengths)) - 1
    sparse = f"With fewer than {enough:,} edges, some out-strengths must add up to exactly some in-strengths. "
    raise TargetNotReached(
        f"no network with these strengths and {counts.edges:,} edges was found. {sparse * (counts.edges < enough)}"
        "This does not prove that none exists. " + counts.advice
    )


def _nodes(out: Any, into: Any, bipartite: bool) -> tuple[Network, Floats]:
    """A network with the nodes and no edges, and the (2, n) strengths of its square form."""
    labels = None
    if hasattr(out, "items") and hasattr(into, "items"):
        out, into = _by_label("out_strengths", out), _by_label("in_strengths", into)
        labels = [*out, *into] if bipartite else list(out | into)
        out, into = ([side.get(label, 0) for label in (side if bipartite else labels)] for side in (out, into))
    out, into = _checked("out_strengths", out, labels), _checked("in_strengths", into, labels and labels[-len(into) :])
    if not bipartite and len(out) != len(into):
        counts = f"there are {len(out):,} out-strengths and {len(into):,} in-strengths; "
        raise ValueError(counts + "if rows and columns are different nodes, say " + option("bipartite", True))
    sent, received = out.sum(), into.sum()
    if not abs(sent - received) <= _SAME_TOTAL * sent:
        raise ValueError(
            f"the out-strengths total {sent:.12g} and the in-strengths {received:.12g}, but every edge adds its weight "
            "to both; rescale one of them, or add a node that takes the difference"
        )
    blank = Network(sp.csr_array((len(out), len(into))), labels=labels, bipartite=bipartite)
    strengths = np.zeros((2, blank._node_count))
    strengths[0, : len(out)], strengths[1, blank._first_column :] = out, into * (sent / received)
    return blank, strengths


def _by_label(name: str, strengths: Any) -> dict[Hashable, Any]:
    found = dict(strengths.items())
    if len(found) < len(strengths):
        raise ValueError(f"{name} names a node twice")
    return found


def _checked(name: str, given: Any, labels: list[Any] | None) -> Floats:
    try:
        values = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers, one for each node: {error}") from None
    if values.ndim == 2 and 1 in values.shape:  # as the sums of a scipy.sparse matrix come
        values = values.ravel()
    if values.ndim != 1:
        raise ValueError(f"{name} must be one number for each node, but its shape is {values.shape}")
    for node in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1].tolist():
        label = node if labels is None else labels[node]
        raise ValueError(f"{name} is {values[node]:g} at node {label!r}; strengths must be finite and not negative")
    if not 0 < values.sum() < np.inf:
        raise ValueError(f"the total of {name} must be positive and finite, not {values.sum():g}")
    return values


def _constraints(network: Network, strengths: Floats, bounds: Any, self_loops: bool, integer: bool) -> Constraints:
    """By default the weakest node may have an edge to every other, and an edge may carry any node's whole strength."""
    if flag("integer", integer):
        for side, node in np.argwhere(strengths % 1)[:1]:
            where = (
                f"the {('out', 'in')[side]}-strength of node {network._name(node)} is {float(strengths[side, node])!r}"
            )
            raise ValueError(say("{} needs whole strengths, but {}", option("integer", True), where))
    least = float(strengths[strengths > 0].min()) / (2 * strengths.shape[1])
    low, high = checked_bounds(bounds, (least, float(strengths.max())), float(strengths[0].sum()), integer)
    return Constraints(low=low, high=high, self_loops=self_loops, integer=bool(integer))
