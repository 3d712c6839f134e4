"""Refusing a target, always with a proof.

Every proof about the statistics M is a direction: the target demands more of <direction, M> than any rewiring
allows. A direction may be found by any rough means, since only the final comparison has to be exact.
"""

from __future__ import annotations

import itertools
from functools import cache, partial
from typing import NoReturn

import numpy as np

from sspr_kernels.common._jit import Floats

from .._core._clock import Clock
from .._core._coefficients import NAMES
from .._core._errors import UnattainableTarget
from .._core._messages import call, option, say
from .._core._problem import Problem
from .._core._statistics import number_form
from .._core._target import Target, demanded
from .._core._whitening import Whitening
from ._counting import advice, refuse_impossible_rules
from ._mixing import categorical_limits, length_limits
from ._rearrangement import matched_range, sorted_limits, spread

_MILD_LENGTH = 0.5  # times the input's; a shorter target is worth the search for each node's neighbours at once
_MATCHING = "matching sorted sources to sorted targets"
_ARGUMENTS = {
    "categorical": "each class's share of the strengths, and of any totals between groups,",
    "length": "giving each node its nearest, or its farthest, partners",
}


def refuse_impossible(problem: Problem, target: Target) -> None:
    """Raise `UnattainableTarget` if an O(n log n) proof rules the request out. An easy target costs no sort."""
    refuse_impossible_rules(problem)
    if not target.aimed.any():
        return
    _refuse_one_by_one(problem, target, _likely_limits(problem))
    problem, target = problem.plain, target.plain
    if target.aimed.sum() <= 1:
        return
    whitening = Whitening(problem)
    whitened, exact = _whitened(whitening, target)
    if not exact or np.linalg.norm(whitened.reshape(2, 2), 2) > 1:
        _refuse_tied(problem, target, whitening)
    for mixes in whitening.components(whitened):
        _refuse_by_matching(problem, target, *mixes)


def refuse_after_stall(problem: Problem, target: Target, nearest: Floats, clock: Clock, again: bool = False) -> None:
    """Try the costlier proofs, once a search has stalled at the statistics `nearest`; `again`, those that use it."""
    from .._relaxation._coarse import relaxed_proof

    if not target.is_plain:
        _refuse_one_by_one(problem, target, separate_limits(problem))
    whitening = Whitening(problem.plain)
    short = (np.clip(nearest, target.low, target.high) - nearest)[: len(NAMES)].reshape(2, 2)
    sources, targets = whitening.inverses
    for mixes in whitening.components(sources @ short @ targets.T):
        _refuse_by_matching(problem.plain, target.plain, *mixes)
    if again:
        return
    proof = relaxed_proof(problem, target, np.zeros(len(nearest)), clock)
    if proof.bound > 0 and proof.allowed < -np.abs(proof.theta) @ np.abs(problem.statistics.limits).max(axis=1):
        raise UnattainableTarget(
            f"no network has these strengths with every weight at most {problem.constraints.high:g}"
            f"{'' if problem.constraints.self_loops else ' and no self-loops'}: the linear relaxation is "
            f"infeasible, whatever the target. " + advice(problem)
        )
    if proof.bound > 0:
        reason = "by the dual of the linear relaxation, which frees the edge count and the least weight"
        _refuse_direction(problem, target, proof.theta, proof.allowed, reason)
    theta = proof.theta[: len(NAMES)].reshape(2, 2)
    for mixes in whitening.components(whitening.source.T @ theta @ whitening.target):
        _refuse_by_matching(problem.plain, target.plain, *mixes)


def separate_limits(problem: Problem) -> Floats:
    """(statistics, 2): the proven low and high limit of each statistic on its own, from the strengths."""
    found = sorted_limits(problem.margins)
    return found if problem.mixing is None else np.r_[found, [categorical_limits(problem), length_limits(problem)]]


def open_ranges(problem: Problem) -> str:
    """The closing sentence of a refusal."""
    statistics = problem.statistics
    limits = zip(statistics.names, separate_limits(problem) * statistics.units[:, None], strict=True)
    ranges = ", ".join(
        f"{name} [{low:{number_form(name)}}, {high:{number_form(name)}}]"
        for name, (low, high) in limits
        if name not in statistics.undefined
    )
    template = "Each on its own, the {} lie within {}; {} narrows these, and {} there holds the others"
    return say(template, "statistics" if problem.mixing else "coefficients", ranges, call("bounds"), option("given"))


def _likely_limits(problem: Problem) -> Floats:
    """Like `separate_limits`, but quick and without proof."""
    found = sorted_limits(problem.margins, rough=True)
    if problem.mixing is None:
        return found
    return np.r_[found, [categorical_limits(problem), problem.before[-1] * np.array([_MILD_LENGTH, 1])]]


