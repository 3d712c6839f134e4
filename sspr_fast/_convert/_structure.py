"""The cells and the groups that a user names become positions in a checked network."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Ints

from .._core._matrix import canonical
from .._core._messages import listing, option, say
from .._core._network import Network
from ._gate import as_network


def cell_pattern(name: str, cells: Any, network: Network) -> sp.csr_array | None:
    """The cells that option `name` marks, as a canonical matrix of ones in the shape of the network's."""
    if cells is None:
        return None
    try:
        pattern = _pattern(cells, network)
    except ValueError as error:
        raise ValueError(say("{}: {}", option(name), error)) from None
    if not (network.directed or network.bipartite):
        pattern = pattern + pattern.T
    pattern = canonical(sp.csr_array(pattern))
    pattern.data[:] = 1.0
    return pattern


def _pattern(cells: Any, network: Network) -> sp.csr_array:
    shape = network.matrix.shape
    if sp.issparse(cells) or _is_dense_matrix(cells, shape):
        if np.shape(cells) != shape:
            raise ValueError(f"the matrix has shape {np.shape(cells)}, and the network's has {shape}")
        marks = cells if sp.issparse(cells) else np.asarray(cells)
        marks = marks if marks.dtype == bool else marks != 0
        return as_network(marks, bipartite=network.bipartite).matrix if marks.sum() else sp.csr_array(shape)
    sources, targets = _ends(cells, network)
    places = [_positions(ends, network, side) for side, ends in enumerate((sources, targets))]
    return sp.csr_array((np.ones(len(sources)), tuple(places)), shape=shape)


def _is_dense_matrix(cells: Any, shape: tuple[int, int]) -> bool:
    """Pairs are told from a matrix by their shape. Where both have two columns, tuples are pairs."""
    if isinstance(cells, np.ndarray):
        return cells.ndim == 2 and (cells.shape[1] != 2 or cells.dtype == bool or cells.shape == shape)
    rows = isinstance(cells, list) and len(cells) > 0 and all(isinstance(row, list) for row in cells)
    return rows and len(cells) == shape[0] and len(cells[0]) == shape[1]


def _ends(cells: Any, network: Network) -> tuple[Sequence[Any], Sequence[Any]]:
    """The labels of the sources and of the targets, from pairs or from the edges of another network."""
    if isinstance(cells, np.ndarray) and cells.ndim == 2:
        return cells[:, 0].tolist(), cells[:, 1].tolist()
    if isinstance(cells, Network) or any(hasattr(cells, name) for name in ("is_directed", "columns", "labelled")):
        given = as_network(cells, weight=False, bipartite=network.bipartite or None)
        rows, columns = given.matrix.nonzero()
        sources, targets = _labels(given, 0), _labels(given, 1)
        return [sources[row] for row in rows.tolist()], [targets[column] for column in columns.tolist()]
    if isinstance(cells, str) or not isinstance(cells, Iterable):
        raise ValueError(f"cells are a matrix whose non-zeros mark them, or pairs of labels, not {cells!r}")
    pairs = list(cells)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"{pair!r} is not a (source, target) pair")
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _labels(network: Network, side: int) -> Sequence[Any]:
    """The labels of the rows (side 0) or the columns. A network without labels has its positions."""
    rows = network.matrix.shape[0]
    if network.labels is None:
        return range(network.matrix.shape[side])
    return network.labels if not network.bipartite else network.labels[rows:] if side else network.labels[:rows]


def _positions(labels: Sequence[Any], network: Network, side: int) -> Ints:
    """A label that matches none is tried as text, since two files may differ in whether their ids read as numbers."""
    known = _labels(network, side)
    places: dict[Hashable, int] = {label: place for place, label in enumerate(known)}
    if len(places) < len(known):
        raise ValueError("the network's labels repeat, so cells must be given as a matrix")
    try:
        found = np.array([places.get(label, -1) for label in labels], np.int32)
    except TypeError as error:
        raise ValueError(f"a label cannot name a node: {error}") from None
    if (found < 0).any():
        texts = {str(label): place for label, place in places.items()}
        for k in np.flatnonzero(found < 0).tolist():
            if str(labels[k]) not in texts:
                what = ("row", "column")[side] if network.bipartite else "node"
                raise ValueError(f"{labels[k]!r}, the {('source', 'target')[side]} of pair {k + 1}, names no {what}")
            found[k] = texts[str(labels[k])]
    return found


def group_numbers(groups: Any, network: Network, name: str = "groups", noun: str = "group") -> Ints | None:
    """The group of each node of a square network, numbered from 0."""
    if groups is None:
        return None
    n, name = network.matrix.shape[0], option(name)
    if isinstance(groups, str):
        if groups not in network.attributes:
            known = listing(network.attributes)
            raise ValueError(say("{}: the network has no node attribute {!r}; it has: {}", name, groups, known))
        groups = network.attributes[groups]
    elif isinstance(groups, Mapping) or _is_indexed_by_label(groups, network):
        labels, groups = _labels(network, 0), dict(groups.items())
        for stranger in groups.keys() - set(labels):
            raise ValueError(say("{}: {!r} names no node", name, stranger))
        groups = [groups.get(label) for label in labels]
    if not hasattr(groups, "__len__") or len(groups) != n or getattr(groups, "ndim", 1) != 1:
        raise ValueError(say("{} must be a node attribute's name, or one label for each of the {:,} nodes", name, n))
    numbers: dict[Hashable, int] = {}
    values = groups.tolist() if hasattr(groups, "tolist") else groups
    found = np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int32)
    for value, number in numbers.items():
        if value is None or str(value) in ("nan", "<NA>", "NaT"):
            raise ValueError(say("{}: node {} has no {}", name, network._name(int((found == number).argmax())), noun))
    return found


def _is_indexed_by_label(groups: Any, network: Network) -> bool:
    """Whether this is a pandas Series over the nodes' labels, rather than one in their order."""
    return hasattr(groups, "items") and set(dict(groups.items())) >= set(_labels(network, 0))
