"""Making replicates: a request is checked once, and then run with many seeds on a pool."""

from __future__ import annotations

import inspect
import re
from collections import deque
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._messages import Note, holding_notes, tell
from .._methods._choice import Method
from .._result import Result
from ._options import RewireOptions, declared
from ._pools import Pool, pool_for
from ._request import Request
from ._rewire import prepared, rewire
from ._shuffle import Shuffling, prepared_shuffle, shuffle

_OF_THE_REQUEST = (ValueError, TypeError, ImportError, UnattainableTarget)  # every replicate would raise the same
_UNSET = {"shuffle": False} | {name: option.default for name, option in declared(RewireOptions).items()}


@dataclass(frozen=True)
class Outcome:
    number: int
    seed: int
    result: Result | None
    error: Exception | None


@dataclass(frozen=True)
class Job:
    """All that the replicates share. Called with a seed, it makes one of them."""

    request: Request
    method: Method | Shuffling
    time_limit: float | None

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
        request, method = prepared_shuffle(network, full) if target is None else prepared(network, target, full)
        return cls(request, method, limit)

    def __call__(self, seed: int) -> tuple[Result | TargetNotReached, list[Note]]:
        """The result goes back without the parts that the caller has, and with the warnings that it gave."""
        request, clock = replace(self.request, _concluded=[]), Clock(self.time_limit)
        with holding_notes() as notes:
            try:
                found = self.method.find(request.problem, request.target, seed, clock)
                return _bare(request.conclude(found, seed, clock)), notes
            except TargetNotReached as error:  # returned, because its traceback would keep the search's arrays alive
                return TargetNotReached(error.args[0], error.best and _bare(error.best)), notes

    def completed(self, bare: Result) -> Result:
        request = self.request
        return replace(bare, start=request.start, constraints=request.constraints, _features=request.features)


def _bare(result: Result) -> Result:
    nothing: Any = None
    return replace(result, start=nothing, constraints=nothing, _features=nothing)


def replicate_seed(seed: int, number: int) -> int:
    """Independent of the other replicates' seeds, and of how many there are."""
    return int(np.random.SeedSequence(seed, spawn_key=(number,)).generate_state(1, np.uint64)[0]) >> 1


def outcomes(
    job: Job, seed: int, numbers: Iterable[int], executor: Any, workers: int | None
) -> Generator[Outcome, None, None]:
    """How each of these replicates ended, in order. Two for each worker are under way at a time."""
    waiting, succeeded = ((number, replicate_seed(seed, number)) for number in numbers), False
    told: set[str] = set()
    pending: deque[tuple[int, int, Future[Any]]] = deque()
    with pool_for(job, executor, workers) as pool:
        try:
            while True:
                for number, its_seed in islice(waiting, max(2 * pool.workers - len(pending), 0)):
                    pending.append((number, its_seed, _start(pool, its_seed)))
                if not pending:
                    return
                outcome, notes = _collect(job, *pending[0])
                pending.popleft()
                _tell_once(notes, told)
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


def _collect(job: Job, number: int, seed: int, future: Future[Any]) -> tuple[Outcome, list[Note]]:
    while not future.done():
        wait([future], 0.1)  # on Windows, Ctrl-C does not end a wait that has no limit
    try:
        found, notes = future.result()
    except Exception as error:
        return Outcome(number, seed, None, error.with_traceback(None)), []
    if isinstance(found, TargetNotReached):
        found.best = found.best and job.completed(found.best)
        return Outcome(number, seed, None, found), notes
    return Outcome(number, seed, job.completed(found), None), notes


def _tell_once(notes: list[Note], told: set[str]) -> None:
    """Two warnings that differ only in their figures are the same."""
    for message, category in notes:
        if (words := re.sub(r"\d[\d.,]*(e[-+]?\d+)?", "", message)) not in told:
            told.add(words)
            tell(message, category)
