"""What a rewiring keeps beside the strengths and the edge count, and which cells it may change.

Every method, proof and check asks this one value. A forbidden cell and a fixed edge are the same to them: a *frozen*
cell, which keeps the weight that it has in the input.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Ints
from sspr_kernels.common._rules import Rules

from ._arguments import flag
from ._matrix import canonical, components, edge_count, entries_at, group_totals, owners, reweighted
from ._messages import option, say
from ._network import Network

_NOTHING = np.zeros(0, np.int32)
_NEXT_TO_NOTHING = 1e-6  # of the default lower bound; what a lower bound of 0 stands for


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """The input may break the weight bounds and `self_loops`, and is then repaired. It obeys all the others."""

    low: float  # the paper's kappa_L
    high: float  # the paper's kappa_U
    self_loops: bool
    observed: tuple[bool, bool] = (False, False)  # which of the bounds nobody asked for, so that it is the input's
    directed: bool = True
    keep_degrees: bool = False
    integer: bool = False
    forbidden: sp.csr_array | None = None  # a canonical pattern, symmetric if the network is undirected
    fixed: sp.csr_array | None = None  # the same, with the input's weights
    groups: Ints | None = None  # of each node, numbered from 0
    components: Ints | None = None  # of each node in the input, if they must stay connected
    movable: sp.csr_array | None = None  # the input without its fixed edges, if there are fixed edges or groups

    @classmethod
    def of(
        cls,
        network: Network,
        *,
        weight_bounds: Any = None,
        self_loops: bool | None = None,
        keep_degrees: bool = False,
        integer: bool | None = False,
        forbidden: sp.csr_array | None = None,
        fixed: sp.csr_array | None = None,
        groups: Ints | None = None,
        connected: bool = False,
    ) -> Constraints:
        """Check the options against a network that has passed the gate. `integer=None` follows the input's weights."""
        matrix = network.matrix
        extremes, total = (float(matrix.data.min()), float(matrix.data.max())), float(matrix.data.sum())
        if integer is None:
            low, high = checked_bounds(weight_bounds, extremes, total, False)
            integer = bool(total < 2**53 and np.ceil(low) <= np.floor(high) and not (matrix.data % 1).any())
        elif flag("integer", integer):
            _check_whole(network)
        low, high = checked_bounds(weight_bounds, extremes, total, integer)
        asked_low, asked_high = (None, None) if weight_bounds is None else weight_bounds
        fixed = _checked_fixed(network, fixed)
        constraints = cls(
            low=low,
            high=high,
            self_loops=bool(matrix.diagonal().any()) if self_loops is None else flag("self_loops", self_loops),
            observed=(asked_low is None, asked_high is None),
            directed=network.directed,
            keep_degrees=flag("keep_degrees", keep_degrees),
            integer=bool(integer),
            forbidden=_checked_forbidden(network, forbidden),
            fixed=fixed,
            groups=groups,
            components=components(matrix) if flag("connected", connected) else None,
            movable=canonical(matrix - fixed) if fixed is not None else None if groups is None else matrix,
        )
        constraints._check_fixed_weights(network)
        return constraints

    @property
    def discrete(self) -> bool:
        """Whether weights cannot vary smoothly, so that a target can in general only be approached."""
        return self.integer or self.low == self.high

    @property
    def connected(self) -> bool:
        return self.components is not None

    @cached_property
    def frozen(self) -> sp.csr_array | None:
        """The pattern of the forbidden cells and the fixed edges."""
        if self.forbidden is None or self.fixed is None:
            return self.fixed if self.forbidden is None else self.forbidden
        return canonical(self.forbidden + self.fixed)

    @cached_property
    def movable_totals(self) -> sp.csr_array:
        """The weight that is not fixed, from each group to each group."""
        return group_totals(self.movable, self.groups)

    @cached_property
    def _frozen_transposed(self) -> sp.csr_array | None:
        return self.frozen if self.frozen is None or not self.directed else canonical(self.frozen.T.tocsr())

    def is_open(self, rows: np.ndarray, columns: np.ndarray) -> Flags:
        """Which of these cells may change their weight. The kernels' `is_open` is the same test."""
        found = self.self_loops | (rows != columns)
        return found if self.frozen is None else found & (entries_at(self.frozen, rows, columns) == 0)

    def offenders(self, matrix: sp.csr_array) -> Flags:
        """Which entries of a matrix are outside the weight bounds, or are self-loops that are not allowed."""
        found = (matrix.data < self.low) | (matrix.data > self.high)
        if not self.self_loops and matrix.diagonal().any():
            found |= owners(matrix.indptr) == matrix.indices
        return found

    def rules(self, *, transposed: bool = False) -> Rules:
        """The form that kernels take, for a kernel whose rows are the sources, or the targets if `transposed`."""
        frozen = self._frozen_transposed if transposed else self.frozen
        return Rules(
            low=self.low,
            high=self.high,
            loops=self.self_loops,
            keep_degrees=self.keep_degrees,
            whole=self.integer,
            undirected=not self.directed,
            connected=self.connected,
            frozen_indptr=_NOTHING if frozen is None else frozen.indptr,
            frozen_indices=_NOTHING if frozen is None else frozen.indices,
            groups=_NOTHING if self.groups is None else self.groups,
        )

    def _check_fixed_weights(self, network: Network) -> None:
        if self.fixed is None or not (broken := self.offenders(self.fixed)).any():
            return
        entry = int(broken.argmax())
        edge = network._pair(owners(self.fixed.indptr)[entry], self.fixed.indices[entry])
        weight = self.fixed.data[entry]
        bounded = self.low <= weight <= self.high
        rule = option("self_loops", False) if bounded else option("weight_bounds", (self.low, self.high))
        raise ValueError(say("{} holds {} at weight {:g}, which {} rules out", option("fixed"), edge, weight, rule))


