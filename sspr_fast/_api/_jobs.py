"""What `ensemble` and `sample` share: the job that their workers hold, and the iterator over its results."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._result import Result
from ._request import Request


@dataclass(frozen=True)
class PoolJob:
    """All that the tasks of one call share. A task is a method of a subclass, and gets a clock of so many seconds."""

    request: Request

    def __call__(self, task: Callable[..., Any], seconds: float, *args: Any) -> Any:
        return task(self, Clock(max(seconds, 1e-9)), *args)

    def concluded(self, found: Candidate | None, seed: int, clock: Clock) -> Result | TargetNotReached:
        """The verified result, without the parts that the caller has, so that they do not travel back.

        A failure is returned and not raised, because its traceback would keep the method's arrays alive.
        """
        try:
            return _with(self.request.conclude(found, seed, clock), None)
        except TargetNotReached as error:
            return _with(error, None)

    def completed(self, concluded: Result | TargetNotReached) -> Result | TargetNotReached:
        """What `concluded` gave, with those parts put back."""
        return _with(concluded, self.request)


def _with(found: Any, request: Request | None) -> Any:
    if isinstance(found, TargetNotReached):
        return TargetNotReached(found.args[0], found.best and _with(found.best, request))
    start, constraints, features = (request and getattr(request, name) for name in ("start", "constraints", "features"))
    return replace(found, start=start, constraints=constraints, _features=features)


class Results(Iterator[Result]):
    """An iterator whose work an exception ends for good. It then raises, where a generator would seem complete.

    The generator must not refer to the iterator, so that leaving a loop early frees it, which stops the work at once.
    """

    def __init__(self, results: Generator[Any, None, None], seed: int) -> None:
        self.seed, self._results, self._ended_by = seed, results, ""

    def __next__(self) -> Result:
        if self._ended_by:
            raise RuntimeError(f"{self._ended_by} ended this run, so it cannot go on; seed={self.seed} repeats it")
        try:
            return next(self._results)
        except StopIteration:
            raise
        except BaseException as error:
            self._ended_by = type(error).__name__
            self._results.close()
            raise

    def close(self) -> None:
        """Stop the work that is under way."""
        self._results.close()
