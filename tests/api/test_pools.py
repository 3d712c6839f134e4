import os
import signal
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import clusters
from sspr_fast._api._pools import pool_for
from sspr_fast._core._clock import Clock


def test_a_task_takes_any_arguments():
    with pool_for(divmod, None, 3) as pool:
        assert (pool.submit(7, 2).result(), pool.workers) == ((3, 1), 3)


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
        assert running.result() < 60
        assert not executor.submit(lambda: Clock().expired).result()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_cluster_may_start_empty_and_lose_the_worker_that_holds_the_job():
    large = np.arange(2e6)  # over the size at which Dask warns
    with clusters.local(n_workers=0) as client, warnings.catch_warnings():
        warnings.filterwarnings("error", "Sending large graph")
        with pool_for(lambda a, b: (large[a] + b, os.getpid()), client, None) as pool:
            first = pool.submit(1, 2)
            assert pool.workers == 1
            client.cluster.scale(1)
            value, worker = first.result(120)
            os.kill(worker, signal.SIGKILL)
            later, other = pool.submit(3, 4).result(120)
    assert (value, later) == (3, 7)
    assert other != worker
