"""The input gate: whatever users call a network becomes one canonical, checked `Network` that we own."""

from __future__ import annotations

import os
import sys
from typing import Any

import numpy as np

from .._core._arguments import flag
from .._core._checked import checked
from .._core._network import Network
from .._core._types import Labelled
from ._columns import refuse_weight_name
from ._frames import from_pandas
from ._graphs import from_graph
from ._sides import by_sides, stated_sides


def as_network(
    network: Any,
    *,
    weight: str | bool | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    share: bool = False,
) -> Network:
    """A checked copy of `network`: float64 CSR with sorted int32 indices, no duplicates and no stored zeros.

    `weight` names the edge attribute of a graph or table (`None` finds it, `False` gives every edge weight 1).
    `directed=None` takes the input's word, and `False` requires a symmetric matrix, or a table of edges.
    `bipartite=None` takes the input's word too, and `True` makes the rows and the columns different nodes.
    `share` spares the copy where it can, for a caller that only reads the matrix.
    """
    directed = None if directed is None else flag("directed", directed)
    bipartite = None if bipartite is None else flag("bipartite", bipartite)
    given = _unwrap(network, weight, directed, bipartite)
    return checked(given, unweighted=weight is False, directed=directed, bipartite=bipartite, share=share)


def _is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance` without an import: an object's library is loaded already."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _unwrap(network: Any, weight: str | bool | None, directed: bool | None, bipartite: bool | None) -> Network:
    """Any input as a `Network` whose matrix is not yet checked, and may still be the caller's."""
    if _is_a(network, "networkx", "Graph") or _is_a(network, "igraph", "Graph"):
        return from_graph(network, weight, bipartite)
    if _is_a(network, "pandas", "DataFrame"):
        return from_pandas(network, weight, directed, bipartite)
    if isinstance(network, str | os.PathLike):
        raise ValueError(f"{os.fspath(network)!r} is not a network; open a file with read_network(path)")
    refuse_weight_name(weight)
    network = network.labelled if isinstance(network, Labelled) else network
    if not isinstance(network, Network):
        return Network(network)
    if bipartite and not network.bipartite and _is_graph(network):
        return by_sides(checked(network, share=True), True)
    return network


def _is_graph(network: Network) -> bool:
    """Whether a one-mode network has two kinds of node to be told apart, or else its rows are one kind."""
    stated = next(iter(stated_sides(network, asked=True).values()), None)
    nodes = stated if stated is not None or network.directed else network.labels
    return nodes is not None and np.shape(network.matrix) == (len(nodes), len(nodes))
