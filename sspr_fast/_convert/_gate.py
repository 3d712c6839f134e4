"""The input gate: whatever users call a network becomes one canonical, checked `Network` that we own."""

from __future__ import annotations

import os
import sys
from typing import Any

from .._core._arguments import flag
from .._core._checked import checked
from .._core._network import Network
from .._core._types import Labelled
from ._columns import refuse_weight_name
from ._graphs import from_graph


def as_network(
    network: Any, *, weight: str | bool | None = None, directed: bool | None = None, bipartite: bool | None = None
) -> Network:
    """A checked copy of `network`: float64 CSR with sorted int32 indices, no duplicates and no stored zeros.

    `weight` names the edge attribute of a graph or table (`None` finds it, `False` gives every edge weight 1).
    `directed=None` takes the input's word, and `False` requires a symmetric matrix, or a table of edges.
    `bipartite=None` takes the input's word too, and `True` makes the rows and the columns different nodes.
    """
    directed = None if directed is None else flag("directed", directed)
    bipartite = None if bipartite is None else flag("bipartite", bipartite)
    given = _unwrap(network, weight, directed)
    return checked(given, unweighted=weight is False, directed=directed, bipartite=bipartite)


def _is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance` without an import: an object's library is loaded already."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _unwrap(network: Any, weight: str | bool | None, directed: bool | None) -> Network:
    """Any input as a `Network` whose matrix is not yet checked, and may still be the caller's."""
    if _is_a(network, "networkx", "Graph") or _is_a(network, "igraph", "Graph"):
        return from_graph(network, weight)
    if _is_a(network, "pandas", "DataFrame"):
        from ._frames import from_pandas

        return from_pandas(network, weight, directed)
    if isinstance(network, str | os.PathLike):
        raise ValueError(f"{os.fspath(network)!r} is not a network; open a file with read_network(path)")
    refuse_weight_name(weight)
    if isinstance(network, Labelled):
        return network.labelled
    return network if isinstance(network, Network) else Network(network)
