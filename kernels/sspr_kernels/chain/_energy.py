"""The energy of a network, -log of its probability: one part for its weights and one for its statistics.

A try is judged in stages (delayed acceptance), each by Metropolis's rule: by `rough_mass`, which is one look-up for
each weight; then by the restraint; and last by `exchanged`, for the rest of the energy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, inline, wide
from ..common._random import Stream, uniform
from ..common._statistics import Terms, mixing_effects

EDGE = np.dtype([("row", np.int32), ("column", np.int32), ("weight", np.float64)], align=True)
LEVEL = np.dtype([("share", np.float64), ("energy", np.float32), ("knot", np.int32)], align=True)
PENALTY = np.dtype([(name, np.float64) for name in ("low", "high", "slope", "quadratic", "linear")])
SUMS = 6  # the most statistics that a target can name

Sums = tuple[float, float, float, float, float, float]


class WeightEnergy(NamedTuple):
    """The energy sum_e (levels[e].energy - log rough[e]) + sum_k stiffness_k (T_k - T0_k)^2 / 2.

    A weight's level is given by the leading bits of its float. T is a soft histogram, to which a weight adds 1 - share
    at its level's knot and share at the next. The energy is infinite unless some edge has each of the two pinned
    weights.
    """

    shift: int  # the bits that are dropped
    offset: int  # added to the bits beforehand, so that the least weight has level 0
    levels: Any  # LEVEL
    rough: Floats  # by level: f, but never so small that a product of four is 0
    stiffness: Floats
    force: Floats  # stiffness (T - T0), which moves keep up to date
    least: float  # the pinned weights; 0 where there is none
    greatest: float
    pinned: Floats  # how many edges have each, or 1 for one that is 0; moves keep it up to date


class Restraint(NamedTuple):
    """The energy sum_k slope_k g_k + quadratic_k g_k^2 / 2 + linear_k |g_k|, where z_k is g_k outside [low_k, high_k].

    Without a target, z is empty.
    """

    terms: Terms
    response: Floats  # (len(z), SUMS): z = response @ the sums of weight times effect
    penalties: Any  # PENALTY
    z: Floats  # moves keep it up to date
    step: Floats  # the change of z that is being tried


@inline
def _level(weights: WeightEnergy, weight: float) -> np.uint64:
    """Any number's level. One that is out of bounds gets the last."""
    place = (wide(np.float64(weight).view(np.int64)) + weights.offset) >> (weights.shift & 63)
    return min(np.uint64(place), np.uint64(len(weights.rough) - 1))


@inline
def rough_mass(weights: WeightEnergy, weight: float) -> float:
    """About f, and positive, for any number."""
    return weights.rough[_level(weights, weight)]


@inline
def _count(weights: WeightEnergy, weight: float, sign: float) -> float:
    """Add a weight to the histogram, or take it out. Returns the change of the energy that `rough` leaves out."""
    at, force, stiffness = weights.levels[_level(weights, weight)], weights.force, weights.stiffness
    below, above, upper = np.uint32(at.knot), np.uint32(at.knot + 1), sign * at.share
    first, second = stiffness[below] * (sign - upper), stiffness[above] * upper
    change = sign * at.energy + (sign - upper) * (force[below] + 0.5 * first) + upper * (force[above] + 0.5 * second)
    force[below] += first
    force[above] += second
    return change


@inline
def passes(stream: Stream, change: float) -> bool:
    """Metropolis's rule for a change of energy. Since 1 - x <= exp(-x), a small one needs no exponential."""
    chance = uniform(stream)
    return chance < 1 - change or chance < math.exp(-change)


@inline
def exchanged(weights: WeightEnergy, leaving: Any, entering: Any, change: float, stream: Stream) -> bool:
    """Replace some weights by as many others, if that passes together with a further `change` of energy."""
    least = greatest = 0
    for k in range(len(leaving)):
        least += wide(entering[k] == weights.least) - wide(leaving[k] == weights.least)
        greatest += wide(entering[k] == weights.greatest) - wide(leaving[k] == weights.greatest)
        change += _count(weights, leaving[k], -1.0) + _count(weights, entering[k], 1.0)
    if min(weights.pinned[0] + least, weights.pinned[1] + greatest) > 0 and passes(stream, change):
        weights.pinned[0] += least
        weights.pinned[1] += greatest
        return True
    for k in range(len(leaving)):
        _count(weights, leaving[k], 1.0)
        _count(weights, entering[k], -1.0)
    return False


@inline
def with_edge(terms: Terms, sums: Sums, source: int, target: int, weight: float) -> Sums:
    """The sums of weight times effect after one more edge."""
    i, j = np.uint64(source), np.uint64(target)
    first, second, y0, y1 = weight * terms.x[i, 0], weight * terms.x[i, 1], terms.y[j, 0], terms.y[j, 1]
    categorical, length = mixing_effects(terms, source, target)
    return (
        sums[0] + first * y0,
        sums[1] + first * y1,
        sums[2] + second * y0,
        sums[3] + second * y1,
        sums[4] + weight * categorical,
        sums[5] + weight * length,
    )


@inline
def respond(restraint: Restraint, sums: Sums, out: Floats) -> None:
    """Write the change of z for a change of the sums."""
    for k in range(len(out)):
        r = restraint.response[k]
        out[k] = r[0] * sums[0] + r[1] * sums[1] + r[2] * sums[2] + r[3] * sums[3] + r[4] * sums[4] + r[5] * sums[5]


@inline
def gap(penalty: Any, z: float) -> float:
    return z - min(max(z, penalty.low), penalty.high)


@inline
def step_cost(restraint: Restraint) -> float:
    """The change of energy if z takes the step."""
    change = 0.0
    for k in range(len(restraint.z)):
        penalty, z = restraint.penalties[k], restraint.z[k]
        old, new = gap(penalty, z), gap(penalty, z + restraint.step[k])
        change += (new - old) * (penalty.slope + 0.5 * penalty.quadratic * (new + old))
        change += penalty.linear * (abs(new) - abs(old))
    return change


@inline
def step_passes(restraint: Restraint, odds: float, chance: float) -> bool:
    """Whether a uniform `chance`, which is under `odds`, is also under min(1, odds) min(1, exp(-cost of the step)).

    With one minimum over both factors, progress towards the target would pay for unlikely weights. A chain whose
    penalty has just been stiffened would then spread its weights.
    """
    cost = step_cost(restraint)
    return cost <= 0 or chance * math.exp(cost) < min(odds, 1.0)


@inline
def take_step(restraint: Restraint) -> None:
    for k in range(len(restraint.z)):
        restraint.z[k] += restraint.step[k]


@inline
def copy(source: Any, out: Any) -> None:
    for k in range(len(source)):
        out[k] = source[k]
