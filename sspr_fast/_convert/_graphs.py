"""networkx and igraph graphs, and graph files, become networks."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from .._core._network import Network
from ._columns import choose_weight
from ._edges import SAMPLE, Edges, as_text, as_weights, assemble, is_missing
from ._sides import by_sides


def from_graph(graph: Any, weight: Any, bipartite: bool | None) -> Network:
    edges = _igraph_edges(graph) if hasattr(graph, "get_edgelist") else _networkx_edges(graph)
    return from_graph_edges(edges, weight, bipartite)


def from_graph_edges(edges: Edges, weight: Any, bipartite: bool | None) -> Network:
    """The network of a graph object or a graph file, whose attributes give the weights and perhaps the two sides."""
    names, columns = list(edges.edge_data), list(edges.edge_data.values())

    def sample(k: int) -> list[str]:
        return list(islice((as_text(value) for value in columns[k] if not is_missing(value)), SAMPLE))

    chosen, weights = choose_weight(names, range(len(names)), sample, weight), None
    if chosen is not None:
        naming = Network(None, labels=edges.labels)
        weights = as_weights(columns[chosen], names[chosen], lambda e: naming._pair(edges.rows[e], edges.columns[e]))
    return by_sides(assemble(edges._replace(weights=weights)), bipartite)


def graph_edges(ends: Any, n: int, labels: Any, directed: bool, node_data: Any, edge_data: Any) -> Edges:
    """`ends` holds the number of each edge's source and then that of its target."""
    rows, columns = np.array(ends, np.int64).reshape(-1, 2).T
    return Edges(rows, columns, (n, n), labels, directed=directed, node_data=node_data, edge_data=edge_data)


def _networkx_edges(graph: Any) -> Edges:
    number = {label: node for node, label in enumerate(graph)}
    ends: list[int] = []
    records = []
    for source, target, record in graph.edges(data=True):
        ends += number[source], number[target]
        records.append(record)
    node_data = _by_name([record for _, record in graph.nodes(data=True)])
    return graph_edges(ends, len(number), list(number), graph.is_directed(), node_data, _by_name(records))


def _by_name(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def _igraph_edges(graph: Any) -> Edges:
    node_data = {name: graph.vs[name] for name in graph.vs.attributes()}
    edge_data = {name: graph.es[name] for name in graph.es.attributes()}
    labels = node_data.pop("name", None)
    return graph_edges(graph.get_edgelist(), graph.vcount(), labels, graph.is_directed(), node_data, edge_data)
