"""The sweep: steps that turn one network into another with the same strengths."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._convert._gate import as_network
from .._core._arguments import flag
from .._core._coefficients import strengths_of
from .._core._matrix import canonical
from .._core._network import Network
from .._core._steps import Steps, mirrored
from .._core._verify import STRENGTH_TOL
from ._residuals import settled
from ._sweep_rules import Sweeper, closing_rule, paper_rule

_RULES = {"closing": closing_rule, "paper": paper_rule}


def sweep(
    start: Any,
    end: Any,
    *,
    rule: str = "closing",
    reorder: bool = True,
    directed: bool | None = None,
    weight: str | bool | None = None,
) -> Steps:
    """Steps that lead from `start` to `end`, keep every strength, and never make a weight negative.

    Each node must have the same strengths in both networks, to 1e-9 of its own. If both have labels, nodes are
    matched by label, and the steps use their positions in `start`. `rule="paper"` is the paper's Algorithm 1;
    `"closing"` needs far fewer steps and scales to large networks. `reorder` sweeps in an order that saves steps.
    In an undirected network each step is followed by its mirror. `weight` names the edge attribute of a graph or table.

    >>> sweep([[2, 0], [0, 1]], [[1, 1], [1, 0]]).weights
    array([1.])
    """
    if not isinstance(rule, str) or rule not in _RULES:
        raise ValueError(f'rule must be "closing" or "paper", not {rule!r}')
    reorder, directed = flag("reorder", reorder), None if directed is None else flag("directed", directed)
    first, last = (as_network(network, weight=weight, directed=directed) for network in (start, end))
    if first.matrix.shape != last.matrix.shape:
        raise ValueError(f"the start has {first.matrix.shape[0]:,} nodes, but the end has {last.matrix.shape[0]:,}")
    last = _aligned(last, first)
    _check_strengths(first, last)
    directed = first.directed or (last.directed and (last.matrix != last.matrix.T).nnz > 0)
    return sweep_matrices(first.matrix, last.matrix, directed=directed, rule=rule, reorder=reorder)


def sweep_matrices(
    start: sp.csr_array, end: sp.csr_array, *, directed: bool, rule: str = "closing", reorder: bool = True
) -> Steps:
    """`sweep` for two canonical matrices that are known to have the same strengths."""
    sweeper = Sweeper(start, end, directed)
    _RULES[rule](sweeper, reorder)
    steps, exact = sweeper.steps() if directed else mirrored(sweeper.steps()), sweeper.psi.noise == 0
    del sweeper
    return steps if exact else settled(start, end, steps, directed)


def _aligned(end: Network, start: Network) -> Network:
    """`end` with its nodes in the order of `start`: a file lists them as they first appear, which rewiring changes."""
    if start.labels is None or end.labels is None or list(start.labels) == list(end.labels):
        return end
    places = {label: place for place, label in enumerate(end.labels)}
    if len(places) < len(end.labels) or len(set(start.labels)) < len(places):
        raise ValueError("the two networks list their nodes differently, and labels repeat, so they cannot be matched")
    for node, label in enumerate(start.labels):
        if label not in places:
            raise ValueError(f"node {start._name(node)} of the start is not in the end network")
    order = np.array([places[label] for label in start.labels])
    return replace(start, matrix=canonical(end.matrix[order][:, order]), directed=end.directed)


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
