"""Where replicates run: on local threads, on a user's executor, or on a Dask cluster."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from .._core._clock import CANCELLED


class Pool(NamedTuple):
    submit: Callable[[int], Future[Any]]  # starts `job(seed)`
    workers: int


@contextmanager
def pool_for(job: Callable[[int], Any], executor: Any, workers: int | None) -> Iterator[Pool]:
    """A user's executor stays open afterwards; our own threads are stopped."""
    if executor is None:
        cancelled = threading.Event()
        threads = ThreadPoolExecutor(workers or cores(), "sspr-fast", CANCELLED.set, (cancelled,))
        try:
            yield Pool(lambda seed: threads.submit(job, seed), workers or cores())
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            cancelled.set()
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
