"""The classes, coordinates or lengths that a user gives become checked arrays over a network's nodes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._matrix import entries_at
from .._core._messages import option, say, tell
from .._core._network import Network
from .._core._statistics import Mixing
from ._sides import side_labels
from ._structure import group_numbers, node_attribute


def checked_mixing(
    network: Network, classes: Any = None, coordinates: Any = None, lengths: Any = None
) -> Mixing | None:
    """`None` if nothing is given. The arrays are copies, so a result that keeps them does not change with the input."""
    if coordinates is not None and lengths is not None:
        raise ValueError(say("give {} or {}, not both", option("coordinates"), option("lengths")))
    if classes is None and coordinates is None and lengths is None:
        return None
    points = None if coordinates is None else _coordinates(coordinates, network._square())
    return Mixing(
        classes=group_numbers(classes, network._square(), "classes", "class"),
        coordinates=points,
        lengths=None if lengths is None else _lengths(lengths, network),
        length_unit=1.0 if points is None else float(np.ptp(points, axis=0).max()) or 1.0,  # no square then overflows
    )


def warn_of_missing_lengths(network: Network, mixing: Mixing, forbidden: sp.csr_array | None) -> None:
    """Lengths that were measured only along the input's edges would make every new edge look free."""
    if mixing.lengths is None:
        return
    lengths, edges = mixing.lengths, network.matrix.tocoo()
    closed = (0 if forbidden is None else forbidden.nnz) + (0 if network.bipartite else len(lengths))
    measured = lengths[edges.coords][network.bipartite | (edges.row != edges.col)].all()
    if measured and lengths.size - np.count_nonzero(lengths) - closed > max(lengths.size - closed - edges.nnz, 0) / 2:
        template = (
            "{} is 0 for most pairs that have no edge, so new edges there count as having no length. If those lengths "
            "are unknown, give {} instead, or name those pairs in {}"
        )
        tell(say(template, option("lengths"), option("coordinates"), option("forbidden")))


def _coordinates(given: Any, network: Network) -> Floats:
    name, labels = option("coordinates"), side_labels(network)[0]
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and names and all(isinstance(item, str) for item in names):
        return np.hstack([_points(node_attribute(network, item, name), network) for item in names])
    if isinstance(given, Mapping):
        given = [given.get(label) for label in labels]
    elif hasattr(given, "reindex"):
        given = _aligned(name, given, labels, 0)
    return _points(given, network)


def _points(given: Any, network: Network) -> Floats:
    """One number or one row of numbers for each node, as an (n, d) array."""
    name, n = option("coordinates"), network.matrix.shape[0]
    if not hasattr(given, "__len__") or len(given) != n:
        shape = getattr(given, "shape", None) or (len(given) if hasattr(given, "__len__") else given)
        raise ValueError(say("{} must have one row for each of the {:,} nodes; got {}", name, n, shape))
    try:
        points = np.array(given, np.float64, order="C").reshape(n, -1)
    except (TypeError, ValueError):
        rows = [_numbers(row) for row in (given.to_numpy() if hasattr(given, "to_numpy") else given)]
        width = int(np.bincount([len(row) for row in rows]).argmax())
        points = np.array([row if len(row) == width else np.full(width, np.nan) for row in rows])
    for node in np.flatnonzero(~np.isfinite(points).all(axis=1) | (points.shape[1] == 0))[:1]:
        raise ValueError(
            say("{}: node {} has a coordinate that is missing or not a finite number", name, network._name(node))
        )
    return points


def _numbers(row: Any) -> Floats:
    try:
        return np.array(row, np.float64).ravel()
    except (TypeError, ValueError):
        return np.full(1, np.nan)


def _lengths(given: Any, network: Network) -> Floats:
    name, shape = option("lengths"), network.matrix.shape
    if hasattr(given, "reindex") and network.labels is not None:
        down, across = side_labels(network)
        given = _aligned(name, _aligned(name, given, down, 0), across, 1)
    if sp.issparse(given) and given.shape == shape:
        if given.nnz < shape[0] * shape[1] / 2:
            template = (
                "{} is sparse, and leaves most pairs without a length; new edges need one. Give every pair, or {}"
            )
            raise ValueError(say(template, name, option("coordinates")))
        given = given.toarray()
    try:
        lengths = given if sp.issparse(given) else np.array(given, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(say("{} must be a matrix of numbers: {}", name, error)) from None
    if lengths.shape != shape:
        template = "{} has shape {}, and the network's matrix has {}; positions go in {}"
        raise ValueError(say(template, name, lengths.shape, shape, option("coordinates")))
    for row, column in np.argwhere(~((lengths >= 0) & (lengths < np.inf)))[:1]:
        raise _bad_length(network, row, column, lengths[row, column])
    # An undirected edge has its weight both ways, so the mean of the two lengths gives the same statistic.
    return lengths if network.directed or network.bipartite else lengths / 2 + lengths.T / 2


def lengths_of_edges(network: Network, lengths: sp.sparray) -> Floats:
    """From a sparse matrix of the network's shape, which must have an entry for each edge."""
    rows, columns = network.matrix.nonzero()
    stored = sp.csr_array(lengths, dtype=np.float64, copy=True)
    stored.sum_duplicates()
    found = entries_at(stored, rows, columns)
    stored.data[:] = 1.0
    found[(entries_at(stored, rows, columns) == 0) & (network.bipartite | (rows != columns))] = np.nan
    for edge in np.flatnonzero(~((found >= 0) & (found < np.inf)))[:1]:
        raise _bad_length(network, rows[edge], columns[edge], found[edge])
    return found


def _bad_length(network: Network, row: int, column: int, value: float) -> ValueError:
    what = "missing" if np.isnan(value) else f"{value:g}"
    template = "{} is {} for {}; every length must be finite and not negative"
    return ValueError(say(template, option("lengths"), what, network._pair(row, column)))


def _aligned(name: str, table: Any, labels: Any, axis: int) -> Any:
    """A pandas table in the order of the nodes. One that was never given labels is in that order already."""
    index = table.axes[min(axis, table.ndim - 1)]
    if list(index) == list(range(len(index))) and set(labels) != set(index):
        return table
    if index.has_duplicates:
        raise ValueError(say("{} names node {!r} twice", name, index[index.duplicated()][0]))
    places = index.get_indexer(list(labels))
    if (places < 0).any() and not (texts := index.astype(str)).has_duplicates:
        places = texts.get_indexer([str(label) for label in labels])
    for node in np.flatnonzero(places < 0)[:1]:
        raise ValueError(say("{} has no {} for node {!r}", name, ("row", "column")[axis], labels[node]))
    return table.take(places, axis=min(axis, table.ndim - 1))
