import os
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with Ctrl-C ignored


def pytest_runtest_setup(item):
    if os.environ.get("NUMBA_DISABLE_JIT") == "1" and item.get_closest_marker("compiled"):
        pytest.skip("too large to run uncompiled")


@pytest.fixture
def edges():
    """A network as {(source label, target label): weight}."""

    def of(network):
        entries = network.matrix.tocoo()
        labels = network.labels or range(network._node_count)
        cells = zip(entries.row, entries.col + network._first_column, entries.data, strict=True)
        return {(labels[i], labels[j]): w for i, j, w in cells}

    return of
