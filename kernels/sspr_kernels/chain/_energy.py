"""The energy of a network, -log of its probability: one part for its weights and one for its coefficients.

A move is accepted if it raises the energy by at most its *budget*, -log(u) for a uniform u, which is Metropolis's rule.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, inline, wide

EDGE = np.dtype([("row", np.int32), ("column", np.int32), ("weight", np.float64)], align=True)
LEVEL = np.dtype([("share", np.float64), ("energy", np.float32), ("knot", np.int32)], align=True)
LOW, HIGH, SLOPE, STIFFNESS, WALL = range(5)  # the rows of `Aim.terms`
_ROUNDING = 1e-12  # a weight this near to a tied value, relative to its size, is that value

Four = tuple[float, float, float, float]


class Weights(NamedTuple):
    """The energy sum_e levels[e].energy + theta . T + sum_k stiffness_k (T_k - T0_k)^2 / 2.

    A weight's level is given by the leading bits of its float. T is a soft histogram, to which a weight adds 1 - share
    at its level's knot and share at the next.
    """

    shift: int  # the bits that are dropped
    offset: int  # added to the bits beforehand, so that the least weight has level 0
    levels: Any  # LEVEL; after those of all other weights, the same number for the tied ones
    rough: Floats  # by level: exp(-energy), with its part of theta . T and without the stiffness
    ties: Floats  # the tied value of each level, or 0; empty if there are none
    rounded: bool  # there are ties, and sums of weights are not exact
    stiffness: Floats  # empty if the histogram is not followed
    force: Floats  # the gradient of the energy in T, which moves keep up to date


class Aim(NamedTuple):
    """The energy sum_k slope_k g_k + stiffness_k g_k^2 / 2 + wall_k |g_k|, where z_k is g_k outside [low_k, high_k]."""

    active: bool
    x: Floats  # (n, 2) features of the rows
    y: Floats  # (n, 2) features of the columns
    response: Floats  # (4, 4): z = response @ sum(w x y^T)
    terms: Floats  # (5, 4)
    z: Floats  # moves keep it up to date


@inline
def _place(weights: Weights, weight: float) -> int:
    """Any number's level, were it not tied. One that is out of bounds gets the last."""
    place = (wide(np.float64(weight).view(np.int64)) + weights.offset) >> (weights.shift & 63)
    return wide(min(np.uint64(place), np.uint64(len(weights.levels) - len(weights.ties) - 1)))


@inline
def level_of(weights: Weights, weight: float) -> int:
    place = _place(weights, weight)
    return place + len(weights.ties) * (weights.ties[np.uint64(place)] == weight) if len(weights.ties) else place


@inline
def snapped(weights: Weights, weight: float) -> float:
    """Any number, without the rounding error that would break a tie."""
    if not weights.rounded:
        return weight
    tie = weights.ties[_place(weights, weight)]
    return tie if abs(weight - tie) <= _ROUNDING * tie else weight


@inline
def _marginal(weights: Weights, level: int) -> float:
    """The energy of one more weight, to first order."""
    at = weights.levels[np.uint64(level)]
    below = weights.force[np.uint32(at.knot)]
    return at.energy + below + at.share * (weights.force[np.uint32(at.knot + 1)] - below)


@inline
def _count(weights: Weights, level: int, sign: float) -> float:
    """Add a weight to the histogram, or take it out. Returns the change of energy."""
    at = weights.levels[np.uint64(level)]
    change, upper = sign * at.energy, sign * at.share
    for knot, part in ((np.uint32(at.knot), sign - upper), (np.uint32(at.knot + 1), upper)):
        push = weights.stiffness[knot] * part
        change += part * (weights.force[knot] + 0.5 * push)
        weights.force[knot] += push
    return change


@inline
def rough_mass(weights: Weights, weight: float) -> float:
    """About f, and positive, for any number."""
    return weights.rough[np.uint64(level_of(weights, weight))]


@inline
def exchanged(weights: Weights, leaving: Any, entering: Any, budget: float) -> bool:
    """Replace some levels by as many others, if the budget allows."""
    change = 0.0
    for k in range(len(leaving)):
        change += _marginal(weights, entering[k]) - _marginal(weights, leaving[k])
    if change > budget or len(weights.stiffness) == 0:  # the second-order term can only add to the change
        return change <= budget
    change = 0.0
    for k in range(len(leaving)):
        change += _count(weights, leaving[k], -1.0) + _count(weights, entering[k], 1.0)
    if change <= budget:
        return True
    for k in range(len(leaving)):
        _count(weights, leaving[k], 1.0)
        _count(weights, entering[k], -1.0)
    return False


@inline
def response_to(aim: Aim, m: Four) -> Four:
    """The change of z for a change of the moments sum(w x y^T)."""
    r = aim.response
    return (
        r[0, 0] * m[0] + r[0, 1] * m[1] + r[0, 2] * m[2] + r[0, 3] * m[3],
        r[1, 0] * m[0] + r[1, 1] * m[1] + r[1, 2] * m[2] + r[1, 3] * m[3],
        r[2, 0] * m[0] + r[2, 1] * m[1] + r[2, 2] * m[2] + r[2, 3] * m[3],
        r[3, 0] * m[0] + r[3, 1] * m[1] + r[3, 2] * m[2] + r[3, 3] * m[3],
    )


@inline
def with_edge(aim: Aim, m: Four, row: int, column: int, weight: float) -> Four:
    """The moments after one more edge."""
    first, second, y = weight * aim.x[row, 0], weight * aim.x[row, 1], aim.y
    return (
        m[0] + first * y[column, 0],
        m[1] + first * y[column, 1],
        m[2] + second * y[column, 0],
        m[3] + second * y[column, 1],
    )


@inline
def gap(aim: Aim, k: int, z: float) -> float:
    return z - min(max(z, aim.terms[LOW, k]), aim.terms[HIGH, k])


@inline
def aim_cost(aim: Aim, step: Four) -> float:
    """The change of energy if z takes a step."""
    change = 0.0
    for k in range(4):
        old, new = gap(aim, k, aim.z[k]), gap(aim, k, aim.z[k] + step[k])
        change += (new - old) * (aim.terms[SLOPE, k] + 0.5 * aim.terms[STIFFNESS, k] * (new + old))
        change += aim.terms[WALL, k] * (abs(new) - abs(old))
    return change


@inline
def take_step(aim: Aim, step: Four) -> None:
    for k in range(4):
        aim.z[k] += step[k]
