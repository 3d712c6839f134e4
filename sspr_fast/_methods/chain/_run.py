"""Several chains side by side: their burn-in, their thinning, and what can be said of them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._core._clock import Clock
from ..._core._messages import counted, option, say
from . import _tuning as tuning
from ._chain import MOVES, Chain, Fit, State, Stretch, movable_matrix, refitted
from ._diagnostics import Diagnostics, Traces, meets, scores
from ._joining import pieces_apart

Advance = Callable[[Fit, list[State], int], list[tuple[State, Stretch]]]  # `step` for every chain, wherever it runs


class Run:
    def __init__(self, chain: Chain, states: list[State]) -> None:
        self.chain, self.states, self.fit = chain, states, chain.first_fit
        self.burn_in, self.thin, self.finish = 0, 1, 0.0
        self._traces, self._tally = Traces(len(states)), np.zeros((2, len(MOVES)), np.int64)
        self._work = self._rounds = self._abandoned = 0

    def burn(self, advance: Advance, rounds: int | None, schedule: tuning.Schedule, clock: Clock) -> bool:
        """Fit the energy in stages, for so many rounds or until the traces are good. False if that was given up."""
        while not clock.expired and self.burn_in != rounds:
            looks = min(max(tuning.FIRST_STAGE, int(tuning.GROWTH * self.burn_in)), tuning.TRACE_POINTS)
            looks = looks if rounds is None else min(looks, rounds - self.burn_in)
            self.states, stretches = map(list, zip(*advance(self.fit, self.states, looks), strict=True))
            if clock.expired:
                break
            self._abandoned = self._rounds = 0  # those of earlier stages had other walls
            for number, stretch in enumerate(stretches):
                self.record(number, stretch)
            self.fit, self.burn_in = refitted(self.chain, self.fit, stretches, looks), self.burn_in + looks
            if rounds is not None:
                clock.show(self.burn_in / rounds)
                continue
            clock.show(self._work / (self._work + schedule.standards[1][0]))
            standard = [standard for work, standard in schedule.standards if work <= self._work][-1]
            if self.burn_in >= 3 * tuning.FIRST_STAGE and meets(self._traces.since(self._discarded), standard):
                return True
            if self._spent(schedule, self.burn_in):
                return False
        return True

    def confirm(self, advance: Advance, schedule: tuning.Schedule) -> None:
        """After the draws, go on until the traces are long enough to show convergence, or it is given up."""
        rounds, looks = self.burn_in, max(tuning.FIRST_STAGE, int(tuning.GROWTH * self.burn_in))
        while not (meets(self._traces.since(self._discarded), tuning.CONVERGED) or self._spent(schedule, rounds)):
            for number, (state, stretch) in enumerate(advance(self.fit, self.states, looks)):
                self.states[number] = state
                self.record(number, stretch)
            rounds += looks

    def _spent(self, schedule: tuning.Schedule, rounds: int) -> bool:
        return (self._work > schedule.most_work and rounds >= schedule.least_rounds) or rounds >= tuning.MOST_ROUNDS

    def record(self, number: int, stretch: Stretch) -> None:
        self._traces.add(number, stretch.trace)
        self._tally += stretch.tally
        self._rounds += stretch.rounds
        self._abandoned += stretch.abandoned
        self._work += stretch.rounds * tuning.PASSES * (len(self.states[number].edges) + tuning.ROUND_OVERHEAD)

    def choose_thin(self, thin: int | None) -> None:
        """By default one autocorrelation time, over which a correlation that decays evenly falls to e^-2."""
        if thin is None:
            time = self.diagnostics().autocorrelation_time
            thin = max(math.ceil(min(time, max(tuning.DISCARDED * self.burn_in, 2 * tuning.FIRST_STAGE))), 1)
        self.thin = thin

    @property
    def _discarded(self) -> int:
        return int(tuning.DISCARDED * self.burn_in)

    def diagnostics(self) -> Diagnostics:
        kept, traces, every = self._traces.since(self._discarded), self._traces.since(0), self._traces.every
        found = list(scores(kept))
        rhats, sizes = {name: r for name, r, _ in found}, {name: size for name, _, size in found}
        points = max((trace.size for trace in kept.values()), default=0)
        time = every * points / size if (size := min(sizes.values(), default=points)) else math.inf
        failing = [name for name, r, size in found if r > tuning.CONVERGED.rhat or size < tuning.CONVERGED.ess]
        problems = []
        early = bool(found) and self.burn_in + self.thin < 2 * time  # good later draws must not hide a bad first one
        if failing or early or not points:
            worst = min(failing, key=sizes.__getitem__, default="")
            figures = f" ({worst} has R-hat {rhats[worst]:.2f} and effective size {sizes[worst]:.0f})" if worst else ""
            template = (
                "the chains have not converged{}, so the draws may not follow the law; raise {} from {:,} to {:,}"
            )
            problems.append(
                say(template + " or more", figures, option("burn_in"), self.burn_in, 4 * self.burn_in + 200)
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
            limits=tuple(message for message, _ in self.limits()),
            traces=traces,
            rounds=1 + every * np.arange(max((trace.shape[1] for trace in traces.values()), default=0)),
            discarded=self._discarded,
        )

    def limits(self) -> list[tuple[str, bool]]:
        """What the chain cannot reach, and whether each is enough of the family to warn of."""
        problem, kept, found = self.chain.problem, self._traces.since(self._discarded), []
        if kept and next(scores(kept), None) is None and not self._moved():
            return [("the chain found only one network: the family has no other, or the moves do not reach it", True)]
        matrix = None if self.chain.counted and problem.directed else movable_matrix(problem, self.states[0])
        pieces, entries = (0, 0) if self.chain.counted else pieces_apart(problem, matrix)
        if pieces:
            share = entries / problem.matrix.nnz
            message = f"the chain cannot join {counted(pieces, 'piece')} with {share:.2%} of the edges to the rest"
            found.append((f"{message}: real weights pass only between nodes that shared neighbours link", share))
        if matrix is not None and not problem.directed and problem.constraints.self_loops:
            before, after = self.chain.origin.diagonal(), matrix.diagonal()
            if matrix.nnz > tuning.TINY and 2 * np.count_nonzero(before[before == after]) >= np.count_nonzero(before):
                message = "self-loops of an undirected network seldom move or appear, unless it is small or dense"
                found.append((message, np.count_nonzero(before) / problem.matrix.nnz))
        return [(message, share >= tuning.WORTH_A_WARNING) for message, share in found]

    def _moved(self) -> bool:
        return bool((movable_matrix(self.chain.problem, self.states[0]) != self.chain.origin).nnz)
