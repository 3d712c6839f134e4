"""`sample`: random networks from a stated law."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._messages import option, say, tell
from .._core._target import Target
from .._core._types import NetworkLike, TargetLike
from .._methods._choice import Method
from .._methods.chain import _tuning as tuning
from .._methods.chain._chain import Chain, Fit, Segment, State, draw, init, step
from .._methods.chain._diagnostics import Diagnostics
from .._methods.chain._family import Unit
from .._methods.chain._run import ChainRun
from .._methods.chain._weights import checked_law, is_of_whole_numbers
from .._moves._repair import repaired
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._jobs import PoolJob, Results
from ._options import SampleOptions, takes_options
from ._pools import WorkerPool, check_pool, pool_for
from ._request import Request
from ._surprises import surprises


@takes_options(SampleOptions)
def sample(
    network: NetworkLike, target: TargetLike | None = None, *, size: int = 100, **options: Unpack[SampleOptions]
) -> Sample:
    """Random networks with the strengths and the edge count of `network`, and with the target's assortativity.

    Among all such networks that obey the constraints, W is drawn with probability proportional to the product of f(w)
    over its edges, where `weight_law` gives f. A weight bound that is left at its default is attained by every draw,
    as by the input, and weights with a common step stay multiples of it. The draws come from several Markov chains
    that start far apart.

    Draw k depends on the seed and the options, but not on `size`, the executor, or how many draws are taken: a larger
    `size` only adds draws. `time_limit` is for the whole run.

    Parameters
    ----------
    target : float, sequence or mapping, optional
        As in `rewire`. By default the coefficients are free.
    size : int, optional
        The number of draws.

    Returns
    -------
    Sample
        An iterator over verified `Result`s, with the chains' `diagnostics`.

    Raises
    ------
    UnattainableTarget
        There is a proof that no such network exists.
    TargetNotReached
        No network was found to start from. While iterating: the time ran out, or a draw could not be made exact.

    Warns
    -----
    RuntimeWarning
        The chains have not converged, or cannot reach much of the family. The message says what to raise.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and localization: an improved
    R-hat for assessing convergence of MCMC. Bayesian Analysis 16, 667-718.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> draws = sample(erdos_renyi(50, 0.2, seed=0), {"out_in": 0.3}, size=3, seed=0)
    >>> [round(result.assortativity.out_in, 9) for result in draws]
    [0.3, 0.3, 0.3]
    >>> draws.diagnostics.converged
    True
    """
    return Sample(Request.of(network, target, options, keep_whole=True), size, options)


class Sample(Results):
    """What `sample` returns: an iterator over its draws, which holds only a few networks at a time.

    After an exception, such as Ctrl-C, it cannot go on, and asking for another draw raises `RuntimeError`.

    Attributes
    ----------
    seed : int
        Repeats the run.
    diagnostics : Diagnostics
        Of the burn-in and the draws taken so far. Asking before the first draw runs the burn-in.
    """

    def __init__(self, request: Request, size: int, options: Mapping[str, Any]) -> None:
        self._sampler, self._burnt_in = _Sampler(request, size, options), False
        super().__init__(self._sampler.results(), self._sampler.job.seed)

    def __next__(self) -> Result:
        self._burn_in()
        return super().__next__()

    def __length_hint__(self) -> int:
        return self._sampler.left

    @property
    def diagnostics(self) -> Diagnostics:
        self._burn_in()
        if self._sampler.run is None:
            raise RuntimeError("the run ended before its chains had started, so it has no diagnostics")
        return self._sampler.run.diagnostics()

    def close(self) -> None:
        """Stop the chains."""
        self._burnt_in = True
        super().close()

    def _burn_in(self) -> None:
        if not self._burnt_in:
            self._burnt_in = True
            super().__next__()


class _Draw(NamedTuple):
    result: Result | TargetNotReached | None  # as `concluded` gives it; `None` if time ran out
    segments: list[Segment]
    finish: float


@dataclass(frozen=True)
class _ChainJob(PoolJob):
    chain: Chain
    unit: Unit
    seed: int

    @classmethod
    def of(cls, request: Request, unit: Unit, law: Any, tol: float | None, seed: int, clock: Clock) -> _ChainJob:
        """The chain in this unit, once a network of the family has been found."""
        problem, rng = unit.counted(), np.random.default_rng([seed, 1])
        target = Target.of(request.intervals, problem, tol)
        request = replace(request, target=target, chosen=None)  # the sampler looks for surprises, once
        start, on_target = repaired(problem, problem.matrix, rng, clock), None
        if target.aimed.any():
            found = Method.of("auto", None, "auto", None, 0).find(problem, target, seed, clock)
            request.conclude(found and replace(found, matrix=unit.restored(found.matrix), steps=None), seed, clock)
            on_target = found and found.matrix
        if start is None and (start := on_target) is None:
            request.conclude(None, seed, clock)
        chain = Chain.of(problem, target, start, rng, clock, on_target=on_target, weight_law=law, unit=unit.step or 1.0)
        return cls(request, chain, unit, seed)

    def start(self, clock: Clock, number: int) -> State:
        return init(self.chain, number, self.seed, clock)

    def advance(self, clock: Clock, fit: Fit, rounds: int, state: State) -> tuple[State, Segment]:
        return step(self.chain, fit, state, rounds, clock)

    def draws(self, clock: Clock, fit: Fit, thin: int, state: State, count: int) -> tuple[State, deque[_Draw]]:
        """A draw that fails is the last."""
        found: deque[_Draw] = deque()
        for _ in range(count):
            began, segments = Clock(), []
            for left in reversed(range(tuning.RETRIES)):
                state, segment = step(self.chain, fit, state, thin, clock)
                segments.append(segment)
                candidate, moved = draw(self.chain, fit, state, clock, last=not left)
                if clock.expired or not candidate.misses(self.chain.problem, self.chain.target):
                    break
            candidate = replace(candidate, matrix=self.unit.restored(candidate.matrix))
            result = None if clock.expired else self.concluded(candidate, self.seed, began)
            found.append(_Draw(result, segments, moved))
            if not isinstance(result, Result):
                break
        return state, found


class _Sampler:
    def __init__(self, request: Request, size: int, options: Mapping[str, Any]) -> None:
        """Check the other options and find a start now, so that a mistake is raised where it was made."""
        clock, seed, problem = Clock(options["time_limit"]), checked_seed(options["seed"]), request.problem
        self._burn_in, self._thin, chains = (
            None if options[name] is None else whole_number(name, options[name], least)
            for name, least in (("burn_in", 0), ("thin", 1), ("chains", 2))
        )
        self._chains = chains or (tuning.CHAINS if problem.matrix.nnz < tuning.LARGE else tuning.FEWER_CHAINS)
        self._size = self.left = whole_number("size", size)
        law, tol = checked_law(options["weight_law"]), options["tol"]
        check_pool(options["executor"], options["workers"])
        refuse_impossible(problem, request.target)
        if request.built and isinstance(law, str) and law == "input":
            template = "the draws will keep the weight distribution that from_strengths happened to build; {} does not"
            tell(say(template, option("weight_law", "uniform")))
        real = options["integer"] is not None and not options["integer"]
        infer = not (real or is_of_whole_numbers(law, problem.matrix.data[:1]))
        unit = Unit.of(problem, tol if request.target.aimed.any() else None, infer=infer)
        try:
            self.job = _ChainJob.of(request, unit, law, tol, seed, clock)
        except (TargetNotReached, UnattainableTarget):
            if not unit.inferred or clock.expired:
                raise
            # Nobody asked for the step, so real weights will do.
            self.job = _ChainJob.of(request, Unit.of(problem, infer=False), law, tol, seed, clock)
        self.run: ChainRun | None = None
        self._options, self._chosen, self._clock, self._told = options, request.chosen or (), clock, set[str]()

    def results(self) -> Generator[Result | None, None, None]:
        """`None` when the burn-in is done, and then the draws."""
        with pool_for(self.job, self._options["executor"], self._options["workers"]) as pool:
            run = self._burnt_in(pool)
            yield None
            with Clock(progress=self._options["progress"], title="draws", steady=True) as bar:
                for result in self._drawn(pool, run):
                    self.left -= 1
                    bar.show(1 - self.left / self._size)
                    if not self.left:
                        if self._burn_in is None:
                            with suppress(TargetNotReached):  # the time ran out, but every draw is made
                                run.confirm(partial(self._advance, pool), tuning.FOR_SAMPLE)
                        self._warn(run)
                    yield result

    def _all(self, pool: WorkerPool, task: Callable[..., Any], shared: tuple[Any, ...], each: Any) -> list[Any]:
        futures = [pool.submit(task, self._clock.remaining, *shared, one) for one in each]
        found = [pool.result(future, self._clock) for future in futures]
        self.check_time()
        return found

    def _advance(self, pool: WorkerPool, fit: Fit, states: list[State], rounds: int) -> list[tuple[State, Segment]]:
        return self._all(pool, _ChainJob.advance, (fit, rounds), states)

    def _burnt_in(self, pool: WorkerPool) -> ChainRun:
        with Clock(progress=self._options["progress"], title="burn-in", steady=True) as bar:
            run = self.run = ChainRun(self.job.chain, self._all(pool, _ChainJob.start, (), range(self._chains)))
            settled = run.burn(partial(self._advance, pool), self._burn_in, tuning.FOR_SAMPLE, bar)
        run.choose_thin(self._thin)
        first = self.job.unit.restored(run.chain.matrix(run.states[0]))
        for note in surprises(self.job.unit.original, first, self._chosen):
            tell(note)
        if not settled:
            self._warn(run)
        return run

    def _drawn(self, pool: WorkerPool, run: ChainRun) -> Generator[Result, None, None]:
        """Each chain has one task under way, which is started before the draws of its last one are handed out."""
        size, chains = self._size, self._chains
        batch = int(np.clip(tuning.EDGES_A_TASK // self.job.chain.problem.matrix.nnz, 1, tuning.MOST_DRAWS_A_TASK))
        unasked = [len(range(number, size, chains)) for number in range(chains)]
        ready: list[deque[_Draw]] = [deque() for _ in range(chains)]
        pending: dict[int, Future[Any]] = {}

        def ask(number: int) -> None:
            if count := min(batch, unasked[number]):
                task = _ChainJob.draws, self._clock.remaining, run.fit, run.thin, run.states[number], count
                pending[number], unasked[number] = pool.submit(*task), unasked[number] - count

        for number in range(chains):
            ask(number)
        for number in (k % chains for k in range(size)):
            if not ready[number]:
                run.states[number], ready[number] = pool.result(pending.pop(number), self._clock)
                ask(number)
            result, segments, moved = ready[number].popleft()
            if not isinstance(result := result and self.job.completed(result), Result):
                raise result or self._out_of_time()
            for segment in segments:
                run.record(number, segment)
            run.finish = max(run.finish, moved)
            yield result

    def check_time(self) -> None:
        if self._clock.expired:
            raise self._out_of_time()

    def _out_of_time(self) -> TargetNotReached:
        """With the time that the whole run would take at its pace so far."""
        size, chains, run, limit = self._size, self._chains, self.run, option("time_limit", self._clock.limit)
        message = say("{} ran out after {:,} of {:,} draws; raise it", limit, size - self.left, size)
        if run is not None and 0 < run.burn_in < math.inf > run.expected:
            burning = run.burn_in < run.expected and self.left == size
            thin = self._thin or (run.expected / 8 if burning else run.thin)
            needed = max(run.expected, run.burn_in) + thin * size / chains
            seconds = self._clock.limit * needed / (run.burn_in + thin * (size - self.left) / chains)
            rounded = np.format_float_positional(1.1 * seconds, 2, fractional=False, trim="-")
            message += f" to {'at least' if burning else 'about'} {rounded}"
        return TargetNotReached(message)

    def _warn(self, run: ChainRun) -> None:
        """Each kind of warning once. A message's first words tell its kind."""
        serious = [(limit.message, limit.category) for limit in run.limits() if limit.serious]
        for message, category in [(problem, RuntimeWarning) for problem in run.diagnostics().problems] + serious:
            if message[:24] not in self._told:
                self._told.add(message[:24])
                tell(message, category)
