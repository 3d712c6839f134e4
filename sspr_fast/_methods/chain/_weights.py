"""The factor f(w) that each edge gives to a network's probability, as a table for the kernels.

A stated f is tabulated as it is. A fitted one has log f linear in log w between knots, with a value of its own at each
tie. Its histogram T over those knots is also held near the input's T0, by the energy stiffness (T - T0)^2 / 2. So the
draws depend little on the fit, and T - T0 shows how to improve it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sspr_kernels.chain._energy import LEVEL, Weights
from sspr_kernels.common._jit import Floats

from ..._core._constraints import Constraints
from ..._core._messages import option, say
from . import _tuning as tuning

_NONE = np.zeros(0)
_ROUGH_RANGE = 300.0  # of log f, so that a product of two values of f is still a positive float
_IMPOSSIBLE = 1e9  # the energy of a weight with no probability; finite, so that differences stay numbers


def checked_law(law: Any) -> Any:
    """ "input", "uniform", or the log of a distribution's density or mass with its support."""
    if isinstance(law, str) and law in ("input", "uniform"):
        return law
    if not (hasattr(law, "support") and (hasattr(law, "logpdf") or hasattr(law, "logpmf"))):
        template = '{} must be "input", "uniform" or a frozen scipy.stats distribution, not {!r}'
        raise ValueError(say(template, option("weight_law"), law))
    try:
        np.array(law.support(), float).reshape(2)
    except (TypeError, ValueError):
        template = "{} must be one frozen distribution with all its parameters, such as scipy.stats.gamma(5)"
        raise ValueError(say(template, option("weight_law"))) from None
    return law


