"""A request in checked form: the `Problem` says what is kept, and the `Target` what is aimed at."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._arguments import flag
from ._coefficients import Frame
from ._network import Network


@dataclass(frozen=True, eq=False)
class Problem:
    """An input network, and the rules that every rewiring of it obeys. The input itself may break the rules."""

    network: Network
    frame: Frame
    low: float  # the paper's kappa_L
    high: float  # the paper's kappa_U
    self_loops: bool
    keep_degrees: bool
    integer: bool

    @classmethod
    def of(
        cls,
        network: Network,
        *,
        features: Any = None,
        weight_bounds: Any = None,
        self_loops: bool | None = None,
        keep_degrees: bool = False,
        integer: bool = False,
    ) -> Problem:
        """Check the options against a network that has passed the gate."""
        matrix = network.matrix
        loops = bool(matrix.diagonal().any()) if self_loops is None else flag("self_loops", self_loops)
        low, high = _weight_bounds(weight_bounds, matrix.data)
        if flag("integer", integer):
            _check_whole(network)
            low, high = float(np.ceil(low)), float(np.floor(high))
            if low > high:
                raise ValueError(f"integer=True, but no whole number lies within weight_bounds={weight_bounds!r}")
        frame = Frame.of(network, features)
        return cls(network, frame, low, high, loops, flag("keep_degrees", keep_degrees), bool(integer))

    @property
    def matrix(self) -> sp.csr_array:
        return self.network.matrix

    @property
    def directed(self) -> bool:
        return self.network.directed

    @property
    def mean_weight(self) -> float:
        return self.frame.total / self.matrix.nnz

    @cached_property
    def before(self) -> Floats:
        """The input's coefficients."""
        return self.frame.measure(self.matrix)

    @property
    def discrete(self) -> bool:
        """Whether weights cannot vary smoothly, so that a target can in general only be approached."""
        return self.integer or self.low == self.high


def _weight_bounds(bounds: Any, weights: Floats) -> tuple[float, float]:
    """Either end may be `None`, for the input's own least or greatest weight."""
    try:
        low, high = (None, None) if bounds is None else bounds
        low, high = float(weights.min() if low is None else low), float(weights.max() if high is None else high)
    except (TypeError, ValueError):
        raise ValueError(f"weight_bounds must be a (low, high) pair of numbers, not {bounds!r}") from None
    if not (0 < low <= high and low < np.inf):
        raise ValueError(f"weight_bounds must satisfy 0 < low <= high, but they are ({low:g}, {high:g})")
    return low, min(high, max(low, float(weights.sum())))  # no edge can outweigh the network, so high is finite


def _check_whole(network: Network) -> None:
    matrix = network.matrix
    broken = np.flatnonzero(matrix.data != np.round(matrix.data))
    if len(broken):
        edge, value = network._edge(broken[0]), float(matrix.data[broken[0]])
        raise ValueError(f"integer=True needs whole weights, but {edge} weighs {value!r}")
