"""The input gate: whatever users call a network becomes one canonical, checked `Network` that we own."""

from __future__ import annotations

import functools
import inspect
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
import scipy.sparse as sp

from .._core._arguments import flag
from .._core._checked import checked
from .._core._messages import holding_notes
from .._core._network import Network
from .._core._types import Labelled
from ._columns import refuse_weight_name
from ._frames import from_pandas
from ._graphs import from_graph
from ._sides import by_sides, in_one_mode, stated_sides, with_inference_told

_F = TypeVar("_F", bound=Callable[..., Any])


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
    found = checked(given, unweighted=weight is False, directed=directed, bipartite=bipartite, share=share)
    return found if isinstance(network, Network | Labelled) else with_inference_told(found, bipartite)


def either_mode(function: _F) -> _F:
    """Let a call whose first argument is a network fall back on one mode, where two were inferred and do not fit."""
    first = next(iter(inspect.signature(function).parameters))

    @functools.wraps(function)
    def call(*args: Any, **options: Any) -> Any:
        try:
            return function(*args, **options)
        except ValueError as error:
            failure, given, network = error, args[0] if args else options.pop(first), None
        with holding_notes(), suppress(ValueError, TypeError):
            if options.get("bipartite") is None and not (sp.issparse(given) or isinstance(given, np.ndarray)):
                network = as_network(given, weight=options.pop("weight", None), directed=options.get("directed"))
        return in_one_mode(network, failure, lambda square: function(square, *args[1:], **options))

    return cast(_F, call)


def _is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance` without an import: an object's library is loaded already."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _unwrap(network: Any, weight: str | bool | None, directed: bool | None, bipartite: bool | None) -> Network:
    """Any input as a `Network` whose matrix is not yet checked, and may still be the caller's."""
    if _is_a(network, "networkx", "Graph") or _is_a(network, "igraph", "Graph"):
        return from_graph(network, weight, bipartite)
    if hasattr(network, "__arrow_c_stream__") and not _is_a(network, "pandas", "DataFrame"):  # as polars' tables have
        import pyarrow as pa

        with suppress(pa.ArrowInvalid):  # a single column is no table
            network = network.to_pandas() if _is_a(network, "polars", "DataFrame") else pa.table(network).to_pandas()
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
