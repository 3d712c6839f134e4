"""A `Network` as a list of edges, a networkx or igraph graph, or a pandas table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checked import checked
from ._messages import need

if TYPE_CHECKING:
    from ._network import Network


def edges_of(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sources, targets and weights of a checked network, with an undirected edge once."""
    entries = network.matrix.tocoo()
    keep = slice(None) if network.directed else entries.row <= entries.col
    return entries.row[keep], entries.col[keep], entries.data[keep]


def listed(values: Sequence[Any]) -> list[Any]:
    """A list of plain Python values."""
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def distinct_labels(network: Network, convert: Callable[[Any], Any] | None = None) -> list[Any]:
    """The labels, or else the row numbers, for an output that tells nodes apart by them alone."""
    labels = listed(range(network.matrix.shape[0]) if network.labels is None else network.labels)
    return distinct(labels if convert is None else [convert(label) for label in labels])


def distinct(labels: list[Any]) -> list[Any]:
    if len(set(labels)) < len(labels):
        raise ValueError(f"more than one node has the label {Counter(labels).most_common(1)[0][0]!r}")
    return labels


def to_networkx(network: Network, weight: str) -> Any:
    nx = need("networkx", "making a networkx graph")
    network = checked(network)
    labels = distinct_labels(network)
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from((label, {}) for label in labels)
    for name, values in network.attributes.items():
        for label, value in zip(labels, listed(values), strict=True):
            if value is not None:
                graph.nodes[label][name] = value
    rows = zip(*(part.tolist() for part in edges_of(network)), strict=True)
    graph.add_weighted_edges_from(((labels[i], labels[j], w) for i, j, w in rows), weight=weight)
    return graph


def to_igraph(network: Network, weight: str) -> Any:
    igraph = need("igraph", "making an igraph graph")
    network = checked(network)
    sources, targets, weights = edges_of(network)
    graph = igraph.Graph(network.matrix.shape[0], np.c_[sources, targets], directed=network.directed)
    graph.es[weight] = weights.tolist()
    for name, values in network.attributes.items():
        # The labels take igraph's "name", so an attribute of that name makes way.
        graph.vs["name_" if name == "name" and network.labels is not None else str(name)] = listed(values)
    if network.labels is not None:
        graph.vs["name"] = listed(network.labels)
    return graph


def to_pandas(network: Network, weight: str) -> Any:
    import pandas as pd

    if weight in ("source", "target", "type"):
        raise ValueError(f"weight={weight!r} is the name of another column")
    network = checked(network)
    sources, targets, weights = edges_of(network)
    ends = {"source": sources, "target": targets}
    nodes = pd.CategoricalDtype(pd.Index(distinct_labels(network), tupleize_cols=False))
    columns = {side: pd.Categorical.from_codes(codes, dtype=nodes) for side, codes in ends.items()}
    columns[weight] = weights
    if not network.directed:
        columns["type"] = "undirected"
    for name, values in network.attributes.items():
        held = pd.Series(listed(values)).array
        columns |= {f"{side}_{name}": held[codes] for side, codes in ends.items()}
    return pd.DataFrame(columns)
