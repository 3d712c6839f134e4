"""The values of the statistics that are aimed at."""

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
from ._statistics import MIXING

EXACT_TOL = 1e-9
DISCRETE_TOL = 1e-3
ROUNDING = 1e-10  # the error allowed for in each statistic, on top of the target's own tolerance
INPUT = "input"  # as a value, the input's own
_DOMAINS = {"categorical": (-np.inf, 1.0, "above 1"), "length": (0.0, np.inf, "below 0")}


@dataclass(frozen=True, eq=False)
class Target:
    """An interval for each of a problem's statistics, in its unit, and the miss allowed.

    A point has equal ends, and a free statistic has infinite ones.
    """

    low: Floats
    high: Floats
    tol: float

    @classmethod
    def of(cls, target: Any, problem: Problem, tol: float | None = None) -> Target:
        """Check a user's target. An empty mapping leaves every statistic free."""
        if tol is None:
            tol = DISCRETE_TOL if problem.constraints.discrete else EXACT_TOL
        if not (isinstance(tol, numbers.Real) and 0 < tol < np.inf):
            raise ValueError(option("tol") + f" must be a positive number, not {tol!r}")
        statistics = problem.statistics
        low, high = np.full(len(statistics), -np.inf), np.full(len(statistics), np.inf)
        for name, ends in checked_intervals(target, problem).items():
            k = statistics.names.index(name)
            (start, end), (least, greatest) = np.divide(ends, statistics.units[k]), statistics.limits[k]
            low[k], high[k] = max(start, min(least, end)), min(end, max(greatest, start))  # an open end becomes finite
        return cls(low, high, float(tol))

    @property
    def aimed(self) -> Flags:
        """Which statistics are not free."""
        return np.isfinite(self.low)

    @property
    def is_plain(self) -> bool:
        """Whether only coefficients are aimed at."""
        return not self.aimed[len(NAMES) :].any()

    @property
    def plain(self) -> Target:
        """The part that `Problem.plain` can have."""
        return Target(self.low[: len(NAMES)], self.high[: len(NAMES)], self.tol)

    def miss(self, values: Floats) -> float:
        """The largest distance of a statistic from its interval."""
        return float(np.abs(values - np.clip(values, self.low, self.high)).max())


def checked_intervals(target: Any, problem: Problem) -> dict[str, tuple[float, float]]:
    """The interval of each statistic that a user's target names, in the user's units."""
    statistics, found = problem.statistics, {}
    if _is_input(target):
        target = dict.fromkeys([name for name in NAMES if name not in statistics.undefined] or NAMES, INPUT)
    for name, value in _by_name(target).items():
        if name not in NAMES + MIXING:
            known = f"the coefficients are {', '.join(NAMES)}, and the other statistics {' and '.join(MIXING)}"
            raise ValueError(f"the target names {name!r}, but {known}")
        if value is None:
            continue
        if not _is_input(value):
            found[name] = _interval(name, value)
        if name in statistics.undefined:
            raise ValueError(f"{name} is undefined, so it has no target: " + statistics.undefined[name])
        if _is_input(value):
            found[name] = (float((problem.before * statistics.units)[statistics.names.index(name)]),) * 2
    return {name: found[name] for name in statistics.names if name in found}


def names_the_input(target: Any) -> bool:
    values = (
        target.values() if isinstance(target, Mapping) else target if isinstance(target, list | tuple) else [target]
    )
    return any(map(_is_input, values))


def _is_input(value: Any) -> bool:
    return isinstance(value, str) and value == INPUT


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
    raise ValueError(
        f'the target must be one number, four numbers, "input", or a mapping from names to values; got {target!r}'
    )


def _interval(name: str, value: Any) -> tuple[float, float]:
    ends = tuple(value) if isinstance(value, list | tuple | np.ndarray) else (value, value)
    if len(ends) != 2 or not all(isinstance(end, numbers.Real) for end in ends):
        raise ValueError(f'the target for {name} must be a number or a (low, high) pair, or "input", not {value!r}')
    least, greatest, outside = _DOMAINS.get(name, (-1.0, 1.0, "outside [-1, 1]"))
    # A measured coefficient may pass 1 by rounding, and must still serve as a target.
    if not all(least * (1 + 1e-12) <= end <= greatest * (1 + 1e-12) for end in ends) or np.inf in (ends[0], -ends[1]):
        raise ValueError(f"the target for {name} is {value!r}, {outside}" + " or not finite" * (name in _DOMAINS))
    if ends[0] > ends[1]:
        raise ValueError(f"the target interval for {name} is {value!r}; its low end must come first")
    return float(ends[0]), float(ends[1])


def demanded(problem: Problem, target: Target, direction: Floats) -> float:
    """The least <direction, M> of any statistics M that meet the target."""
    return float(direction @ corner(problem, target, direction))


def corner(problem: Problem, target: Target, direction: Floats) -> Floats:
    """The statistics at which `demanded` is found."""
    (least, greatest), low, high = problem.statistics.limits.T, target.low - target.tol, target.high + target.tol
    ends = np.where(direction > 0, np.maximum(low, least), np.minimum(high, greatest))
    return ends - ROUNDING * np.sign(direction) * np.maximum(np.abs(ends), 1)


def loosened(target: Target, share: float = 0.99) -> Target:
    """The same request with this share of its tolerance moved into its intervals, where an objective can use it.

    A tolerance that is only there for rounding stays as it is.
    """
    if target.tol <= EXACT_TOL:
        return target
    return Target(target.low - share * target.tol, target.high + share * target.tol, (1 - share) * target.tol)
