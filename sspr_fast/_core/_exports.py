"""A `Network` as a list of edges, a networkx or igraph graph, or a pandas table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checked import checked, told_apart
from ._matrix import owners
from ._messages import need, option, say

if TYPE_CHECKING:
    from ._network import Network


def edges_of(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and weights of a checked network's edges, with an undirected edge once."""
    rows, columns = owners(network.matrix.indptr), network.matrix.indices
    keep = slice(None) if network.directed or network.bipartite else rows <= columns
    return rows[keep], columns[keep], network.matrix.data[keep]


def node_pairs(network: Network, first: int = 0) -> Iterator[tuple[int, int, float]]:
    """Each edge with its ends as numbers among all the nodes, counting from `first`."""
    rows, columns, weights = edges_of(network)
    ends = rows + first, columns + (first + network._first_column)
    return zip(*(part.tolist() for part in (*ends, weights)), strict=True)


def listed(values: Iterable[Any]) -> list[Any]:
    """A list of plain Python values."""
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def distinct(labels: list[Any]) -> list[Any]:
    if len(set(labels)) < len(labels):
        raise ValueError(f"more than one node has the label {Counter(labels).most_common(1)[0][0]!r}")
    return labels


def end_labels(network: Network, convert: Callable[[Any], list[Any]] = listed) -> tuple[list[Any], list[Any]]:
    """The distinct labels, or else the positions, of the rows and of the columns. One-mode, they are the same list."""
    (rows, columns), labels = network.matrix.shape, network.labels
    down = distinct(convert(range(rows) if labels is None else labels[:rows]))
    if not network.bipartite:
        return down, down
    return down, distinct(convert(range(columns) if labels is None else labels[rows:]))


def node_labels(network: Network, convert: Callable[[Any], list[Any]] = listed) -> list[Any]:
    """The labels, or else the numbers, of all the nodes. Only nodes of different sides may share one."""
    if network.labels is None:
        return convert(range(network._node_count))
    down, across = end_labels(network, convert)
    return down + across if network.bipartite else down


def node_attributes(network: Network, *, side: str = "bipartite") -> dict[Any, list[Any]]:
    """The attributes, with each node's side under the name `side` if the network is two-mode."""
    attributes = {name: listed(values) for name, values in network.attributes.items()}
    if network.bipartite:
        rows, columns = network.matrix.shape
        sides = [False] * rows + [True] * columns
        if attributes.get(side, sides) not in (sides, [not second for second in sides]):
            attributes[f"{side}_"] = attributes.pop(side)
        attributes.setdefault(side, sides if side == "type" else list(map(int, sides)))
    return attributes


def to_networkx(network: Network, weight: str) -> Any:
    nx = need("networkx", "making a networkx graph")
    network = checked(network, share=True)
    labels = told_apart(node_labels(network), network._first_column)
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from((label, {}) for label in labels)
    for name, values in node_attributes(network).items():
        for label, value in zip(labels, values, strict=True):
            if value is not None:
                graph.nodes[label][name] = value
    graph.add_weighted_edges_from(((labels[i], labels[j], w) for i, j, w in node_pairs(network)), weight=weight)
    return graph


def to_igraph(network: Network, weight: str) -> Any:
    igraph = need("igraph", "making an igraph graph")
    network = checked(network, share=True)
    rows, columns, weights = edges_of(network)
    graph = igraph.Graph(network._node_count, np.c_[rows, columns + network._first_column], directed=network.directed)
    graph.es[weight] = weights.tolist()
    for name, values in node_attributes(network, side="type").items():
        # The labels take igraph's "name", so an attribute of that name makes way.
        graph.vs["name_" if name == "name" and network.labels is not None else str(name)] = values
    if network.labels is not None:
        graph.vs["name"] = listed(network.labels)
    return graph


def constant_columns(network: Network) -> dict[str, Any]:
    """The columns by which a table of edges says that it is undirected, as Gephi's do, or two-mode."""
    return ({} if network.directed else {"type": "undirected"}) | ({"bipartite": True} if network.bipartite else {})


def to_pandas(network: Network, weight: str) -> Any:
    import pandas as pd

    network = checked(network, share=True)
    if weight in ("source", "target", "type", *constant_columns(network)):
        raise ValueError(say("{} is the name of another column", option("weight", weight)))
    rows, columns, weights = edges_of(network)
    table = {
        name: pd.Categorical.from_codes(codes, pd.Index(labels, tupleize_cols=False))
        for name, codes, labels in zip(("source", "target"), (rows, columns), end_labels(network), strict=True)
    }
    table |= {weight: weights, **constant_columns(network)}
    for name, values in network.attributes.items():
        held = pd.Series(listed(values)).array
        table |= {f"source_{name}": held[rows], f"target_{name}": held[columns + network._first_column]}
    return pd.DataFrame(table, copy=True)
