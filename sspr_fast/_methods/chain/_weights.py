"""The factor f(w) that each edge gives to a network's probability, as a table for the kernels.

A stated f is tabulated as it is. A fitted one has log f linear in log w between knots. Its histogram T over those knots
is also held near the input's T0, by the energy stiffness (T - T0)^2 / 2. So the draws depend little on the fit, and
T - T0 shows how to improve it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sspr_kernels.chain._energy import LEVEL, WeightEnergy
from sspr_kernels.common._jit import Floats

from ..._core._constraints import Constraints
from ..._core._messages import option, say
from . import _tuning as tuning

_ROUGH_RANGE = 150.0  # of log f, so that a product of four values of f is still a positive float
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


def is_of_whole_numbers(law: Any, weights: Floats) -> bool:
    """SciPy's newer distributions all have `logpdf`, which is infinite wherever they have mass."""
    return not isinstance(law, str) and (not hasattr(law, "logpdf") or bool(np.isposinf(law.logpdf(weights)).all()))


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
    goal: Floats  # T0; 0 if f is stated
    stiffness: Floats  # the same
    first_theta: Floats  # -log f at the knots, before any fitting
    _tables: dict[bytes, Any] = field(default_factory=dict)  # for the latest theta; a fine grid takes milliseconds

    @classmethod
    def of(cls, law: Any, weights: Floats, rules: Constraints, unit: float) -> WeightLaw:
        """`law` has passed `checked_law`. `weights` are those of the edges that may move, sorted and in bounds."""
        if isinstance(law, str) and (law == "uniform" or rules.low == rules.high or not len(weights)):
            grid = _Grid.of(rules.low, rules.high, 2)
            return cls(rules.low, rules.high, grid, np.zeros(grid.count, LEVEL), *np.zeros((3, 2)))
        return _fitted(_blurred(weights, rules), rules) if isinstance(law, str) else _stated(law, weights, rules, unit)

    def force(self, weights: Floats) -> Floats:
        """The gradient in T of the histogram's penalty."""
        if not self.stiffness.any():
            return self.stiffness
        return self.stiffness * (_histogram(self.levels, np.bincount(self.grid.place(weights))) - self.goal)

    def energy(self, theta: Floats, force: Floats, pins: tuple[float, float], pinned: Floats) -> WeightEnergy:
        """What the kernels take."""
        if (table := self._tables.get(theta.tobytes())) is None:
            levels = self.levels.copy()
            energy = levels["energy"] + np.interp(levels["knot"] + levels["share"], np.arange(len(theta)), theta)
            energy -= energy.min()
            levels["energy"] = (energy - _ROUGH_RANGE).clip(0)
            self._tables.clear()
            table = self._tables[theta.tobytes()] = levels, np.exp(-energy.clip(max=_ROUGH_RANGE))
        return WeightEnergy(self.grid.shift, self.grid.offset, table[0], table[1], self.stiffness, force, *pins, pinned)

    def refitted(self, theta: Floats, gains: Floats, mean_force: Floats, rate: float) -> tuple[Floats, Floats]:
        """A Newton step towards E[T] = T0, taking each count's free variance to be its mean, and the next gains.

        The strengths all but decide the heavy edges, whose counts vary far less than that. So a knot's step is
        multiplied by a gain, which grows while its count stays clearly on one side of T0, and has that side's sign.
        """
        if not self.stiffness.any():
            return theta, gains
        side = np.sign(mean_force) * (np.abs(mean_force) > tuning.CLEARLY * np.sqrt(self.stiffness))
        sizes = (np.abs(gains) * np.where(side * gains > 0, tuning.GAIN_GROWTH, 0.5)).clip(1, tuning.MOST_GAIN)
        newton = mean_force + np.clip(mean_force / self.stiffness / (self.goal + 1), -1, 1)
        return theta + rate * sizes * newton, sizes * side


def _histogram(levels: Any, amounts: np.ndarray) -> Floats:
    """The soft histogram of so many weights at each of the first levels."""
    used = np.flatnonzero(amounts)
    knots, upper, count = levels["knot"][used], amounts[used] * levels["share"][used], levels["knot"][-1] + 2
    return np.bincount(knots, amounts[used] - upper, count) + np.bincount(knots + 1, upper, count).astype(float)


