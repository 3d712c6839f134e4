"""`assortativity`: measuring a network."""

from __future__ import annotations

import warnings
from typing import Any

from .._convert._gate import as_network
from .._core._coefficients import Assortativity, Margins


def assortativity(network: Any, *, features: Any = None, weight: str | bool | None = None) -> Assortativity:
    """The four weighted, directed assortativity coefficients, in O(edges).

    Weights count as multiplicities. `features` replaces the strengths with `"rank"` (their ranks), or with one or
    two node attributes, given by name or as arrays. `weight` names the edge attribute of a graph or table.
    A coefficient is NaN, with a warning, where the strength it depends on is the same for all nodes.

    >>> round(assortativity([[0, 2, 1], [0, 0, 1], [3, 0, 0]]).out_in, 4)
    0.3536
    """
    checked = as_network(network, weight=weight)
    margins = Margins.of(checked, features)
    if margins.undefined:
        reasons = "; ".join(dict.fromkeys(margins.undefined.values()))
        warnings.warn(f"{', '.join(margins.undefined)} undefined (NaN): {reasons}", RuntimeWarning, stacklevel=2)
    return margins.report(margins.measure(checked.matrix))