@dataclass(frozen=True)
class _Grid:
    """Levels of weight: floats that agree in all but their last `shift` bits, after rounding."""

    shift: int
    first: int
    count: int

    @classmethod
    def of(cls, low: float, high: float, most: int) -> _Grid:
        least, greatest = np.array([low, high]).view(np.int64).tolist()
        shift = max(((greatest - least) // most).bit_length(), 1)
        first, last = ((end + (1 << shift - 1)) >> shift for end in (least, greatest))
        return cls(shift, first, last - first + 1)

    @property
    def offset(self) -> int:
        return (1 << self.shift - 1) - (self.first << self.shift)

    def place(self, weights: Floats) -> np.ndarray:
        return (np.ascontiguousarray(weights).view(np.int64) + self.offset) >> self.shift

    def values(self, offset: float = 0.0) -> Floats:
        """The middle of each level, or with an offset of a half its upper end."""
        return (((np.arange(self.count) + self.first) << self.shift) + int(offset * 2**self.shift)).view(np.float64)


@dataclass(frozen=True, eq=False)
class WeightLaw:
    low: float  # the weight bounds, within the support of f
    high: float
    grid: _Grid
    levels: Any  # LEVEL
    ties: Floats  # by level
    goal: Floats  # T0; empty if f is stated
    first_theta: Floats  # -log f at the knots, before any fitting
    rounded: bool = False  # there are ties, and sums of weights are not exact

    @classmethod
    def of(cls, law: Any, weights: Floats, rules: Constraints, *, keep_ties: bool) -> WeightLaw:
        """`law` has passed `checked_law`. `weights` are those of the edges that may move, and lie within the bounds."""
        if isinstance(law, str) and (law == "uniform" or rules.low == rules.high or not len(weights)):
            grid = _Grid.of(rules.low, rules.high, 2)
            return cls(rules.low, rules.high, grid, np.zeros(grid.count, LEVEL), _NONE, _NONE, np.zeros(2))
        return _fitted(np.sort(weights), rules, keep_ties) if isinstance(law, str) else _stated(law, weights, rules)

    @property
    def stiffness(self) -> Floats:
        most = np.clip(tuning.FEW_EDGES / (self.goal.sum() + 1), *tuning.STIFFNESS)
        return np.minimum(most, tuning.RELATIVE_STIFFNESS / (self.goal + 1))

    def table(self, theta: Floats, weights: Floats) -> Weights:
        """What the kernels take, for a network that now has these weights."""
        force, stiffness = theta.copy(), self.stiffness
        rough = self.levels["energy"].astype(np.float64)
        if len(stiffness):
            rough += np.interp(self.levels["knot"] + self.levels["share"], np.arange(len(theta)), theta)
            force += stiffness * (_histogram(self.levels, _occupancy(self.grid, self.ties, weights)) - self.goal)
        rough = np.exp((rough.min() - rough).clip(-_ROUGH_RANGE))
        return Weights(self.grid.shift, self.grid.offset, self.levels, rough, self.ties, self.rounded, stiffness, force)

    def refitted(self, theta: Floats, mean_force: Floats, rate: float) -> Floats:
        """A Newton step towards E[T] = T0, taking each count's free variance to be its mean."""
        if not len(self.goal):
            return theta
        excess = (mean_force - theta) / self.stiffness
        return theta + rate * (self.stiffness * excess + np.clip(excess / (self.goal + 1), -1, 1))


def _occupancy(grid: _Grid, ties: Floats, weights: Floats) -> np.ndarray:
    """How many of the weights each level has."""
    places = grid.place(weights)
    if len(ties):
        places += len(ties) * (ties[places] == weights)
    return np.bincount(places, minlength=grid.count + len(ties))


def _histogram(levels: Any, amounts: np.ndarray) -> Floats:
    upper = amounts * levels["share"]
    return np.bincount(np.r_[levels["knot"], levels["knot"] + 1], np.r_[amounts - upper, upper]).astype(np.float64)


def _stated(law: Any, weights: Floats, rules: Constraints) -> WeightLaw:
    name, (least, greatest) = option("weight_law"), law.support()
    if not (hasattr(law, "logpdf") or rules.integer):
        raise ValueError(say("{} is a law of whole numbers, so it needs {}", name, option("integer", True)))
    # SciPy's newer distributions have both methods, and an infinite density wherever they have mass.
    massive = not hasattr(law, "logpdf") or (hasattr(law, "logpmf") and np.isfinite(law.logpmf(weights)).any())
    log_f = law.logpmf if massive else law.logpdf
    impossible = weights[~(log_f(weights) > -np.inf)]
    if len(impossible):
        raise ValueError(say("{} gives no probability to the weight {:g}, which an edge has", name, impossible[0]))
    low, high = max(rules.low, float(least)), min(rules.high, float(greatest))
    grid = _Grid.of(low, high, tuning.MOST_LEVELS)
    values, levels = grid.values().clip(low, high), np.zeros(grid.count, LEVEL)
    with np.errstate(all="ignore"):
        energy = -log_f(values.round().clip(np.ceil(low), np.floor(high)) if rules.integer else values)
    finite = energy[np.isfinite(energy)]
    energy -= finite.min() if len(finite) else 0  # small numbers lose least in single precision
    levels["energy"] = np.nan_to_num(energy, nan=np.inf).clip(0, _IMPOSSIBLE)
    return WeightLaw(low, high, grid, levels, _NONE, _NONE, np.zeros(2))


def _tied_values(ordered: Floats) -> Floats:
    """The values that many edges share, the most common last. None, unless breaking them would show."""
    values, counts = np.unique(ordered, return_counts=True)
    tied = np.flatnonzero(counts >= max(tuning.TIE_COUNT, tuning.TIE_SHARE * len(ordered)))
    matter = counts.max() >= max(tuning.TIES_MATTER * len(ordered), 8) or 2 * counts[tied].sum() >= len(ordered)
    return values[tied[np.argsort(counts[tied], kind="stable")]] if matter else _NONE


def _fitted(ordered: Floats, rules: Constraints, keep_ties: bool) -> WeightLaw:
    tied = _tied_values(ordered) if keep_ties else _NONE
    loose = ordered[~np.isin(ordered, tied)]
    grid = _Grid.of(rules.low, rules.high, tuning.LEVELS)
    if len(loose) and np.bincount(grid.place(np.unique(loose))).max() > len(ordered) / (4 * tuning.KNOTS):
        grid = _Grid.of(rules.low, rules.high, tuning.MOST_LEVELS if len(ordered) > 64 else tuning.LEVELS)
    ties = np.zeros(grid.count if len(tied) else 0)
    ties[grid.place(tied)] = tied
    values = np.log(grid.values().clip(rules.low, rules.high))
    knots = np.unique(np.r_[values[[0, -1]], values[grid.place(_quantiles(loose))]])
    position = np.interp(values, knots, np.arange(len(knots)))
    levels = np.zeros(grid.count + len(ties), LEVEL)
    levels["knot"][: grid.count] = np.minimum(position.astype(int), max(len(knots) - 2, 0))
    levels["share"][: grid.count] = position - levels["knot"][: grid.count]
    levels["knot"][grid.count :] = np.where(ties > 0, max(len(knots), 2) + np.cumsum(ties > 0) - 1, 0)
    goal = _histogram(levels, _occupancy(grid, ties, ordered))
    # The first guess at f is the input's count at each knot, over the number of values that the knot covers.
    ends = np.r_[rules.low - rules.integer, grid.values(0.5).clip(rules.low, rules.high)]
    widths = np.diff(np.floor(ends)) - (ties > 0 if len(ties) else 0) if rules.integer else np.diff(ends) / rules.low
    covered = _histogram(levels, np.r_[widths.clip(0), ties > 0])
    theta = np.log(np.where(covered > 0, covered, 1) / (goal + 0.1))
    return WeightLaw(rules.low, rules.high, grid, levels, ties, goal, theta, len(ties) > 0 and not rules.integer)


def _quantiles(ordered: Floats) -> Floats:
    """Even quantiles, and more that halve the upper tail down to one edge and the lower a few times."""
    if not len(ordered):
        return ordered
    tail = 0.5 ** np.arange(1, max(np.log2(len(ordered) / tuning.KNOTS), 1)) / tuning.KNOTS
    shares = np.r_[np.linspace(0, 1, min(tuning.KNOTS, len(ordered) // 4 + 1) + 1), tail[:3], 1 - tail]
    return ordered[(shares * (len(ordered) - 1)).round().astype(int)]
