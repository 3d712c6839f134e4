"""The coefficients that are aimed at."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sspr_kernels.common._jit import Flags, Floats

from ._coefficients import NAMES, Assortativity
from ._messages import option
from ._problem import Problem

EXACT_TOL = 1e-9


DISCRETE_TOL = 1e-3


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
            tol = DISCRETE_TOL if problem.constraints.discrete else EXACT_TOL
        if not (isinstance(tol, numbers.Real) and 0 < tol < np.inf):
            raise ValueError(option("tol") + f" must be a positive number, not {tol!r}")
        low, high = np.full(4, -np.inf), np.full(4, np.inf)
        for name, value in _by_name(target).items():
            if name not in NAMES:
                raise ValueError(f"the target names {name!r}, but the coefficients are {', '.join(NAMES)}")
            if value is not None:
                low[NAMES.index(name)], high[NAMES.index(name)] = _interval(name, value)
                if name in problem.margins.undefined:
                    raise ValueError(f"{name} is undefined, so it has no target: {problem.margins.undefined[name]}")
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


def _by_name(target: Any) -> Mapping[str, Any]:
    if isinstance(target, Mapping):
        return target
    if isinstance(target, np.ndarray):
        target = target.ravel().tolist() if target.size == 4 else target.tolist()
    if isinstance(target, numbers.Real):
        return dict.fromkeys(NAMES, target)
    if isinstance(target, Assortativity):  # as measured, with NaN where a coefficient is undefined
        return {name: value for name, value in target._asdict().items() if not np.isnan(value)}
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


ROUNDING = 1e-10  # the error allowed for in each coefficient, on top of the target's own tolerance


def demanded(target: Target, direction: Floats) -> float:
    """The least <direction, M> of any coefficients that meet the target."""
    return float(direction @ corner(target, direction))


def corner(target: Target, direction: Floats) -> Floats:
    """The coefficients at which `demanded` is found."""
    ends = np.where(direction > 0, target.low - target.tol, target.high + target.tol)
    return np.clip(ends, -1, 1) - ROUNDING * np.sign(direction)


def loosened(target: Target, share: float = 0.99) -> Target:
    """The same request with this share of its tolerance moved into its intervals, where an objective can use it.

    A tolerance that is only there for rounding stays as it is.
    """
    if target.tol <= EXACT_TOL:
        return target
    return Target(target.low - share * target.tol, target.high + share * target.tol, (1 - share) * target.tol)
