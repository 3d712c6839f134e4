"""networkx and igraph graphs, in and out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._convert._gate import as_network
from .._core._messages import need
from .._core._network import Network
from ._columns import choose_weight
from ._edges import Edges, as_weights, assemble, distinct_labels, edges_of, listed, mostly_numbers


class Parts(NamedTuple):
    """What either library's graph holds. A node or an edge that lacks an attribute has `None` there."""

    n: int
    labels: Sequence[Any] | None
    directed: bool
    ends: np.ndarray  # (m, 2) node numbers
    node_data: dict[str, list[Any]]
    edge_data: dict[str, list[Any]]


def from_graph(graph: Any, weight: Any) -> Network:
    return from_parts(igraph_parts(graph) if hasattr(graph, "get_edgelist") else networkx_parts(graph), weight)


def from_parts(parts: Parts, weight: Any) -> Network:
    names, columns = list(parts.edge_data), list(parts.edge_data.values())
    chosen = choose_weight(names, range(len(names)), lambda k: mostly_numbers(columns[k]), weight)
    naming = Network(None, labels=parts.labels)
    weights = None
    if chosen is not None:
        weights = as_weights(columns[chosen], names[chosen], lambda e: naming._pair(*parts.ends[e]))
    edges = Edges(parts.ends[:, 0], parts.ends[:, 1], weights)
    return assemble(edges, parts.n, labels=parts.labels, directed=parts.directed, attributes=parts.node_data)


def networkx_parts(graph: Any) -> Parts:
    number = {label: node for node, label in enumerate(graph)}
    ends: list[int] = []
    records = []
    for source, target, record in graph.edges(data=True):
        ends += number[source], number[target]
        records.append(record)
    node_data = _by_name([record for _, record in graph.nodes(data=True)])
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    return Parts(len(number), list(number), graph.is_directed(), pairs, node_data, _by_name(records))


def _by_name(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def igraph_parts(graph: Any) -> Parts:
    node_data = {name: graph.vs[name] for name in graph.vs.attributes()}
    edge_data = {name: graph.es[name] for name in graph.es.attributes()}
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    return Parts(graph.vcount(), node_data.pop("name", None), graph.is_directed(), ends, node_data, edge_data)


def to_networkx(network: Network, weight: str) -> Any:
    nx = need("networkx", "making a networkx graph")
    network = as_network(network)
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
    network = as_network(network)
    sources, targets, weights = edges_of(network)
    graph = igraph.Graph(network.matrix.shape[0], np.c_[sources, targets], directed=network.directed)
    graph.es[weight] = weights.tolist()
    for name, values in network.attributes.items():
        # The labels take igraph's "name", so an attribute of that name makes way.
        graph.vs["name_" if name == "name" and network.labels is not None else str(name)] = listed(values)
    if network.labels is not None:
        graph.vs["name"] = listed(network.labels)
    return graph
