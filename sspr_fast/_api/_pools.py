"""Where tasks run: on local threads, on a user's executor, or on a Dask cluster."""

from __future__ import annotations

import operator
import os
import pickle
import platform
import re
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from .._core._arguments import whole_number
from .._core._clock import Clock, cancellable
from .._core._compiling import STOPWATCH
from .._core._messages import Note, holding_notes, tell

if TYPE_CHECKING:
    import distributed

ExecutorLike: TypeAlias = "Executor | distributed.Client"


class WorkerPool:
    """Tasks that are all calls of one job."""

    def __init__(self, start: Callable[..., Future[Any]], count: Callable[[], int]) -> None:
        self._start, self._count = start, count
        self._pending: set[Future[Any]] = set()
        self._told: set[str] = set()

    def submit(self, *args: Any) -> Future[Any]:
        """Start `job(*args)`, whose value `result` gives."""
        self._pending.add(future := self._start(*args))
        return future

    def close(self) -> None:
        for future in self._pending:
            future.cancel()

    @property
    def workers(self) -> int:
        """How many tasks can run at once just now, and at least 1. A cluster may grow or shrink."""
        return max(self._count(), 1)

    def result(self, future: Future[Any], clock: Clock | None = None) -> Any:
        """Wait for a task, and give those of its warnings that are new.

        The clock leaves out as much of the wait as the task spent compiling in another process.
        """
        waited = Clock()
        while not future.done():
            wait([future], 0.1)  # on Windows, Ctrl-C does not end a wait that has no limit
        self._pending.discard(future)
        value, notes, process, compiling = future.result()
        if clock is not None and process != _process():
            clock.leave_out(min(compiling, waited.elapsed))
        for message, category in notes:
            if (words := re.sub(r"\d[\d.,]*(e[-+]?\d+)?", "", message)) not in self._told:  # figures may differ
                self._told.add(words)
                tell(message, category)
        return value


def _reported(job: Callable[..., Any], *args: Any) -> tuple[Any, list[Note], tuple[str, int], float]:
    """`job(*args)`, its warnings, where it ran, and the seconds that it spent compiling."""
    before = STOPWATCH.compiling
    with holding_notes() as notes:
        return job(*args), notes, _process(), STOPWATCH.compiling - before


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def check_pool(executor: Any, workers: Any) -> None:
    """Check the arguments of `pool_for`, which a lazy iterator would otherwise meet only at its first item."""
    if workers is not None:
        whole_number("workers", workers, 1)
    if not (executor is None or hasattr(executor, "submit")):
        raise ValueError(f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}")


@contextmanager
def pool_for(job: Callable[..., Any], executor: ExecutorLike | None, workers: int | None) -> Iterator[WorkerPool]:
    """Leaving cancels the tasks that wait, and expires the clocks of those on threads. A user's executor stays open."""
    job = partial(_reported, job)
    with ExitStack() as stack:
        if executor is None:
            executor = ThreadPoolExecutor(workers or cores(), "sspr-fast")
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        if isinstance(executor, ThreadPoolExecutor):
            cancelled = threading.Event()
            stack.callback(cancelled.set)
            job = partial(cancellable, cancelled, job)
        if (client := _dask_client(executor)) is None:
            start, count = partial(executor.submit, job), partial(getattr, executor, "_max_workers", cores())
        else:
            tasks = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
            sent = _sent(job, client, getattr(tasks, "_kwargs", {}))
            stack.callback(sent.release)
            start, count = partial(tasks.submit, operator.call, sent), partial(_threads_of, client)
        yield stack.enter_context(closing(WorkerPool(start, lambda: workers or count())))


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _dask_client(executor: Any) -> Any:
    client = getattr(executor, "_client", executor)  # `client.get_executor()` has no public way back to its client
    return client if isinstance(client, getattr(sys.modules.get("distributed"), "Client", ())) else None


def _sent(job: Callable[..., Any], client: Any, placement: dict[str, Any]) -> Any:
    """The job on the cluster: it travels once, and each task only names it.

    It is the result of a task, and not scattered data, because the scheduler keeps a task's arguments. So it can wait
    for a cluster's first worker, and is made again when the workers that hold it die.
    """
    import cloudpickle
    import dask.config

    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):  # its advice is to scatter
        return client.submit(pickle.loads, cloudpickle.dumps(job), **(placement | {"pure": False}))


def _threads_of(client: Any) -> int:
    with suppress(OSError, RuntimeError):  # a cluster that is gone fails each task, which says more
        return sum(client.nthreads().values())
    return 0
