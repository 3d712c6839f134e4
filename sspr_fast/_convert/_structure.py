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
from ._sides import side_labels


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
    misfit = "{!r} is not a (source, target) pair; cells are pairs of labels, or a matrix whose non-zeros mark them"
    sources, targets = _listed(cells, network, 2, misfit)
    places = _positions(sources, network, 0), _positions(targets, network, 1)
    return sp.csr_array((np.ones(len(sources)), places), shape=shape)


def fixed_weights(fixed: Any, network: Network) -> sp.csr_array | None:
    """Edges with their weights, as a canonical matrix in the network's shape. An undirected edge may be named once."""
    if fixed is None:
        return None
    try:
        found = _weighted_cells(fixed, network)
        for weight in found.data[~((found.data >= 0) & (found.data < np.inf))][:1]:
            raise ValueError(f"a weight is {weight:g}; it must be finite and positive")
        if not (network.directed or network.bipartite):
            for row, column in np.transpose((found - found.T).multiply(found).multiply(found.T).nonzero())[:1]:
                raise ValueError(f"{network._pair(row, column)} has another weight in each direction")
            found = found.maximum(found.T)
    except ValueError as error:
        raise ValueError(say("{}: {}", option("fixed"), error)) from None
    return canonical(found) if found.count_nonzero() else None


def _weighted_cells(fixed: Any, network: Network) -> sp.csr_array:
    shape, needed = network.matrix.shape, "there is no input to take the weights from, so give "
    if sp.issparse(fixed) or (_is_dense_matrix(fixed, shape) and np.shape(fixed) == shape):
        matrix = sp.csr_array(fixed)
        if matrix.shape != shape or matrix.dtype == bool:
            raise ValueError(
                f"{needed}a {shape[0]} x {shape[1]} matrix of weights, not {matrix.shape} of {matrix.dtype}"
            )
        return matrix.astype(np.float64)
    if isinstance(fixed, Mapping):
        fixed = [(*pair, weight) if isinstance(pair, tuple) else pair for pair, weight in fixed.items()]
    misfit = needed + "(source, target, weight) triples, a table or a matrix; got {!r}"
    sources, targets, weights = _listed(fixed, network, 3, misfit)
    places = _positions(sources, network, 0), _positions(targets, network, 1)
    found = sp.csr_array((np.array(weights, np.float64), places), shape=shape)
    if found.nnz < len(weights):
        raise ValueError("an edge is named twice")
    return found


def _is_dense_matrix(cells: Any, shape: tuple[int, int]) -> bool:
    """Pairs are told from a matrix by their shape. Where both have two columns, tuples are pairs."""
    if isinstance(cells, np.ndarray):
        return cells.ndim == 2 and (cells.shape[1] != 2 or cells.dtype == bool or cells.shape == shape)
    rows = isinstance(cells, list) and len(cells) > 0 and all(isinstance(row, list) for row in cells)
    return rows and len(cells) == shape[0] and len(cells[0]) == shape[1]


def _listed(cells: Any, network: Network, width: int, misfit: str) -> list[Sequence[Any]]:
    """The sources' labels, the targets' and, if `width` is 3, the weights: from tuples, or another network's edges."""
    if isinstance(cells, np.ndarray) and cells.shape[1:] == (width,):
        return cells.T.tolist()
    if isinstance(cells, Network) or any(hasattr(cells, name) for name in ("is_directed", "columns", "labelled")):
        given = as_network(cells, weight=None if width == 3 else False, bipartite=network.bipartite or None)
        edges, (down, across) = given.matrix.tocoo(), side_labels(given)
        return [[down[i] for i in edges.row.tolist()], [across[j] for j in edges.col.tolist()], edges.data][:width]
    items = list(cells) if isinstance(cells, Iterable) and not isinstance(cells, str) else [cells]
    for item in items:
        if isinstance(item, str) or not hasattr(item, "__len__") or len(item) != width:
            raise ValueError(misfit.format(item))
    return [[item[k] for item in items] for k in range(width)]


def _positions(labels: Sequence[Any], network: Network, side: int) -> Ints:
    """A label that matches none is tried as text, since two files may differ in whether their ids read as numbers."""
    known = side_labels(network)[side]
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


def node_attribute(network: Network, attribute: str, by_option: str) -> Sequence[Any]:
    if attribute not in network.attributes:
        template = "{}: the network has no node attribute {!r}; it has: {}"
        raise ValueError(say(template, by_option, attribute, listing(network.attributes)))
    return network.attributes[attribute]


def group_numbers(groups: Any, network: Network, name: str = "groups", noun: str = "group") -> Ints | None:
    """The group of each node of a square network, numbered from 0."""
    if groups is None:
        return None
    n, name = network.matrix.shape[0], option(name)
    if isinstance(groups, str):
        groups = node_attribute(network, groups, name)
    elif isinstance(groups, Mapping) or _is_indexed_by_label(groups, network):
        labels, groups = side_labels(network)[0], dict(groups.items())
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
    return hasattr(groups, "items") and set(dict(groups.items())) >= set(side_labels(network)[0])