def checked_bounds(bounds: Any, default: tuple[float, float], total: float, integer: bool) -> tuple[float, float]:
    """The option `weight_bounds`, where either end may be `None`.

    No edge outweighs the `total`, and an edge must weigh something, so (0, inf) gives bounds too loose to matter.
    """
    name = option("weight_bounds")
    try:
        low, high = (None, None) if bounds is None else bounds
        low, high = float(default[0] if low is None else low), float(default[1] if high is None else high)
    except (TypeError, ValueError):
        raise ValueError(say("{} must be a (low, high) pair of numbers, not {!r}", name, bounds)) from None
    if not (0 <= low <= high and low < np.inf and high > 0):
        raise ValueError(
            say("{} must satisfy 0 <= low <= high and 0 < high, but they are ({:g}, {:g})", name, low, high)
        )
    low = low or _NEXT_TO_NOTHING * min(default[0], high)
    high = min(high, max(low, total))
    if integer and np.ceil(low) > np.floor(high):
        within = option("weight_bounds", (low, high))
        raise ValueError(say("{}, but no whole number lies within {}", option("integer", True), within))
    return (float(np.ceil(low)), float(np.floor(high))) if integer else (low, high)


def _check_whole(network: Network) -> None:
    weights = network.matrix.data
    for entry in np.flatnonzero(weights != np.round(weights))[:1]:
        edge, value = network._edge(entry), float(weights[entry])
        raise ValueError(say("{} needs whole weights, but {} weighs {!r}", option("integer", True), edge, value))


def _checked_forbidden(network: Network, cells: sp.csr_array | None) -> sp.csr_array | None:
    if cells is None or not cells.nnz:
        return None
    used = cells.multiply(network.matrix).tocoo()
    if used.nnz:
        where = network._pair(used.row[0], used.col[0])
        template = "{} names {}, which the input has (edges so named: {:,}); remove it from one or the other"
        raise ValueError(say(template, option("forbidden"), where, edge_count(used, network.directed)))
    return cells


def _checked_fixed(network: Network, cells: sp.csr_array | None) -> sp.csr_array | None:
    if cells is None or not cells.nnz:
        return None
    rows = owners(cells.indptr)
    weights = entries_at(network.matrix, rows, cells.indices)
    if not weights.all():
        entry = int(weights.argmin())
        where, template = network._pair(rows[entry], cells.indices[entry]), "{} names {}, which the input lacks; {}"
        raise ValueError(say(template, option("fixed"), where, option("forbidden") + " keeps a cell empty"))
    return reweighted(cells, weights)
