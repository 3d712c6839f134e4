"""Measuring a network: `assortativity`, `categorical_assortativity` and `mean_length`."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._convert._gate import as_network
from .._convert._statistics import checked_mixing, lengths_of_edges
from .._core._coefficients import Assortativity, Margins
from .._core._docstrings import documented
from .._core._messages import tell
from .._core._network import Network
from .._core._statistics import Mixing, Statistics
from .._core._types import FeaturesLike, MatrixLike, NetworkLike, NodeValues


@documented()
def assortativity(
    network: NetworkLike,
    *,
    features: FeaturesLike | None = None,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
) -> Assortativity:
    """The four weighted, directed assortativity coefficients, in O(edges). Weights count as multiplicities.

    Returns
    -------
    Assortativity
        A coefficient is NaN, with a warning, where a strength that it depends on is the same for all nodes. A two-mode
        network has only out_in: row strength with column strength.

    Raises
    ------
    ValueError
        The network or the features are bad.

    References
    ----------
    Yuan, Yan and Zhang (2024), Physica A 638, 129634, Equation 1.

    Examples
    --------
    >>> round(assortativity([[0, 2, 1], [0, 0, 1], [3, 0, 0]]).out_in, 4)
    0.3536
    """
    given = as_network(network, weight=weight, bipartite=bipartite)
    square = given._square()
    margins = Margins.of(square, features)
    undefined = {name: why for name, why in margins.undefined.items() if name == "out_in" or not given.bipartite}
    if undefined:
        tell(f"{', '.join(undefined)} undefined (NaN): {'; '.join(dict.fromkeys(undefined.values()))}", RuntimeWarning)
    return margins.report(margins.measure(square.matrix))


@documented()
def categorical_assortativity(
    network: NetworkLike, classes: NodeValues, *, weight: str | bool | None = None, bipartite: bool | None = None
) -> float:
    """Newman's assortativity by class: 1 if all weight lies within classes, and 0 if as much does as by chance.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        As in `rewire`. Weights count as multiplicities.
    classes : str, or a label for each node
        A node attribute's name, a mapping from nodes to labels, or labels in the order of the nodes.

    Returns
    -------
    float
        NaN, with a warning, if all nodes that have edges are of one class.

    References
    ----------
    Newman (2003). Mixing patterns in networks. Physical Review E 67, 026126.

    Examples
    --------
    >>> round(categorical_assortativity([[0, 3, 1], [3, 0, 0], [1, 0, 0]], ["a", "a", "b"]), 4)
    -0.1429
    """
    given = as_network(network, weight=weight, bipartite=bipartite)
    return _measured("categorical", given, checked_mixing(given, classes=classes))


@documented()
def mean_length(
    network: NetworkLike,
    coordinates: FeaturesLike | None = None,
    lengths: MatrixLike | None = None,
    *,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
) -> float:
    """The mean length of the edges, each counted by its weight.

    Parameters
    ----------
    coordinates : array, or attribute names, optional
        A row of coordinates for each node. Lengths are then Euclidean, so these must not be longitude and latitude.
    lengths : matrix, optional
        In place of coordinates, the length from each node to each, in the shape of the network's matrix. A sparse
        one needs an entry for each edge.

    Returns
    -------
    float
        In the unit of the coordinates or lengths.

    Examples
    --------
    >>> mean_length([[0, 3, 1], [0, 0, 0], [0, 0, 0]], coordinates=[(0, 0), (0, 1), (3, 4)])
    2.0
    """
    given = as_network(network, weight=weight, bipartite=bipartite)
    if coordinates is None and sp.issparse(lengths) and getattr(lengths, "shape", None) == given.matrix.shape:
        return float(np.average(lengths_of_edges(given, lengths), weights=given.matrix.data))
    return _measured("length", given, checked_mixing(given, coordinates=coordinates, lengths=lengths))


def _measured(name: str, network: Network, mixing: Mixing | None) -> float:
    square = network._square()
    statistics = Statistics(Margins.of(square), mixing)
    if mixing is None:
        raise ValueError(f"{name} is undefined: " + statistics.undefined[name])
    if name in statistics.undefined:
        tell(f"{name} undefined (NaN): {statistics.undefined[name]}", RuntimeWarning)
    return statistics.measures(statistics.measure(square.matrix))[name]
