"""The strengths from which a network is to be built, checked."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._messages import option, say, tell
from .._core._network import Network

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
