"""`assortativity`: measuring a network."""

from __future__ import annotations

from .._convert._gate import as_network
from .._core._coefficients import Assortativity, Margins
from .._core._messages import tell
from .._core._types import FeaturesLike, NetworkLike


def assortativity(
    network: NetworkLike,
    *,
    features: FeaturesLike | None = None,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
) -> Assortativity:
    """The four weighted, directed assortativity coefficients, in O(edges). Weights count as multiplicities.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        As in `rewire`.
    features : str or array, optional
        "rank", or one or two node attributes by name or as arrays, to correlate in place of the strengths.
    weight : str or False, optional
        The edge attribute or column that holds the weight; False for none.
    bipartite : bool, optional
        Rows and columns are different nodes. By default, what the input says.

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
