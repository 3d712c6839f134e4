"""What a user asks the MILP to minimise."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._core._matrix import embedded
from ..._core._messages import option, say
from ..._core._network import Network


def checked_objective(objective: Any, network: Network) -> Any:
    """`None`, "l1", a function, or a float64 cost matrix. The last two are for the network in its square form."""
    shape = network.matrix.shape
    if callable(objective):
        return partial(_of_two_modes, objective, shape[0]) if network.bipartite else objective
    if objective is None or (isinstance(objective, str) and objective == "l1"):
        return objective
    cost = objective if sp.issparse(objective) else np.asarray(objective)
    if cost.dtype.kind not in "biuf" or cost.ndim != 2:
        template = '{} must be None, "l1", a matrix of costs or a function, not {!r}'
        raise ValueError(say(template, option("objective"), objective))
    if cost.shape != shape:
        raise ValueError(f"the objective's costs have shape {cost.shape}, and the network {shape}")
    cost = sp.csr_array(cost.astype(np.float64))
    if not np.isfinite(cost.data).all():
        row, column = (int(ends[~np.isfinite(cost.data)][0]) for ends in cost.tocoo().coords)
        raise ValueError(f"the objective's cost at ({row}, {column}) is {cost[row, column]}; costs must be finite")
    return embedded(cost) if network.bipartite else cost


def _of_two_modes(objective: Any, rows: int, square: Any) -> Any:
    return objective(square[:rows, rows:])
