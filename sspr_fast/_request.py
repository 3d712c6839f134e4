"""A request in checked form: the `Problem` says what is kept, and the `Target` what is aimed at."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels._jit import Flags, Floats

from ._coefficients import NAMES, Frame
from ._network import Network

EXACT_TOL = 1e-9
DISCRETE_TOL = 1e-3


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


@dataclass(frozen=True, eq=False)
class Target:
    """An interval for each coefficient (a point has equal ends, a free one has infinite ends), and the miss allowed."""

    low: Floats
    high: Floats
    tol: float

    @classmethod
    def of(cls, target: Any, problem: Problem, tol: float | None = None) -> Target:
        """Check a user's target. An empty mapping leaves all four coefficients free."""
        if tol is None:
            tol = DISCRETE_TOL if problem.discrete else EXACT_TOL
        if not (isinstance(tol, numbers.Real) and 0 < tol < np.inf):
            raise ValueError(f"tol must be a positive number, not {tol!r}")
        low, high = np.full(4, -np.inf), np.full(4, np.inf)
        for name, value in _by_name(target).items():
            if name not in NAMES:
                raise ValueError(f"the target names {name!r}, but the coefficients are {', '.join(NAMES)}")
            if value is not None:
                low[NAMES.index(name)], high[NAMES.index(name)] = _interval(name, value)
                if name in problem.frame.undefined:
                    raise ValueError(f"{name} is undefined, so it has no target: {problem.frame.undefined[name]}")
        return cls(low, high, float(tol))

    @property
    def aimed(self) -> Flags:
        """Which coefficients are not free."""
        return np.isfinite(self.low)

    def miss(self, coefficients: Floats) -> float:
        """The largest distance of a coefficient from its interval."""
        return float(np.abs(coefficients - np.clip(coefficients, self.low, self.high)).max())

    def intervals(self) -> dict[str, tuple[float, float]]:
        return {NAMES[k]: (float(self.low[k]), float(self.high[k])) for k in np.flatnonzero(self.aimed)}


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def checked_seed(seed: int | None) -> int:
    """The seed itself, or a fresh one that the result can report, so that every run can be repeated."""
    if seed is None:
        return int(np.random.default_rng().integers(2**63))
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number that is not negative, not {seed!r}")
    return int(seed)


def _by_name(target: Any) -> Mapping[str, Any]:
    if isinstance(target, Mapping):
        return target
    if isinstance(target, np.ndarray):
        target = target.ravel().tolist() if target.size == 4 else target.tolist()
    if isinstance(target, numbers.Real):
        return dict.fromkeys(NAMES, target)
    if isinstance(target, list | tuple) and len(target) == 4:
        return dict(zip(NAMES, target, strict=True))
    raise ValueError(f"the target must be one number, four numbers, or a mapping from names to values; got {target!r}")


def _interval(name: str, value: Any) -> tuple[float, float]:
    ends = tuple(value) if isinstance(value, list | tuple | np.ndarray) else (value, value)
    if len(ends) != 2 or not all(isinstance(end, numbers.Real) for end in ends):
        raise ValueError(f"the target for {name} must be a number or a (low, high) pair, not {value!r}")
    # A measured coefficient may pass 1 by rounding, and must still serve as a target.
    if not all(abs(end) <= 1 + 1e-12 for end in ends):
        raise ValueError(f"the target for {name} is {value!r}, outside [-1, 1]")
    if ends[0] > ends[1]:
        raise ValueError(f"the target interval for {name} is {value!r}; its low end must come first")
    return float(ends[0]), float(ends[1])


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
