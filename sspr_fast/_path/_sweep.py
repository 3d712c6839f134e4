"""The sweep: steps that turn one network into another with the same strengths."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy.sparse as sp

from .._convert._gate import as_network, either_mode
from .._core._arguments import flag
from .._core._coefficients import strengths_of
from .._core._docstrings import documented
from .._core._matrix import canonical
from .._core._network import Network
from .._core._steps import Steps, mirrored, out_of_square
from .._core._types import NetworkLike
from .._core._verify import STRENGTH_TOL
from ._residuals import with_residuals_routed
from ._sweep_rules import Sweeper, closing_rule, paper_rule

_RULES = {"closing": closing_rule, "paper": paper_rule}


@either_mode
@documented()
def sweep(
    start: NetworkLike,
    end: NetworkLike,
    *,
    rule: Literal["closing", "paper"] = "closing",
    reorder: bool = True,
    directed: bool | None = None,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
) -> Steps:
    """Steps that lead from `start` to `end`, keep every strength, and never make a weight negative.

    Parameters
    ----------
    start, end : matrix, Network, graph or DataFrame
        Each node must have the same strengths in both, to 1e-9 of its own. If both have labels, nodes are matched by
        label, and the steps use their positions in `start`.
    rule : {"closing", "paper"}, optional
        "paper" is the paper's Algorithm 1. "closing" needs far fewer steps and scales to large networks.
    reorder : bool, optional
        Sweep in an order that saves steps.
    directed : bool, optional
        By default what the input says, else True. In an undirected network each step is followed by its mirror.

    Returns
    -------
    Steps
        The record, which `replay` and `trace` follow.

    Raises
    ------
    ValueError
        The two networks differ in their nodes or strengths.

    References
    ----------
    Yuan, Yan and Zhang (2024), Physica A 638, 129634, Algorithm 1.

    Examples
    --------
    >>> sweep([[2, 0], [0, 1]], [[1, 1], [1, 0]]).weights
    array([1.])
    """
    if not isinstance(rule, str) or rule not in _RULES:
        raise ValueError(f'rule must be "closing" or "paper", not {rule!r}')
    reorder, directed = flag("reorder", reorder), None if directed is None else flag("directed", directed)
    given, last = (as_network(one, weight=weight, directed=directed, bipartite=bipartite) for one in (start, end))
    if given.matrix.shape != last.matrix.shape or given.bipartite != last.bipartite:
        sizes = (" + ".join(f"{n:,}" for n in one.matrix.shape[: 1 + one.bipartite]) for one in (given, last))
        raise ValueError("the start has {} nodes, but the end has {}".format(*sizes))
    first, last = given._square(), _aligned(last, given)._square()
    _check_strengths(first, last)
    directed = first.directed or (last.directed and (last.matrix != last.matrix.T).nnz > 0)
    steps = sweep_matrices(first.matrix, last.matrix, directed=directed, rule=rule, reorder=reorder)
    return out_of_square(steps, given)


def sweep_matrices(
    start: sp.csr_array, end: sp.csr_array, *, directed: bool, rule: str = "closing", reorder: bool = True
) -> Steps:
    """`sweep` for two canonical matrices that are known to have the same strengths."""
    sweeper = Sweeper(start, end, directed)
    _RULES[rule](sweeper, reorder)
    steps, exact = sweeper.steps() if directed else mirrored(sweeper.steps()), sweeper.psi.noise == 0
    del sweeper
    return steps if exact else with_residuals_routed(start, end, steps, directed)


def _aligned(end: Network, start: Network) -> Network:
    """`end` with its nodes in the order of `start`: a file lists them as they first appear, which rewiring changes."""
    if start.labels is None or end.labels is None or list(start.labels) == list(end.labels):
        return end
    first = start._first_column  # a row and a column of a two-mode network may share a label
    wanted, held = ([(place < first, label) for place, label in enumerate(one)] for one in (start.labels, end.labels))
    places = {key: place for place, key in enumerate(held)}
    if len(places) < len(held) or len(set(wanted)) < len(places):
        raise ValueError("the two networks list their nodes differently, and labels repeat, so they cannot be matched")
    for node, key in enumerate(wanted):
        if key not in places:
            raise ValueError(f"node {start._name(node)} of the start is not in the end network")
    order = np.array([places[key] for key in wanted])
    matrix = end.matrix[order[: start.matrix.shape[0]]][:, order[first:] - first]
    return replace(start, matrix=canonical(matrix), directed=end.directed)


def _check_strengths(start: Network, end: Network) -> None:
    before, after = strengths_of(start.matrix), strengths_of(end.matrix)
    if not np.isfinite(before).all():
        raise ValueError("a strength overflows a float64; rescale the weights")
    differs = np.abs(after - before) > STRENGTH_TOL * before
    if differs.any():
        side, node = np.argwhere(differs)[0]
        raise ValueError(
            f"steps keep every strength, but the {('out', 'in')[side]}-strength of node {start._name(node)} is "
            f"{before[side, node]:.12g} at the start and {after[side, node]:.12g} at the end "
            f"(nodes that differ: {np.count_nonzero(differs.any(0)):,})"
        )
