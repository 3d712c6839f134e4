"""One random network with no target: the end of a single chain."""

from __future__ import annotations

import numpy as np

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._messages import option, say, tell
from .._core._problem import Problem
from .._core._target import Target
from .._moves._repair import repaired
from .chain._chain import Chain, Fit, Segment, State, init, step
from .chain._family import Unit
from .chain._run import ChainRun
from .chain._tuning import FOR_SHUFFLE


def shuffled(
    problem: Problem, rounds: int | None, seed: int, clock: Clock, *, warn: bool = True, real: bool = False
) -> Candidate | None:
    """After so many rounds, or once the trace has stopped drifting. `None` if the input is beyond repair.

    Weights keep their common step, unless they are to be `real`.
    """
    rng, unit = np.random.default_rng([seed, 1]), Unit.of(problem.plain, infer=not real)
    problem = unit.counted()
    start = repaired(problem, problem.matrix, rng, clock)
    if start is None:
        return shuffled(unit.original, rounds, seed, clock, warn=warn, real=True) if unit.inferred else None
    chain = Chain.of(problem, Target.of({}, problem), start, rng, clock)

    def advance(fit: Fit, states: list[State], length: int) -> list[tuple[State, Segment]]:
        return [step(chain, fit, states[0], length, clock)]

    run = ChainRun(chain, [init(chain, 0, seed, clock)])
    settled = run.burn(advance, rounds, FOR_SHUFFLE, clock)
    if warn and not settled:
        template = "the shuffle was still drifting after {:,} rounds, so it may resemble its input; set {} higher"
        tell(say(template, run.burn_in, option("rounds")), RuntimeWarning)
    for limit in run.limits() if warn and rounds is None else []:
        if limit.serious:
            tell(limit.message, limit.category)
    # The moment of stopping depends on the trace, so the network is taken a fixed time after it.
    state = run.states[0] if rounds is not None else advance(run.fit, run.states, run.burn_in // 8)[0][0]
    return Candidate(unit.restored(chain.matrix(state)), "shuffle", cut_short=clock.expired)