def _stated(law: Any, weights: Floats, rules: Constraints, unit: float) -> WeightLaw:
    name, (least, greatest) = option("weight_law"), np.divide(law.support(), unit)
    whole, weights = is_of_whole_numbers(law, weights * unit), weights * unit
    if not (hasattr(law, "logpdf") or rules.integer):
        raise ValueError(say("{} is a law of whole numbers, so it needs {}", name, option("integer", True)))
    log_f = law.logpmf if whole else law.logpdf
    impossible = weights[~(log_f(weights) > -np.inf)]
    if len(impossible):
        raise ValueError(say("{} gives no probability to the weight {:g}, which an edge has", name, impossible[0]))
    low, high = max(rules.low, float(least)), min(rules.high, float(greatest))
    grid = _Grid.of(low, high, tuning.MOST_LEVELS)
    values, levels = grid.values().clip(low, high), np.zeros(grid.count, LEVEL)
    with np.errstate(all="ignore"):
        energy = -log_f(unit * (values.round().clip(np.ceil(low), np.floor(high)) if rules.integer else values))
    finite = energy[np.isfinite(energy)]
    energy -= finite.min() if len(finite) else 0  # small numbers lose least in single precision
    levels["energy"] = np.nan_to_num(energy, nan=np.inf).clip(0, _IMPOSSIBLE)
    return WeightLaw(low, high, grid, levels, *np.zeros((3, 2)))


def _blurred(ordered: Floats, rules: Constraints) -> Floats:
    """The weights, with a ramp from each to the next if they are a few grades.

    Every grade would be a knot. Only weights exactly at the knots then have both the input's histogram and its total,
    so the fit would sharpen f for ever. A moving average over the ranks keeps the total.
    """
    counts, reach = np.unique(ordered, return_counts=True)[1], int(tuning.BLUR * len(ordered) / 2)
    if len(counts) > tuning.KNOTS or counts.min() < max(reach / 4, 4):
        return ordered
    sums = np.cumsum(np.r_[0, np.pad(ordered, reach, mode="symmetric")])
    means = ((sums[2 * reach + 1 :] - sums[: len(ordered)]) / (2 * reach + 1)).clip(rules.low, rules.high)
    return np.sort(means.round() if rules.integer else means)


def _fitted(ordered: Floats, rules: Constraints) -> WeightLaw:
    grid = _Grid.of(rules.low, rules.high, tuning.LEVELS)
    if np.bincount(grid.place(np.unique(ordered))).max() > len(ordered) / (4 * tuning.KNOTS):
        grid = _Grid.of(rules.low, rules.high, tuning.MOST_LEVELS if len(ordered) > 64 else tuning.LEVELS)
    values = np.log(grid.values().clip(rules.low, rules.high))
    knots = np.unique(np.r_[values[[0, -1]], values[grid.place(_quantiles(ordered))]])
    position = np.interp(values, knots, np.arange(len(knots)))
    levels = np.zeros(grid.count, LEVEL)
    levels["knot"] = np.minimum(position.astype(int), max(len(knots) - 2, 0))
    levels["share"] = position - levels["knot"]
    goal = _histogram(levels, np.bincount(grid.place(ordered)))
    most = np.clip(tuning.FEW_EDGES / (len(ordered) + 1), *tuning.STIFFNESS)
    # The first guess at f is the input's count at each knot, over the number of values that the knot covers.
    ends = np.r_[rules.low - rules.integer, grid.values(0.5).clip(rules.low, rules.high)]
    covered = _histogram(levels, (np.diff(np.floor(ends)) if rules.integer else np.diff(ends) / rules.low).clip(0))
    theta = np.log(np.where(covered > 0, covered, 1) / (goal + 0.1))
    stiffness = np.minimum(most, tuning.RELATIVE_STIFFNESS / (goal + 1))
    return WeightLaw(rules.low, rules.high, grid, levels, goal, stiffness, theta)


def _quantiles(ordered: Floats) -> Floats:
    """Even quantiles, and more that halve the upper tail down to one edge and the lower a few times."""
    tail = 0.5 ** np.arange(1, max(np.log2(len(ordered) / tuning.KNOTS), 1)) / tuning.KNOTS
    shares = np.r_[np.linspace(0, 1, min(tuning.KNOTS, len(ordered) // 4 + 1) + 1), tail[:3], 1 - tail]
    return ordered[(shares * (len(ordered) - 1)).round().astype(int)]
