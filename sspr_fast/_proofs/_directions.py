"""Refusing a target, always with a proof.

Every proof about the coefficients M is a direction: the target demands more of <direction, M> than any rewiring
allows. A direction may be found by any rough means, since only the final comparison has to be exact.
"""

from __future__ import annotations

import itertools
from typing import NoReturn

import numpy as np

from sspr_kernels.common._jit import Floats

from .._core._clock import Clock
from .._core._coefficients import NAMES
from .._core._errors import UnattainableTarget
from .._core._messages import call, option, say
from .._core._problem import Problem
from .._core._target import Target, corner, demanded
from .._core._whitening import Whitening
from ._counting import advice, refuse_impossible_rules
from ._rearrangement import matched_range, sorted_limits, spread

_CUTS = 400  # of the ellipsoid method; each 40 shrink it by a factor of e


def refuse_impossible(problem: Problem, target: Target) -> None:
    """Raise `UnattainableTarget` if an O(n log n) proof rules the request out. An easy target costs no sort."""
    refuse_impossible_rules(problem)
    if not target.aimed.any():
        return
    _refuse_one_by_one(problem, target)
    if target.aimed.sum() == 1:
        return
    whitening = Whitening(problem)
    whitened, exact = _whitened(whitening, target)
    if not exact or np.linalg.norm(whitened.reshape(2, 2), 2) > 1:
        _refuse_tied(problem, target, whitening)
        _refuse_by_singular_values(problem, target, whitening)
    for mixes in whitening.components(whitened):
        _refuse_by_matching(problem, target, *mixes)


def refuse_after_stall(problem: Problem, target: Target, nearest: Floats, clock: Clock) -> None:
    """Try the costlier proofs, once a search has stalled at the coefficients `nearest`."""
    from .._relaxation._coarse import relaxed_proof

    whitening = Whitening(problem)
    short = (np.clip(nearest, target.low, target.high) - nearest).reshape(2, 2)
    sources, targets = whitening.inverses
    for mixes in whitening.components(sources @ short @ targets.T):
        _refuse_by_matching(problem, target, *mixes)
    proof = relaxed_proof(problem, target, np.zeros(4), clock)
    if proof.bound > 0 and proof.allowed < -np.abs(proof.theta).sum():
        raise UnattainableTarget(
            f"no network has these strengths with every weight at most {problem.constraints.high:g}"
            f"{'' if problem.constraints.self_loops else ' and no self-loops'}: the linear relaxation is "
            f"infeasible, whatever the target. " + advice(problem)
        )
    if proof.bound > 0:
        reason = "by the dual of the linear relaxation, which frees the edge count and the least weight"
        _refuse_direction(problem, target, proof.theta, proof.allowed, reason)
    for mixes in whitening.components(whitening.source.T @ proof.theta.reshape(2, 2) @ whitening.target):
        _refuse_by_matching(problem, target, *mixes)


def open_ranges(problem: Problem) -> str:
    """The closing sentence of a refusal."""
    limits = zip(NAMES, sorted_limits(problem.margins), problem.margins.defined, strict=True)
    ranges = ", ".join(f"{name} [{low:z.4f}, {high:z.4f}]" for name, (low, high), defined in limits if defined)
    template = "Each on its own, the coefficients lie within {}; {} narrows these, and {} there holds the others"
    return say(template, ranges, call("bounds"), option("given"))


