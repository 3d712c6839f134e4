"""The strengths and the fixed edges from which a network is to be built, checked."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._matrix import canonical
from .._core._messages import option, say, tell
from .._core._network import Network
from ._gate import as_network
from ._structure import _is_dense_matrix, _labels, _positions

_SAME, _ROUNDED = 1e-10, 1e-6  # a relative difference of totals that is evened out in silence, and with a warning


def checked_strengths(out: Any, into: Any, *, directed: bool, bipartite: bool, integer: bool) -> tuple[Network, Floats]:
    """A network with the nodes and no edges, and the (2, n) strengths of its square form, whose totals agree."""
    labels = None
    if hasattr(out, "items") and hasattr(into, "items"):
        out, into = _by_label("out_strengths", out), _by_label("in_strengths", into)
        labels = [*out, *into] if bipartite else list(out | into)
        out, into = ([side.get(label, 0) for label in (side if bipartite else labels)] for side in (out, into))
    out, into = _checked("out_strengths", out, labels), _checked("in_strengths", into, labels and labels[-len(into) :])
    if not bipartite and len(out) != len(into):
        counts = f"there are {len(out):,} out-strengths and {len(into):,} in-strengths; "
        raise ValueError(counts + "if rows and columns are different nodes, say " + option("bipartite", True))
    blank = Network(sp.csr_array((len(out), len(into))), labels=labels, directed=directed, bipartite=bipartite)
    strengths = np.zeros((2, blank._node_count))
    strengths[0, : len(out)], strengths[1, blank._first_column :] = out, into
    for side, node in np.argwhere(strengths % 1 * integer)[:1]:
        where = f"the {('out', 'in')[side]}-strength of node {blank._name(node)} is {float(strengths[side, node])!r}"
        raise ValueError(say("{} needs whole strengths, but {}", option("integer", True), where))
    even = _even_totals if directed or bipartite else _even_nodes
    strengths[1] = even(blank, strengths[0], strengths[1], 0.0 if integer else _ROUNDED)
    return blank, strengths


def _even_totals(network: Network, out: Floats, into: Floats, allowed: float) -> Floats:
    sent, received = out.sum(), into.sum()
    totals = f"the out-strengths total {sent:.12g} and the in-strengths {received:.12g}"
    if abs(sent - received) > allowed * max(sent, received):
        advice = "rescale one of them, or add a node that takes the difference"
        raise ValueError(f"{totals}, but every edge adds its weight to both; {advice}")
    if abs(sent - received) > _SAME * sent:
        tell(f"{totals}; this was taken for rounding, and the in-strengths were scaled by {sent / received:.9f}")
    return into * (sent / received)


def _even_nodes(network: Network, out: Floats, into: Floats, allowed: float) -> Floats:
    for node in np.flatnonzero(np.abs(out - into) > allowed * out)[:1]:
        template = "with {} a node has one strength, but node {} is given {:.12g} and {:.12g}; pass the same twice"
        raise ValueError(say(template, option("directed", False), network._name(node), out[node], into[node]))
    if (np.abs(out - into) > _SAME * out).any():
        tell("the out- and in-strengths differ by rounding; the undirected network has the out-strengths")
    return out


def _by_label(name: str, strengths: Any) -> dict[Hashable, Any]:
    found = dict(strengths.items())
    if len(found) < len(strengths):
        raise ValueError(f"{name} names a node twice")
    return found


def _checked(name: str, given: Any, labels: list[Any] | None) -> Floats:
    try:
        values = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers, one for each node: {error}") from None
    if values.ndim == 2 and 1 in values.shape:  # as the sums of a scipy.sparse matrix come
        values = values.ravel()
    if values.ndim != 1:
        raise ValueError(f"{name} must be one number for each node, but its shape is {values.shape}")
    for node in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1].tolist():
        label = node if labels is None else labels[node]
        raise ValueError(f"{name} is {values[node]:g} at node {label!r}; strengths must be finite and not negative")
    if not 0 < values.sum() < np.inf:
        raise ValueError(f"the total of {name} must be positive and finite, not {values.sum():g}")
    return values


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
    if isinstance(fixed, Network) or any(hasattr(fixed, name) for name in ("is_directed", "columns", "labelled")):
        given = as_network(fixed, bipartite=network.bipartite or None)
        cells, ends = given.matrix.tocoo(), (_labels(given, 0), _labels(given, 1))
        fixed = [(ends[0][i], ends[1][j], weight) for i, j, weight in zip(*cells.coords, cells.data, strict=True)]
    elif isinstance(fixed, Mapping):
        fixed = [(*pair, weight) if isinstance(pair, tuple) else pair for pair, weight in fixed.items()]
    triples = list(fixed) if isinstance(fixed, Iterable) else [fixed]
    for triple in triples:
        if isinstance(triple, str) or not hasattr(triple, "__len__") or len(triple) != 3:
            raise ValueError(f"{needed}(source, target, weight) triples, a table or a matrix; got {triple!r}")
    places = [_positions([triple[side] for triple in triples], network, side) for side in (0, 1)]
    found = sp.csr_array((np.array([triple[2] for triple in triples], np.float64), tuple(places)), shape=shape)
    if found.nnz < len(triples):
        raise ValueError("an edge is named twice")
    return found
