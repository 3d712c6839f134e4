"""Where replicates run: on local threads, on a user's executor, or on a Dask cluster."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple


class Pool(NamedTuple):
    submit: Callable[[int], Future[Any]]  # starts `job(seed)`
    workers: int


@contextmanager
def pool_for(job: Callable[[int], Any], executor: Any, workers: int | None) -> Iterator[Pool]:
    """A user's executor stays open afterwards; our own threads are stopped."""
    if executor is None:
        threads = _Threads(workers or cores())
        try:
            yield Pool(lambda seed: threads.submit(job, seed), workers or cores())
        finally:
            threads.stop()
        return
    client = _dask_client(executor)
    if client is None:
        yield Pool(lambda seed: executor.submit(job, seed), workers or getattr(executor, "_max_workers", cores()))
        return
    tasks = client.get_executor(pure=False) if executor is client else executor
    sent = client.scatter(job, broadcast=True, hash=False)  # the network travels once, and each task only names it
    try:
        yield Pool(lambda seed: tasks.submit(replicate, sent, seed), workers or sum(client.nthreads().values()) or 1)
    finally:
        sent.release()


def replicate(job: Callable[[int], Any], seed: int) -> Any:
    return job(seed)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _dask_client(executor: Any) -> Any:
    client = getattr(executor, "_client", executor)  # `client.get_executor()` has no public way back to its client
    return client if isinstance(client, getattr(sys.modules.get("distributed"), "Client", ())) else None


class _Threads:
    """A thread pool whose running tasks can be interrupted, since Ctrl-C itself reaches only the main thread."""

    def __init__(self, workers: int) -> None:
        self._pool = ThreadPoolExecutor(workers, "sspr-fast")
        self._guard = threading.Lock()
        self._running: set[int] = set()
        self._stopped = False

    def submit(self, job: Callable[[int], Any], seed: int) -> Future[Any]:
        return self._pool.submit(self._run, job, seed)

    def _run(self, job: Callable[[int], Any], seed: int) -> Any:
        with self._guard:
            if self._stopped:
                return None
            self._running.add(threading.get_ident())
        try:
            return job(seed)
        finally:
            with self._guard:
                self._running.discard(threading.get_ident())

    def stop(self) -> None:
        """Each running task gets a `KeyboardInterrupt` when its kernel's batch ends, as the main thread would."""
        self._pool.shutdown(wait=False, cancel_futures=True)
        with self._guard:
            self._stopped = True
            for thread in self._running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))