def _refuse_one_by_one(problem: Problem, target: Target) -> None:
    margins = problem.margins
    sources, targets = ([spread(margins, side, mix, rough=True) for mix in np.eye(2)] for side in (0, 1))
    for index in np.flatnonzero(target.aimed).tolist():
        unit = np.eye(4)[index]
        least, most = demanded(target, unit), -demanded(target, -unit)
        low, high = matched_range(sources[index // 2], targets[index % 2])
        if least > high or most < low:
            low, high = sorted_limits(margins)[index]
        if least > high or most < low:
            raise UnattainableTarget(
                f"{_aim(target, index)} is impossible: matching sorted sources to sorted targets shows that "
                f"{NAMES[index]} lies within [{low:z.6g}, {high:z.6g}]. " + open_ranges(problem)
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
        if apart < min(max(demanded(target, direction), demanded(target, -direction)), 0.5):
            equal = apart < 1e-9
            cause = f"the two strengths (or features) are {'' if equal else 'nearly '}collinear"
            raise UnattainableTarget(
                f"{_aim(target, first)} with {_aim(target, second)} is impossible: "
                f"{'the network is undirected' if equal and not problem.directed else cause}, so {NAMES[first]} "
                f"{'equals' if equal else f'is within {apart:.3g} of'} {'-' if sign < 0 else ''}{NAMES[second]} in "
                f"every rewiring. Leave one of them free. " + open_ranges(problem)
            )


def _refuse_by_singular_values(problem: Problem, target: Target, whitening: Whitening) -> None:
    """Maximise demanded minus allowed over directions, by the ellipsoid method, which collinearity does not slow."""
    aimed = np.flatnonzero(target.aimed)
    size = len(aimed)
    direction, axes = np.zeros(4), np.eye(size)
    direction[aimed] = 1e-3
    best, found = 0.0, None
    for _ in range(_CUTS):
        slope = corner(target, direction) - whitening.farthest(direction)
        margin = float(direction @ slope / np.linalg.norm(direction))
        if margin > best:
            best, found = margin, direction.copy()
        cut = axes.T @ (slope if direction @ direction <= 1 else -direction)[aimed]
        if np.linalg.norm(cut) < 1e-14 or np.linalg.norm(direction) < 1e-9:
            break
        cut /= np.linalg.norm(cut)
        step = axes @ cut
        direction[aimed] += step / (size + 1)
        axes = (axes - (1 - np.sqrt((size - 1) / (size + 1))) * np.outer(step, cut)) * size / np.sqrt(size**2 - 1)
    if found is not None:
        proof = "a correlation matrix has no singular value over 1 once it is whitened"
        _refuse_direction(problem, target, found, float(found @ whitening.farthest(found)), proof)


def _refuse_by_matching(problem: Problem, target: Target, source_mix: Floats, target_mix: Floats) -> None:
    for sign in (1, -1):
        direction = sign * np.outer(source_mix, target_mix).ravel()
        needed = allowed = demanded(target, direction)
        if needed <= 0:  # sources and targets that are independent give 0
            continue
        for rough in (True, False):
            sources = spread(problem.margins, 0, sign * source_mix, rough=rough)
            allowed = matched_range(sources, spread(problem.margins, 1, target_mix, rough=rough))[1]
            if needed <= allowed:
                return
        _refuse_direction(problem, target, direction, allowed, "by matching sorted sources to sorted targets")


def _refuse_direction(problem: Problem, target: Target, direction: Floats, allowed: float, proof: str) -> NoReturn:
    scale, needed = np.abs(direction).max(), demanded(target, direction)
    terms = [f"{c:+.4g} {name}" for c, name in zip(direction / scale, NAMES, strict=True) if abs(c) > 1e-9]
    message = (
        f"the target is impossible: it needs {' '.join(terms).lstrip('+')} to be at least {needed / scale:.6g}, and "
        f"no rewiring takes that above {allowed / scale:z.6g} ({proof}). "
    )
    start = float(direction @ problem.before)
    if start < allowed:
        share = (allowed - start) / (needed - start)
        message += f"At most {share:.1%} of the way from the input's coefficients to the target is open. "
    raise UnattainableTarget(message + open_ranges(problem))


def _aim(target: Target, index: int) -> str:
    low, high = target.low[index], target.high[index]
    return f"{NAMES[index]} = {low:g}" if low == high else f"{NAMES[index]} in [{low:g}, {high:g}]"
