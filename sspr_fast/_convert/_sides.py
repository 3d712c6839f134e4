"""A square network whose nodes fall on two sides becomes a two-mode one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from .._core._checked import checked, told_apart
from .._core._exports import node_attributes
from .._core._matrix import components, owners
from .._core._messages import option, say, tell
from .._core._network import Network
from ._edges import is_missing

SIDE_NAMES = ("bipartite", "type")  # the node attributes in which networkx and igraph keep the sides
_T = TypeVar("_T")


def side_labels(network: Network) -> tuple[Sequence[Any], Sequence[Any]]:
    """The labels of the rows and those of the columns. A network without labels has its positions."""
    (rows, columns), labels = network.matrix.shape, network.labels
    if labels is None:
        return range(rows), range(columns)
    return (labels[:rows], labels[rows:]) if network.bipartite else (labels, labels)


def by_sides(network: Network, bipartite: bool | None) -> Network:
    """A checked network as a two-mode one, if its node attributes say that it is or `bipartite` does.

    The rows are the side that the edges leave. With edges both ways there is no rectangular matrix, so the network
    stays square, and `_sides` names the attribute that tells the sides apart.
    """
    if bipartite is False or network.bipartite or network._sides is not None:
        return network
    matrix, name, refusal = network.matrix, "bipartite", ""
    for name, second in stated_sides(network, asked=bool(bipartite)).items():
        within = np.flatnonzero(second[owners(matrix.indptr)] == second[matrix.indices])
        if not len(within):
            return _split(network, second, name)
        refusal = refusal or f"{network._edge(within[0])} joins two nodes with the same {name!r}"
        if name == "bipartite" and not bipartite:
            tell(f"{refusal}, so the network was taken as one-mode")
    if not bipartite:
        return network
    if refusal:
        raise ValueError(option("bipartite", True) + f", but {refusal}")
    second = _found_sides(network)
    return _split(replace(network, attributes={**network.attributes, name: second.astype(int).tolist()}), second, name)


def stated_sides(network: Network, *, asked: bool) -> dict[str, np.ndarray]:
    """For each attribute that divides the nodes in two, which of them are on the second side.

    "type" is also a common name for other things, so unless `asked` it must hold igraph's booleans.
    """
    found = {}
    for name in SIDE_NAMES:
        values = network.attributes.get(name, ())
        kinds = {value for value in values if isinstance(value, str | int | float | np.generic)}
        whole = all(isinstance(value, str | int | float | np.generic) and not is_missing(value) for value in values)
        if whole and len(kinds) == 2 and (asked or name == "bipartite" or kinds == {0, 1}):
            last = max(kinds, key=str)
            found[name] = np.array([value == last for value in values])
    return found


def _found_sides(network: Network) -> np.ndarray:
    """Sources against targets, or else the only way to put the two ends of each edge on different sides."""
    matrix, n = network.matrix, network.matrix.shape[0]
    leaves, entered = np.diff(matrix.indptr) > 0, np.bincount(matrix.indices, minlength=n) > 0
    if not (leaves & entered).any():
        return entered
    # With two copies of each node and every edge joining unlike copies, a path between a node's copies is an odd cycle.
    roots = components(sp.block_array([[None, matrix], [matrix, None]], format="csr"))
    if (odd := roots[:n] == roots[n:]).any():
        node = network._name(int(odd.argmax()))
        raise ValueError(option("bipartite", True) + f", but an odd cycle near node {node} leaves no two sides")
    if len(np.unique(np.minimum(roots[:n], roots[n:])[leaves | entered])) > 1:
        raise ValueError(
            option("bipartite", True) + ", but the network is in pieces, whose sides could be paired in several ways; "
            "give each node the attribute 'bipartite', 0 or 1"
        )
    return roots[:n] > roots[n:]


def _split(network: Network, second: np.ndarray, name: str) -> Network:
    leaving = second[np.diff(network.matrix.indptr) > 0]
    if network.directed and leaving.any():
        if not leaving.all():
            return replace(network, _sides=name)
        second = ~second
    rows, columns = np.flatnonzero(~second), np.flatnonzero(second)
    order = np.r_[rows, columns].tolist()

    def ordered(values: Sequence[Any]) -> list[Any]:
        return [values[node] for node in order]

    # Nodes that had only their numbers keep them as labels, if they move.
    labels = ordered(network.labels) if network.labels is not None else None if order == sorted(order) else order
    if labels and all(type(label) is tuple and len(label) == 2 for label in labels):
        bare = [label[1] for label in labels]
        labels = bare if told_apart(bare, len(rows)) == labels else labels
    attributes = {name: ordered(values) for name, values in network.attributes.items()}
    network = replace(network, matrix=network.matrix[rows][:, columns], labels=labels, attributes=attributes)
    return checked(replace(network, bipartite=True, _order=order), share=True)


def with_inference_told(network: Network, bipartite: bool | None) -> Network:
    """A network that was just read. If the input alone made it two-mode, it says so, and remembers."""
    if bipartite is not None or not (network.bipartite or network._sides):
        return replace(network, _order=None)
    effect = "whose only coefficient is out_in" if network.bipartite else "so no edge will arise within a side"
    template = "the input declares two sides, and was taken as two-mode, {}; say {} to confirm it, or {} for one mode"
    tell(say(template, effect, option("bipartite", True), option("bipartite", False)))
    return replace(network, _order=network._order or range(network._node_count))


def in_one_mode(network: Network | None, error: ValueError, call: Callable[[Network], _T]) -> _T:
    """Try a call that raised `error` on the square matrix, if the network's two modes were only inferred.

    The sides serve as groups, unless the call cannot keep groups.
    """
    if network is None or network._order is None or not (network.bipartite or network._sides):
        raise error
    square = network
    if network.bipartite:
        whole, back = checked(network, bipartite=False), np.argsort(network._order)
        attributes = {name: [values[k] for k in back] for name, values in node_attributes(network).items()}
        labels, matrix = whole.labels and [whole.labels[k] for k in back], whole.matrix[back][:, back]
        square = checked(replace(whole, matrix=matrix, labels=labels, attributes=attributes, _sides="bipartite"))
    for sides in (square._sides, None):
        failure = None
        try:
            return call(replace(square, _sides=sides, _order=None))
        except ValueError as second:
            failure = second
        finally:
            if failure is None:
                how = "with the sides as groups" if sides else "where edges may arise within a side"
                tell(say("the request does not fit two modes ({}), so it ran on the square matrix, {}", error, how))
    raise error if str(failure) == str(error) else ValueError(say("{}. With one mode: {}", error, failure))
