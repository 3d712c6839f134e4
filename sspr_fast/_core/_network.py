"""A network with the names and attributes of its nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _exports
from ._matrix import embedded


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An adjacency matrix with labels: row i holds the edges that leave node i.

    An undirected network has a symmetric matrix. Its self-loop of weight w is the diagonal entry w, so it counts
    once in its node's strength. `labels` and each of the `attributes` have one item for each node, in row order.

    A two-mode (`bipartite`) network has an r x c matrix, and r + c nodes: first the rows, then the columns.
    """

    matrix: sp.csr_array
    _: KW_ONLY
    labels: Sequence[Any] | None = None
    directed: bool = True
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    bipartite: bool = False
    _sides: str | None = None  # the attribute with each node's side, in a square two-mode network with edges both ways

    def to_networkx(self, *, weight: str = "weight") -> Any:
        """A `DiGraph` or `Graph` whose nodes are the labels, with the weights in the edge attribute `weight`."""
        return _exports.to_networkx(self, weight)

    def to_igraph(self, *, weight: str = "weight") -> Any:
        """An igraph `Graph` with the labels in the vertex attribute "name", and the weights in `weight`."""
        return _exports.to_igraph(self, weight)

    def to_pandas(self, *, weight: str = "weight") -> Any:
        """An edge table with the columns source, target and `weight`.

        Source and target are categorical, and their categories are all the nodes. A node attribute x gives the
        columns source_x and target_x. An undirected edge has one row, which says so in the column "type".
        """
        return _exports.to_pandas(self, weight)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        labels = "" if self.labels is None else ", labelled"
        attributes = f", attributes {list(self.attributes)}" if self.attributes else ""
        shape = np.shape(self.matrix)
        nodes = f"{shape[0]:,} + {shape[1]:,} nodes, two-mode" if self.bipartite else f"{shape[0]:,} nodes"
        return f"<Network: {nodes}, {kind}{labels}{attributes}>"

    @property
    def _node_count(self) -> int:
        return self._first_column + self.matrix.shape[1]

    @property
    def _first_column(self) -> int:
        """The node that column 0 stands for."""
        return self.matrix.shape[0] if self.bipartite else 0

    def _square(self) -> Network:
        """The one-mode network that methods work on. Two-mode edges lead from the rows' nodes to the columns'."""
        return replace(self, matrix=embedded(self.matrix), directed=True, bipartite=False) if self.bipartite else self

    def _unsquared(self, matrix: sp.csr_array) -> sp.csr_array:
        """A rewiring of `_square()` in this network's shape."""
        if not self.bipartite:
            return matrix
        rows = self.matrix.shape[0]
        return sp.csr_array((matrix.data, matrix.indices - rows, matrix.indptr[: rows + 1]), shape=self.matrix.shape)

    def _name(self, node: int) -> str:
        """How messages refer to a node."""
        label = node if self.labels is None else self.labels[node]
        return repr(label.item() if isinstance(label, np.generic) else label)

    def _edge(self, entry: int) -> str:
        """How messages refer to a stored entry of the CSR matrix: "edge 'a' -> 'b'"."""
        source = int(np.searchsorted(self.matrix.indptr, entry, side="right")) - 1
        return self._pair(source, self.matrix.indices[entry])

    def _pair(self, row: int, column: int) -> str:
        target = column if self.labels is None else self._first_column + column
        return f"edge {self._name(row)} -> {self._name(target)}"