def _refuse_one_by_one(problem: Problem, target: Target, likely: Floats) -> None:
    """The proven limits are worked out only for a target outside the `likely` ones."""
    statistics, proven = problem.statistics, cache(partial(separate_limits, problem))
    for index in np.flatnonzero(target.aimed).tolist():
        axis, name, unit = np.eye(len(statistics))[index], statistics.names[index], statistics.units[index]
        least, most = demanded(problem, target, axis), -demanded(problem, target, -axis)
        if least > likely[index, 1] or most < likely[index, 0]:
            low, high = proven()[index]
            if least > high or most < low:
                raise UnattainableTarget(
                    f"{_aim(problem, target, index)} is impossible: {_ARGUMENTS.get(name, _MATCHING)} shows that "
                    f"{name} lies within [{low * unit:z.6g}, {high * unit:z.6g}]. " + open_ranges(problem)
                )


def _whitened(whitening: Whitening, target: Target) -> tuple[Floats, bool]:
    """A small whitened matrix for the target, and whether it does meet the target."""
    to_coefficients = np.kron(whitening.source, whitening.target)
    point = np.clip(0, target.low, target.high)[target.aimed]
    whitened = np.linalg.lstsq(to_coefficients[target.aimed], point, rcond=1e-12)[0]
    found = to_coefficients @ whitened
    symmetric = not whitening.symmetric or abs(found[1] - found[2]) <= target.tol
    return whitened, symmetric and target.miss(found) <= target.tol


def _refuse_tied(problem: Problem, target: Target, whitening: Whitening) -> None:
    """Two coefficients that symmetry or collinearity holds together."""
    pairs = itertools.combinations(np.flatnonzero(target.aimed).tolist(), 2)
    for (first, second), sign in itertools.product(pairs, (1, -1)):
        direction = np.eye(4)[first] - sign * np.eye(4)[second]
        apart = float(direction @ whitening.farthest(direction))
        if apart < min(max(demanded(problem, target, direction), demanded(problem, target, -direction)), 0.5):
            equal = apart < 1e-9
            cause = f"the two strengths (or features) are {'' if equal else 'nearly '}collinear"
            raise UnattainableTarget(
                f"{_aim(problem, target, first)} with {_aim(problem, target, second)} is impossible: "
                f"{'the network is undirected' if equal and not problem.directed else cause}, so {NAMES[first]} "
                f"{'equals' if equal else f'is within {apart:.3g} of'} {'-' if sign < 0 else ''}{NAMES[second]} in "
                f"every rewiring. Leave one of them free. " + open_ranges(problem)
            )


def _refuse_by_matching(problem: Problem, target: Target, source_mix: Floats, target_mix: Floats) -> None:
    for sign in (1, -1):
        direction = sign * np.outer(source_mix, target_mix).ravel()
        needed = allowed = demanded(problem, target, direction)
        if needed <= 0:  # sources and targets that are independent give 0
            continue
        for rough in (True, False):
            sources = spread(problem.margins, 0, sign * source_mix, rough=rough)
            allowed = matched_range(sources, spread(problem.margins, 1, target_mix, rough=rough))[1]
            if needed <= allowed:
                return
        _refuse_direction(problem, target, direction, allowed, f"by {_MATCHING}")


def _refuse_direction(problem: Problem, target: Target, direction: Floats, allowed: float, proof: str) -> NoReturn:
    statistics, needed = problem.statistics, demanded(problem, target, direction)
    leading = int(np.abs(direction).argmax())
    scale = abs(direction[leading]) / statistics.units[leading]
    shown = np.abs(direction) > 1e-9 * abs(direction[leading])
    terms = [f"{direction[k] / statistics.units[k] / scale:+.4g} {statistics.names[k]}" for k in np.flatnonzero(shown)]
    message = (
        f"the target is impossible: it needs {' '.join(terms).lstrip('+')} to be at least {needed / scale:.6g}, and "
        f"no rewiring takes that above {allowed / scale:z.6g} ({proof}). "
    )
    start = float(direction @ problem.before)
    if start < allowed:
        share = (allowed - start) / (needed - start)
        message += f"At most {share:.1%} of the way from the input to the target is open. "
    raise UnattainableTarget(message + open_ranges(problem))


def _aim(problem: Problem, target: Target, index: int) -> str:
    name, unit = problem.statistics.names[index], problem.statistics.units[index]
    low, high = target.low[index] * unit, target.high[index] * unit
    return f"{name} = {low:g}" if low == high else f"{name} in [{low:g}, {high:g}]"
