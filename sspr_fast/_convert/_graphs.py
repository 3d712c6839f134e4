"""networkx and igraph graphs become networks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._core._network import Network
from ._columns import choose_weight
from ._edges import SAMPLE, Edges, as_text, as_weights, assemble, is_missing
from ._sides import by_sides


class Parts(NamedTuple):
    """What a graph object or a graph file holds. A node or an edge that lacks an attribute has `None` there."""

    n: int
    labels: Sequence[Any] | None
    directed: bool
    ends: np.ndarray  # (m, 2) node numbers
    node_data: dict[str, list[Any]]
    edge_data: dict[str, list[Any]]


def from_graph(graph: Any, weight: Any, bipartite: bool | None) -> Network:
    parts = _igraph_parts(graph) if hasattr(graph, "get_edgelist") else _networkx_parts(graph)
    return by_sides(from_parts(parts, weight), bipartite)


def from_parts(parts: Parts, weight: Any) -> Network:
    names, columns = list(parts.edge_data), list(parts.edge_data.values())

    def sample(k: int) -> list[str]:
        return list(islice((as_text(value) for value in columns[k] if not is_missing(value)), SAMPLE))

    chosen, weights = choose_weight(names, range(len(names)), sample, weight), None
    if chosen is not None:
        naming = Network(None, labels=parts.labels)
        weights = as_weights(columns[chosen], names[chosen], lambda e: naming._pair(*parts.ends[e]))
    edges = Edges(parts.ends[:, 0], parts.ends[:, 1], weights, (parts.n, parts.n))
    return assemble(edges, labels=parts.labels, directed=parts.directed, attributes=parts.node_data)


def _networkx_parts(graph: Any) -> Parts:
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


def _igraph_parts(graph: Any) -> Parts:
    node_data = {name: graph.vs[name] for name in graph.vs.attributes()}
    edge_data = {name: graph.es[name] for name in graph.es.attributes()}
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    return Parts(graph.vcount(), node_data.pop("name", None), graph.is_directed(), ends, node_data, edge_data)
