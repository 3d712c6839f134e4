"""The relaxation's bound on a network of any size.

Without the upper weight bound, the best price of a node depends on its features alone, and that bound matters most
between hubs. So a large network borrows its prices from a small one, whose nodes are its hubs and groups of similar
nodes. The prices are then checked against every cell of the large network, which makes the bound hold however rough
the groups were.
"""

from __future__ import annotations

import contextlib

import numpy as np

from sspr_kernels.common._jit import Flags, Floats, Longs
from sspr_kernels.proofs._pricing import corners, highest

from .._core._clock import Clock
from .._core._coefficients import NAMES, Margins
from .._core._problem import Problem
from .._core._target import Target, loosened
from .._core._whitening import Whitening
from ._duals import NO_PROOF, Prices, Proof, mixed, prove, reduced_costs_among
from ._merged import Merged
from ._programme import Relaxation, Stopped, fits_relaxation
from ._separable import with_mixing

_GROUPS = (24, 96)  # the first pass only finds the mixes of features along which the second should be fine
_OUTSTANDING = 3  # times the mean strength
_ROUNDING = 1e-6  # a value that the merged network may have although it meets the target
_FAITHFUL = 0.8  # a bound on the change that is this share of the merged network's own needs no discount
_DISCOUNTS = (0.85, 0.7, 0.5, 0.3)  # on small random networks the best lay between 0.5 and 1
_BATCH = 10**8  # pairs of a point and a plane in one call of the kernel


def relaxed_proof(
    problem: Problem, target: Target, direction: Floats | None, clock: Clock, *, rough: bool = False
) -> Proof:
    """A proven bound on the relaxation's value; the best so far if the time runs out. A `rough` one comes sooner."""
    target = loosened(target)
    if fits_relaxation(problem) and not rough:
        model = Relaxation(problem, target, direction, clock)
        with contextlib.suppress(Stopped):
            model.generate(1e-4)
        return model.proof
    if direction is not None and direction[len(NAMES) :].any():
        return NO_PROOF
    with contextlib.suppress(Stopped):  # merged nodes have no class or place, and a proof that frees those stays true
        plain = None if direction is None else direction[: len(NAMES)]
        proof = coarse_proof(problem.plain, target.plain, plain, clock, _GROUPS)
        theta = np.pad(proof.theta, (0, len(problem.statistics) - len(proof.theta)))
        proof = proof._replace(theta=theta, prices=proof.prices and proof.prices._replace(theta=theta))
        return proof if target.is_plain or direction is not None else with_mixing(problem, target, proof)
    return NO_PROOF


def coarse_proof(
    problem: Problem, target: Target, direction: Floats | None, clock: Clock, groups: tuple[int, int]
) -> Proof:
    margins, whitening = problem.margins, Whitening(problem)
    views = [inverse.T for inverse in whitening.inverses]
    for count in groups:
        points = [mixed(margins.x, views[0]), mixed(margins.y, views[1])]
        hubs = np.array([_hubs(strengths, problem.constraints.high, count) for strengths in margins.strengths])
        small = Merged(problem, points, hubs, count)
        prices, value = small.solve(whitening, target, direction, clock)
        left, sizes, right = np.linalg.svd(whitening.source.T @ prices.theta.reshape(2, 2) @ whitening.target)
        scales = np.sqrt(sizes / (sizes[0] or 1.0) + 1e-3)
        views = [inverse.T @ turn * scales for inverse, turn in zip(whitening.inverses, (left, right.T), strict=True)]
    if direction is not None and not direction.any() and value <= _ROUNDING * margins.total:
        return NO_PROOF  # only a refusal was sought, and the merged network meets the target
    l1_cost, gains = (1.0, np.zeros(len(NAMES))) if direction is None else (0.0, direction)

    def checked(factor: float) -> Proof:
        scaled = Prices(factor * prices.sources, factor * prices.targets, factor * prices.theta)
        spread = _spread_prices(margins, small, scaled, hubs, l1_cost, clock)
        positive = reduced_costs_among(problem, spread, l1_cost, hubs)
        return prove(problem, target, gains, spread, positive, l1_cost)

    # Groups have less extreme features than their nodes, so they can overprice a change. Lower prices then prove more.
    best = checked(1.0)
    for factor in _DISCOUNTS if direction is None else ():
        if best.bound >= _FAITHFUL * value or (proof := checked(factor)).bound <= best.bound:
            break
        best = proof
    return best


def has_hubs(problem: Problem) -> bool:
    """Whether the coarse network would know of the upper weight bound."""
    return all(_hubs(strengths, problem.constraints.high, _GROUPS[-1]).any() for strengths in problem.margins.strengths)


def _hubs(strengths: Floats, high: float, count: int) -> Flags:
    """The nodes that the upper weight bound can hold back, or if they are many, the few that stand out."""
    ordered = np.sort(strengths[strengths > 0])
    return strengths > max(high, ordered[-min(count + 1, len(ordered))], _OUTSTANDING * ordered.mean())


def _spread_prices(
    margins: Margins, small: Merged, prices: Prices, hubs: Flags, l1_cost: float, clock: Clock
) -> Prices:
    """The highest target prices that the source groups allow, then the highest source prices that those allow.

    Hubs keep the prices of the small network, so only a cell between two hubs can have a positive reduced cost.
    """
    planes = np.c_[mixed(small.x, prices.theta), prices.sources]
    tops, best_source = _highest(margins.y, planes, clock)
    targets = l1_cost - tops
    targets[hubs[1]] = prices.targets[: hubs[1].sum()]
    # Targets with the same best source have prices linear in their features, so only hull corners can score best.
    plain = np.flatnonzero((margins.strengths[1] > 0) & ~hubs[1])
    points, best_source = margins.y[plain], best_source[plain]
    extreme = plain[corners(points, best_source, np.lexsort((points[:, 1], points[:, 0], best_source)))]
    planes, points = np.c_[margins.y, targets], mixed(margins.x, prices.theta)
    sources = l1_cost - _highest(points, planes[np.r_[extreme, np.flatnonzero(hubs[1])]], clock)[0]
    allowed = l1_cost - _highest(points[hubs[0]], planes[extreme], clock)[0]
    sources[hubs[0]] = np.minimum(allowed, prices.sources[: hubs[0].sum()])
    error = 1e-13 * (np.abs(sources).max() + np.abs(targets).max())
    return Prices(sources - error, targets, prices.theta)


def _highest(points: Floats, planes: Floats, clock: Clock) -> tuple[Floats, Longs]:
    values, which = np.empty(len(points)), np.empty(len(points), np.int64)
    step = max(_BATCH // max(len(planes), 1), 1)
    for first in range(0, len(points), step):
        if first and clock.expired:
            raise Stopped
        part = slice(first, first + step)
        highest(points[part], np.ascontiguousarray(planes), values[part], which[part])
    return values, which
