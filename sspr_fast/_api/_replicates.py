"""Making replicates: a request is checked once, and then run with many seeds on a pool."""

from __future__ import annotations

import inspect
from collections import deque
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._result import Result
from ._jobs import PoolJob
from ._options import RewireOptions, declared
from ._pools import WorkerPool, pool_for
from ._request import Find
from ._rewire import prepared, rewire
from ._shuffle import prepared_shuffle, shuffle

_OF_THE_REQUEST = (ValueError, TypeError, ImportError, UnattainableTarget)  # every replicate would raise the same
_UNSET = {"shuffle": False} | {name: option.default for name, option in declared(RewireOptions).items()}


class Outcome(NamedTuple):
    number: int
    seed: int
    result: Result | None
    error: Exception | None


@dataclass(frozen=True)
class Job(PoolJob):
    find: Find
    time_limit: float

    @classmethod
    def of(cls, network: Any, target: Any, options: Mapping[str, Any]) -> Job:
        """Check the request now, so that a mistake is raised once and where it was made."""
        function = shuffle if target is None else rewire
        full = {p.name: p.default for p in inspect.signature(function).parameters.values() if p.kind is p.KEYWORD_ONLY}
        for name, value in options.items():
            if value is _UNSET.get(name) or (isinstance(value, str) and value == _UNSET.get(name)):
                continue
            if name not in full:
                raise TypeError(f"{function.__name__}() has no option {name!r}")
            full[name] = value
        limit = Clock(full["time_limit"]).limit
        request, find = prepared_shuffle(network, full) if target is None else prepared(network, target, full)
        return cls(request, find, limit)

    def replicate(self, clock: Clock, seed: int) -> Result | TargetNotReached:
        try:
            return self.concluded(self.find(seed, clock), seed, clock)
        except TargetNotReached as error:
            return error.with_traceback(None)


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
        while True:
            for number, its_seed in islice(waiting, max(2 * pool.workers - len(pending), 0)):
                pending.append((number, its_seed, _start(job, pool, its_seed)))
            if not pending:
                return
            outcome = _collect(job, pool, *pending.popleft())
            if isinstance(outcome.error, _OF_THE_REQUEST) and not succeeded:
                raise outcome.error
            succeeded |= outcome.error is None
            yield outcome


def _start(job: Job, pool: WorkerPool, seed: int) -> Future[Any]:
    """An executor that has broken fails this replicate, and takes nothing from those that it has finished."""
    try:
        return pool.submit(Job.replicate, job.time_limit, seed)
    except RuntimeError as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _collect(job: Job, pool: WorkerPool, number: int, seed: int, future: Future[Any]) -> Outcome:
    try:
        found = job.completed(pool.result(future))
    except Warning:  # the user has made warnings errors
        raise
    except Exception as error:
        return Outcome(number, seed, None, error.with_traceback(None))
    return Outcome(number, seed, found, None) if isinstance(found, Result) else Outcome(number, seed, None, found)
