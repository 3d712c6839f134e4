"""What GraphML, GEXF and GML have in common: a record for each node and each edge, with named values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._convert._edges import Edges, as_text, is_missing
from ..._convert._graphs import graph_edges
from ..._convert._sides import stated_sides
from ..._core._network import Network
from .._limits import check_cells


class GraphRecords:
    """The nodes and edges of a file, as a parser meets them. An edge may come before its nodes."""

    def __init__(self, size: int) -> None:
        self.size = size  # of the file
        self.ids: dict[str, int] = {}
        self.ends: list[str] = []
        self.ways: set[bool] = set()  # whether the edges are directed, each by its own word or the graph's
        self.values: dict[str, dict[str, dict[int, Any]]] = {"node": defaultdict(dict), "edge": defaultdict(dict)}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}

    def add_node(self, name: str) -> int:
        if name in self.ids:
            raise ValueError(f"more than one node has the id {name!r}")
        return self.ids.setdefault(name, len(self.ids))

    def add_edge(self, source: str, target: str) -> int:
        self.ends += source, target
        return len(self.ends) // 2 - 1

    def edges(self, label_names: Sequence[str]) -> Edges:
        """The labels are the first of these attributes that tells the nodes of each side apart, or else the ids."""
        if len(self.ways) > 1:
            raise ValueError("its edges differ in direction; list each undirected edge both ways")
        ids = self.ids
        ends = [ids.setdefault(name, len(ids)) for name in self.ends]
        nodes, edges = self._columns("node", len(ids)), self._columns("edge", len(ends) // 2)
        sides = next(iter(stated_sides(Network(None, attributes=nodes), asked=False).values()), np.zeros(len(ids)))
        labels = list(ids)
        for name in (name for name in label_names if name in nodes and not any(map(is_missing, nodes[name]))):
            if len(set(zip(sides.tolist(), map(as_text, nodes[name]), strict=True))) == len(ids):
                labels = list(map(as_text, nodes.pop(name)))
                break
        nodes = {name: [None if is_missing(v) or v == "" else v for v in values] for name, values in nodes.items()}
        return graph_edges(ends, len(ids), labels, True in self.ways, nodes, edges)

    def _columns(self, kind: str, count: int) -> dict[str, list[Any]]:
        given, defaults = self.values[kind], self.defaults[kind]
        check_cells(len(given | defaults) * count, f"the attributes of its {kind}s", self.size)
        return {name: [given[name].get(k, defaults.get(name)) for k in range(count)] for name in given | defaults}


def converter(kind: str) -> Callable[[str], Any]:
    """What reads a value of a declared type. One that does not fit it, or a type such as a vector, stays text."""
    if kind in ("boolean", "bool"):
        return lambda text: {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower(), text)
    if kind in ("double", "float", "bigdecimal", "long double"):
        return real
    return number if kind in ("int", "integer", "long", "short", "byte", "biginteger") else str


def real(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return float.fromhex(text) if "0x" in text else text.strip() or None  # as graph-tool writes them
    except (ValueError, OverflowError):
        return text


def number(text: str) -> Any:
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 100 else real(text)
