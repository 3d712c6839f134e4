"""Many independent rewirings of one network."""

from __future__ import annotations

import inspect
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._network import Network
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import InputOptions, declared
from ._pools import Pool, check_pool, pool_for
from ._request import Request
from ._rewire import rewire
from ._shuffle import shuffle

_OF_THE_REQUEST = (ValueError, TypeError, ImportError, UnattainableTarget)  # every replicate would raise the same


def ensemble(
    network: Any,
    target: Any,
    size: int,
    *,
    seed: int | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Ensemble:
    """An iterator over `size` independent results of `rewire`, or of `shuffle` if `target` is `None`.

    Results come one by one, in order, and only a few are held at a time. A replicate that fails is left out, with a
    `RuntimeWarning`, and its exception is kept in the iterator's `failures`; if all fail, the first is raised.

    Args:
        seed: the same seed gives the same replicates on any executor, and a larger `size` only adds to them.
            `rewire(network, target, seed=result.seed, **options)` repeats one of them.
        executor: any `concurrent.futures` executor, or a Dask `Client`. By default, a thread on each core.
            Many replicates of a network of a few thousand edges use the cores better on a `ProcessPoolExecutor`.
        workers: the number of those threads, or of the executor's workers to keep busy.
        progress: show a bar.
        options: those of `rewire` or `shuffle`. `time_limit` is for each replicate.

    >>> from sspr_fast import erdos_renyi
    >>> [round(r.assortativity.out_in, 9) for r in ensemble(erdos_renyi(50, 0.2, seed=0), 0.2, 3, seed=0)]
    [0.2, 0.2, 0.2]
    """
    whole_number("size", size, 0)
    check_pool(executor, workers)
    job, seed = Job.of(network, target, options), checked_seed(seed)
    return Ensemble(outcomes(job, seed, range(size), executor, workers), size, seed, progress)


class Ensemble(Iterator[Result]):
    """What `ensemble` returns. `seed` repeats it, and `close()` stops the replicates that are under way.

    `failures` maps the number of each replicate that has failed so far, counting from 0, to its exception. Only the
    first keeps its `best`, so that memory stays bounded.
    """

    def __init__(self, found: Generator[Outcome, None, None], size: int, seed: int, progress: bool) -> None:
        self.seed = seed
        self.failures: dict[int, Exception] = {}
        # The generator does not refer to `self`, so leaving a loop early frees it, which stops the work at once.
        self._results = _successes(found, size, self.failures, progress)

    def __next__(self) -> Result:
        return next(self._results)

    def close(self) -> None:
        self._results.close()


@dataclass(frozen=True)
class Outcome:
    number: int
    seed: int
    result: Result | None
    error: Exception | None


def _successes(
    found: Generator[Outcome, None, None], size: int, failures: dict[int, Exception], progress: bool
) -> Generator[Result, None, None]:
    with closing(found), Clock(progress=progress, title="replicates") as clock:
        for outcome in found:
            clock.show((outcome.number + 1) / size)
            if outcome.result is not None:
                yield outcome.result
            elif (error := outcome.error) is not None:
                if failures and isinstance(error, TargetNotReached):
                    error.best = None
                failures[outcome.number] = error
                message = f"replicate {outcome.number} (seed {outcome.seed}) failed, and is left out: {error!r}"
                warnings.warn(message, RuntimeWarning, stacklevel=3)
    if failures and len(failures) == size:
        raise failures[0]


@dataclass(frozen=True)
class Job:
    """All that the replicates share. Called with a seed, it makes one of them."""

    network: Network
    target: Any
    options: dict[str, Any]

    @classmethod
    def of(cls, network: Any, target: Any, options: dict[str, Any]) -> Job:
        """Check the request now, so that a mistake is raised once and where it was made."""
        function = shuffle if target is None else rewire
        for name in options.keys() - inspect.signature(function).parameters.keys():
            raise TypeError(f"{function.__name__}() has no option {name!r}")
        request = Request.of(network, target, options)
        refuse_impossible(request.problem, request.target)
        return cls(
            request.start, target, {name: options[name] for name in options.keys() - declared(InputOptions).keys()}
        )

    def __call__(self, seed: int) -> Result | TargetNotReached:
        """The result does not carry the input back, since the caller has it."""
        try:
            if self.target is None:
                return _from(None, shuffle(self.network, seed=seed, **self.options))
            return _from(None, rewire(self.network, self.target, seed=seed, **self.options))
        except TargetNotReached as error:  # returned, because its traceback would keep the search's arrays alive
            return TargetNotReached(str(error), error.best and _from(None, error.best))


def _from(start: Any, result: Result) -> Result:
    return replace(result, start=start)


def replicate_seed(seed: int, number: int) -> int:
    """Independent of the other replicates' seeds, and of how many there are."""
    return int(np.random.SeedSequence(seed, spawn_key=(number,)).generate_state(1, np.uint64)[0]) >> 1


def outcomes(
    job: Job, seed: int, numbers: Iterable[int], executor: Any, workers: int | None
) -> Generator[Outcome, None, None]:
    """How each of these replicates ended, in order. Two for each worker are under way at a time."""
    waiting, succeeded = ((number, replicate_seed(seed, number)) for number in numbers), False
    pending: deque[tuple[int, int, Future[Any]]] = deque()
    with pool_for(job, executor, workers) as pool:
        try:
            while True:
                for number, its_seed in islice(waiting, max(2 * pool.workers - len(pending), 0)):
                    pending.append((number, its_seed, _start(pool, its_seed)))
                if not pending:
                    return
                outcome = _collect(job, *pending[0])
                pending.popleft()
                if isinstance(outcome.error, _OF_THE_REQUEST) and not succeeded:
                    raise outcome.error
                succeeded |= outcome.error is None
                yield outcome
        finally:
            for *_, future in pending:
                future.cancel()


def _start(pool: Pool, seed: int) -> Future[Any]:
    """An executor that has broken fails this replicate, and takes nothing from those that it has finished."""
    try:
        return pool.submit(seed)
    except RuntimeError as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _collect(job: Job, number: int, seed: int, future: Future[Any]) -> Outcome:
    try:
        found = future.result()
    except Exception as error:
        return Outcome(number, seed, None, error.with_traceback(None))
    if isinstance(found, TargetNotReached):
        found.best = found.best and _from(job.network, found.best)
        return Outcome(number, seed, None, found)
    return Outcome(number, seed, _from(job.network, found), None)
