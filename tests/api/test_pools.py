import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import clusters
from sspr_fast._api._pools import pool_for
from sspr_fast._core._clock import Clock


def test_a_task_takes_any_arguments():
    with pool_for(divmod, None, 3) as pool:
        assert (pool.result(pool.submit(7, 2)), pool.workers) == ((3, 1), 3)


def test_leaving_stops_the_tasks_on_a_users_threads_and_no_others():
    started = threading.Event()

    def endless():
        clock = Clock(60)
        started.set()
        while not clock.expired:
            time.sleep(0.01)
        return clock.elapsed

    with ThreadPoolExecutor(1) as executor:
        with pool_for(endless, executor, None) as pool:
            running = pool.submit()
            started.wait()
        assert pool.result(running) < 60
        assert not executor.submit(lambda: Clock().expired).result()


def compiling(seconds):
    with global_compiler_lock:
        time.sleep(seconds)


@pytest.mark.skipif(os.name == "nt", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("processes", [True, False])
def test_a_clock_leaves_out_a_workers_compilation_once(processes):
    executor = ProcessPoolExecutor(2, multiprocessing.get_context("fork")) if processes else ThreadPoolExecutor(2)
    with executor, pool_for(compiling, executor, None) as pool:
        began, clock = time.perf_counter(), Clock()
        for future in [pool.submit(0.3), pool.submit(0.3)]:
            pool.result(future, clock)
        assert 0 <= clock.elapsed < time.perf_counter() - began - 0.15


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_cluster_may_start_empty_and_lose_the_worker_that_holds_the_job():
    large = np.arange(2e6)  # over the size at which Dask warns
    with clusters.local(n_workers=0) as client, warnings.catch_warnings():
        warnings.filterwarnings("error", "Sending large graph")
        with pool_for(lambda a, b: (large[a] + b, os.getpid()), client, None) as pool:
            first = pool.submit(1, 2)
            assert pool.workers == 1
            client.cluster.scale(1)
            value, worker = pool.result(first)
            os.kill(worker, signal.SIGKILL)
            later, other = pool.result(pool.submit(3, 4))
    assert (value, later) == (3, 7)
    assert other != worker
