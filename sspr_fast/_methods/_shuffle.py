"""Random moves that forget the input, and keep what the search keeps."""

from __future__ import annotations

import numpy as np

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target
from .._moves._metric import Metric
from .._moves._repair import repaired
from .._moves._walker import Epoch, Walker

ROUNDS = 10
_DRIFT = 0.005  # half of what the search starts with, which may follow


def shuffled(problem: Problem, rounds: int, *, seed: int, clock: Clock) -> Candidate | None:
    """Each round makes one visit for every two edges. `None` if the input breaks the rules beyond repair."""
    rng = np.random.default_rng([seed, 1])
    start = repaired(problem, problem.matrix, rng, clock)
    if start is None:
        return None
    walker = Walker(problem, start, rng)
    walker.weights.allow(_DRIFT)
    aimless = Metric(walker.whitened, Target.of({}, problem))
    for done in range(rounds):
        if clock.expired:
            break
        walker.walk(Epoch(max(walker.edges // 2, 256), noise=1.0), aimless, clock)
        clock.show((done + 1) / rounds)
    return Candidate(walker.matrix(), "shuffle", cut_short=clock.expired)
