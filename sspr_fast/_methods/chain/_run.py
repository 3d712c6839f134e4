"""Several chains side by side: their burn-in, their thinning, and what can be said of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from sspr_kernels.common._jit import Floats

from ..._core._clock import Clock
from ..._core._messages import option, say
from . import _tuning as tuning
from ._chain import MOVES, Chain, Fit, Segment, State, refitted
from ._diagnostics import Diagnostics, Traces, scores, shortfall
from ._limits import Limit, limits

Advance = Callable[[Fit, list[State], int], list[tuple[State, Segment]]]  # `step` for every chain, wherever it runs


class ChainRun:
    def __init__(self, chain: Chain, states: list[State]) -> None:
        self.chain, self.states, self.fit = chain, states, chain.first_fit
        self.burn_in, self.thin, self.finish = 0, 1, 0.0
        self._traces, self._tally = Traces(len(states)), np.zeros((2, len(MOVES)), np.int64)
        self.expected = math.inf  # the rounds that the burn-in seems to need
        self._stayed = np.ones((2, len(chain.plan.data)), bool)
        self._work = self._rounds = self._abandoned = 0

    def burn(self, advance: Advance, rounds: int | None, schedule: tuning.Schedule, clock: Clock) -> bool:
        """Fit the energy in stages, for so many rounds or until the traces are good. False if that was given up."""
        while not clock.expired and self.burn_in != rounds:
            length = min(max(tuning.FIRST_STAGE, int(tuning.GROWTH * self.burn_in)), tuning.TRACE_POINTS)
            length = length if rounds is None else min(length, rounds - self.burn_in)
            self._abandoned = self._rounds = 0  # those of earlier stages had other penalties
            for part in filter(None, ((length + k) // tuning.REFITS for k in range(tuning.REFITS))):
                self.states, segments = map(list, zip(*advance(self.fit, self.states, part), strict=True))
                if clock.expired:
                    return True
                for number, segment in enumerate(segments):
                    self.record(number, segment)
                self.fit, self.burn_in = refitted(self.chain, self.fit, segments, part), self.burn_in + part
            self.expected = self._needed(schedule) if rounds is None else rounds
            clock.show(self.burn_in / self.expected)
            if self.burn_in >= self.expected:
                return True
            if rounds is None and self._spent(schedule, self.burn_in):
                return False
        return True

    def _needed(self, schedule: tuning.Schedule) -> float:
        """The rounds so far if they meet the standard for the work done, and otherwise a guess at more."""
        reached = sum(work <= self._work for work, _ in schedule.standards)
        factor = shortfall(self._traces.since(self._discarded), schedule.standards[reached - 1][1])
        relaxed = [work / self._work for work, _ in schedule.standards[reached:]]
        return max(self.burn_in * min(factor, 8, *relaxed[-1:]), 3 * tuning.FIRST_STAGE)

    def confirm(self, advance: Advance, schedule: tuning.Schedule) -> None:
        """After the draws, go on until the traces are long enough to show convergence, or it is given up."""
        rounds, length = self.burn_in, max(tuning.FIRST_STAGE, int(tuning.GROWTH * self.burn_in))
        while shortfall(self._traces.since(self._discarded), tuning.CONVERGED) > 1:
            if self._spent(schedule, rounds):
                return
            for number, (state, segment) in enumerate(advance(self.fit, self.states, length)):
                self.states[number] = state
                self.record(number, segment)
            rounds += length

    def _spent(self, schedule: tuning.Schedule, rounds: int) -> bool:
        return (self._work > schedule.most_work and rounds >= schedule.least_rounds) or rounds >= tuning.MOST_ROUNDS

    def record(self, number: int, segment: Segment) -> None:
        self._traces.add(number, segment.trace)
        self._tally += segment.tally
        self._stayed &= segment.stayed
        self._rounds += segment.rounds
        self._abandoned += segment.abandoned
        self._work += segment.rounds * 2 * (len(self.states[number].edges) + tuning.ROUND_OVERHEAD)

    def choose_thin(self, thin: int | None) -> None:
        """By default one autocorrelation time, over which a correlation that decays evenly falls to e^-2."""
        if thin is None:  # the burn-in's second half has less of the drift, which would pass for a longer time
            parts = [self._traces.since(start) for start in (self._discarded, self.burn_in // 2)]
            time = min(self._time(kept, [size for *_, size in scores(kept)]) for kept in parts)
            thin = max(math.ceil(min(time, max(tuning.DISCARDED * self.burn_in, 2 * tuning.FIRST_STAGE))), 1)
        self.thin = thin

    def _time(self, traces: dict[str, Floats], sizes: Iterable[float]) -> float:
        """The rounds for one independent value of the slowest statistic."""
        points = max((trace.size for trace in traces.values()), default=0)
        return self._traces.every * points / size if (size := min(sizes, default=points)) else math.inf

    @property
    def _discarded(self) -> int:
        return int(tuning.DISCARDED * self.burn_in)

    def diagnostics(self) -> Diagnostics:
        kept, traces, every = self._traces.since(self._discarded), self._traces.since(0), self._traces.every
        found = list(scores(kept))
        rhats, sizes = {name: r for name, r, _ in found}, {name: size for name, _, size in found}
        points, time = max((trace.size for trace in kept.values()), default=0), self._time(kept, sizes.values())
        failing = [name for name, r, size in found if r > tuning.CONVERGED.rhat or size < tuning.CONVERGED.ess]
        problems = []
        early = bool(found) and self.burn_in + self.thin < 2 * time  # good later draws must not hide a bad first one
        if failing or early or not points:
            worst = min(failing, key=sizes.__getitem__, default="")
            figures = f" ({worst} has R-hat {rhats[worst]:.2f} and effective size {sizes[worst]:.0f})" if worst else ""
            start = f"the chains have not converged{figures}, so the draws may not follow the law; "
            problems.append(
                start + self._advice(time, points > 4 * tuning.LONG_ENOUGH and math.isinf(rhats.get(worst, 0)))
            )
        elif self._abandoned * tuning.PATIENCE > self._rounds / 2:
            template = "the chains have not converged: they seldom come back to the target; widen it, or raise {}"
            problems.append(say(template, option("tol")))
        converged = not problems
        if converged and self.thin < time / 3:
            template = "successive draws of a chain are correlated; raise {} from {:,} to {:,}"
            problems.append(say(template, option("thin"), self.thin, math.ceil(time)))
        tried, accepted = self._tally.tolist()
        return Diagnostics(
            converged=converged,
            rhat=rhats,
            ess=sizes,
            acceptance={move: accepted[k] / tried[k] for k, move in enumerate(MOVES) if tried[k]},
            burn_in=self.burn_in,
            thin=self.thin,
            chains=len(self.states),
            autocorrelation_time=time,
            finish=self.finish,
            problems=tuple(problems),
            limits=tuple(limit.message for limit in self.limits()),
            traces=traces,
            rounds=1 + every * np.arange(max((trace.shape[1] for trace in traces.values()), default=0)),
            discarded=self._discarded,
            step=self.chain.unit * self.chain.problem.constraints.integer,
        )

    def _advice(self, time: float, stuck: bool) -> str:
        """A burn-in shows convergence after about 15 autocorrelation times, and a short trace underrates that time."""
        rounds = math.ceil(max(4 * self.burn_in + 200, 20 * time if time < math.inf else 0))
        advice: str = say("raise {} from {:,} to {:,} or more", option("burn_in"), self.burn_in, rounds)
        advice = "none of them moves it, so a longer run will not help" if stuck else advice
        if self.chain.problem.constraints.discrete and self.chain.target.aimed.any():
            return say("{}. Counted weights mix sooner with a larger {}", advice, option("tol"))
        return advice

    def limits(self) -> list[Limit]:
        return list(limits(self.chain, self.states[0], self._traces.since(0), self._stayed, self.finish))
