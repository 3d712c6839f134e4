"""Running independent pieces of work side by side. Kernels release the GIL, so plain threads do."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

import numba
import numpy as np

WORTH_A_THREAD = 2**17  # edges


def together(edges: int, *tasks: Callable[[], Any]) -> list[Any]:
    """What each task returns. None may write what another reads, so running them in turn gives the same.

    They do run in turn on a small network, or with `NUMBA_NUM_THREADS=1`.
    """
    if edges < WORTH_A_THREAD or len(tasks) == 1 or numba.config.NUMBA_NUM_THREADS == 1:
        return [task() for task in tasks]
    others = [_helpers(os.getpid()).submit(task) for task in tasks[1:]]
    try:
        return [tasks[0](), *(other.result() for other in others)]
    finally:
        wait(others)


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Threads that are kept between calls, since a start costs a tenth of a short task. A fork does not inherit them.

    One is added whenever none is idle, so tasks may themselves call `together`.
    """
    return ThreadPoolExecutor(sys.maxsize, "sspr-fast")


def each(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`map` on Numba's number of threads, with only a few results held at a time."""
    items, threads = iter(items), numba.config.NUMBA_NUM_THREADS
    with ThreadPoolExecutor(threads) as pool:
        running = [pool.submit(work, item) for item in islice(items, 2 * threads)]
        while running:
            running += [pool.submit(work, item) for item in islice(items, 1)]
            yield running.pop(0).result()


def private(array: Any) -> Any:
    """A copy of an array or a record that shares no cache line with anything else, so that no two threads fight."""
    array = np.asarray(array)
    margin = -(-128 // array.itemsize)
    padded = np.empty(array.size + 2 * margin, array.dtype)[margin:-margin]
    padded[:] = array.ravel()
    return padded.reshape(array.shape) if array.ndim else padded[0]
