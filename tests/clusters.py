"""A Dask cluster of worker processes that listens only on the loopback interface."""

from contextlib import contextmanager


@contextmanager
def local(**options):
    from distributed import Client, LocalCluster

    # Even with the dashboard off, the scheduler and the workers serve HTTP, so each is given a loopback port.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options |= {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(threads_per_worker=1, scheduler_kwargs=scheduler, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client
