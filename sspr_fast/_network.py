"""A network with the names and attributes of its nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import scipy.sparse as sp


@dataclass(frozen=True, eq=False)
class Network:
    """An adjacency matrix with labels: row i holds the edges that leave node i.

    An undirected network has a symmetric matrix. Its self-loop of weight w is the diagonal entry w, so it counts
    once in its node's strength. `labels` and each of the `attributes` have one item for each node, in row order.
    """

    matrix: sp.csr_array
    _: KW_ONLY
    labels: Sequence[Any] | None = None
    directed: bool = True
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    def _name(self, node: int) -> str:
        """How messages refer to a node."""
        return str(node) if self.labels is None else repr(self.labels[node])
