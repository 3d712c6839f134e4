"""The search: exact moves towards the target, then the exact finish. Every decision is made by counting.

It runs `STAGES` in order, each if its condition holds, until the target is met. Most runs end in the first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._problem import Problem
from ..._core._target import Target
from ..._moves._repair import repaired
from . import _tuning as tuning
from ._descent import Descent


class Stage(NamedTuple):
    name: str
    applies: Callable[[Descent], bool]
    run: Callable[[Descent], None]


def _looser_limits(descent: Descent) -> None:
    """A large network goes straight to the last limit once another stops binding."""
    weights = descent.walker.weights
    weights.whole = False  # whole amounts are tidy, but not worth a stall
    for limit in tuning.KS_LIMITS:
        worthwhile = descent.small or weights.binding or limit == tuning.KS_LIMITS[-1]
        if limit > descent.ks_limit and worthwhile and not descent.done:
            descent.ks_limit = limit
            descent.descend()


def _joins(descent: Descent) -> None:
    for _ in range(tuning.JOINS):
        if descent.done or not descent.join():
            break
        descent.descend()


def _splits(descent: Descent) -> None:
    """For as long as the rounds that are left would meet the target, at the mean pace of two or more so far."""
    first = descent.shortfall
    rounds = tuning.SPLITS if descent.small or first < tuning.FAR_SHORT * descent.distance else tuning.HASTY_SPLITS
    for made in range(1, rounds + 1):
        if descent.done or not descent.split():
            break
        descent.descend()
        if made > 1 and descent.shortfall > (1 - made / rounds) * first:
            break


def _annealing(descent: Descent) -> None:
    for count in range(tuning.ANNEALINGS):
        if not descent.done:
            descent.anneal(heat=2.0 ** (count % 3))
            descent.descend()


def _always(_: Descent) -> bool:
    return True


def _can_join(descent: Descent) -> bool:
    """Where weights are often equal, swaps need no helper and join components anyway."""
    return descent.can_split and not descent.walker.weights.ties


STAGES = (
    Stage("trades", _always, Descent.descend),
    Stage("joins", _can_join, _joins),
    Stage("looser KS limits", _always, _looser_limits),
    Stage("infeasibility check", _always, Descent.check_feasibility),
    Stage("splits", lambda descent: descent.can_split, _splits),
    Stage("annealing", lambda descent: descent.small, _annealing),
)


def search(
    problem: Problem,
    target: Target,
    *,
    seed: int,
    clock: Clock,
    start: sp.csr_array | None = None,
    keep_weights: bool = True,
    stalled: Callable[..., None] | None = None,
) -> Candidate | None:
    """The nearest network to the target that moves reach from `start` (by default the input).

    Returns `None` if `start` breaks the constraints and could not be repaired. `keep_weights=False` drops the KS limit
    on the weights. `stalled` is the infeasibility check, which may raise. It is given the coefficients if the target
    begins to look out of reach, and perhaps once more, with `again=True`.
    """
    rng = np.random.default_rng(seed)
    start = repaired(problem, problem.matrix if start is None else start, rng, clock)
    if start is None:
        return None
    descent = Descent(problem, target, start, rng, clock, check=stalled)
    descent.ks_limit = tuning.KS_LIMITS[0 if keep_weights else -1]
    for stage in STAGES:
        if (stage is STAGES[0] or not descent.done) and stage.applies(descent):
            stage.run(descent)
    best = descent.nearest()
    steps = best.steps if start is problem.matrix else None
    return Candidate(best.matrix, "search", steps, cut_short=clock.expired, miss=best.miss)


def approach(problem: Problem, target: Target, *, seed: int, clock: Clock, start: sp.csr_array) -> sp.csr_array:
    """Go as far as free moves lead towards a target that is not expected to be met."""
    descent = Descent(problem, target, start, np.random.default_rng(seed), clock, least_gain=tuning.PUSH_GAIN)
    descent.walker.weights.whole = False
    descent.descend()
    if _can_join(descent):
        _joins(descent)
    return descent.best.matrix if descent.done and not clock.expired else descent.walker.matrix()
