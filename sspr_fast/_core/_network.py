"""A network with the names and attributes of its nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from . import _exports
from ._checked import SidedLabels
from ._matrix import embedded

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An adjacency matrix with labels: row i holds the edges that leave node i.

    Parameters
    ----------
    matrix : scipy.sparse.csr_array
        The weights. An undirected network has a symmetric matrix, in which a self-loop of weight w is the diagonal
        entry w, so that it counts once in its node's strength.
    labels : sequence, optional
        One label for each node, in row order.
    directed : bool, default True
        For a two-mode network, this only says how it is written out.
    attributes : mapping of str to sequence, optional
        For each name, one value for each node.
    bipartite : bool, default False
        A two-mode network has an r x c matrix and r + c nodes: first the rows, then the columns. A row and a column
        may have the same label.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> Network(csr_array([[1, 0, 2], [0, 3, 4]]), labels=["bee", "fly", "rose", "lily", "iris"], bipartite=True)
    <Network: 2 + 3 nodes, two-mode, directed, labelled>
    """

    matrix: sp.csr_array
    _: KW_ONLY
    labels: Sequence[Any] | None = None
    directed: bool = True
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    bipartite: bool = False
    _sides: str | None = None  # the attribute with each node's side, in a square two-mode network with edges both ways
    _order: Sequence[int] | None = None  # if two modes were inferred and not asked for, each node's place in the input
    _built_under: Mapping[str, Any] | None = None  # if read from a saved result of `from_strengths`, its constraints

    def __post_init__(self) -> None:
        if self.bipartite and type(self.labels) is list and sp.issparse(self.matrix):
            object.__setattr__(self, "labels", SidedLabels(self.labels, self.matrix.shape[0]))

    def to_networkx(self, *, weight: str = "weight") -> networkx.Graph:
        """The network as a networkx graph, with its node attributes.

        Parameters
        ----------
        weight : str, default "weight"
            The edge attribute that takes the weights.

        Returns
        -------
        networkx.DiGraph or networkx.Graph
            The nodes are the labels. Those of a two-mode network have the attribute "bipartite", and are
            (side, label) pairs if the two sides share a label.

        Raises
        ------
        ValueError
            If two nodes have the same label.

        Examples
        --------
        >>> list(Network([[0, 2], [0, 0]], labels=["a", "b"]).to_networkx().edges(data=True))
        [('a', 'b', {'weight': 2.0})]
        """
        return _exports.to_networkx(self, weight)

    def to_igraph(self, *, weight: str = "weight") -> igraph.Graph:
        """The network as an igraph graph, with its node attributes.

        Parameters
        ----------
        weight : str, default "weight"
            The edge attribute that takes the weights.

        Returns
        -------
        igraph.Graph
            The labels are in the vertex attribute "name", and the sides of a two-mode network in "type".

        Examples
        --------
        >>> Network([[1, 2]], bipartite=True).to_igraph().vs["type"]
        [False, True, True]
        """
        return _exports.to_igraph(self, weight)

    def to_pandas(self, *, weight: str = "weight") -> pandas.DataFrame:
        """The network as a table of edges.

        Parameters
        ----------
        weight : str, default "weight"
            The column that takes the weights.

        Returns
        -------
        pandas.DataFrame
            The columns "source" and "target" are categorical, and their categories are all the nodes (of that side,
            in a two-mode network, which says so in the column "bipartite"). A node attribute x gives the columns
            source_x and target_x. An undirected edge has one row, which says so in the column "type".

        Raises
        ------
        ValueError
            If two nodes have the same label.

        Examples
        --------
        >>> Network([[0, 2], [0, 0]], labels=["a", "b"]).to_pandas()
          source target  weight
        0      a      b     2.0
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
