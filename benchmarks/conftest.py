"""Each benchmark records its steps and peak memory beside its time, and a closing table sets it against its peer."""

import tracemalloc
from pathlib import Path

import igraph
import numpy as np
import pytest

from benchmarks import cases
from sspr_fast._core._clock import Clock

ROWS = []
_TIMING = 6  # seconds; a call is timed five times, or as often as fits into this, and at least once


def pytest_addoption(parser):
    parser.addoption("--most-edges", type=float, default=1e7, help="skip larger networks (default 1e7)")
    parser.addoption("--networks", type=Path, help="a folder of real networks, to time beside the made-up ones")


def pytest_generate_tests(metafunc):
    if "irregular" in metafunc.fixturenames:
        folder = metafunc.config.getoption("--networks")
        files = {} if folder is None else {path.stem: path for path in sorted(folder.iterdir()) if path.is_file()}
        metafunc.parametrize("irregular", [*cases.IRREGULAR, *files.values()], ids=[*cases.IRREGULAR, *files])


def pytest_runtest_setup(item):
    edges = getattr(item, "callspec", None) and item.callspec.params.get("edges")
    if edges and edges > item.config.getoption("--most-edges"):
        pytest.skip("over --most-edges")


def _peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def measure(benchmark):
    """Time `work` and return what it does. A `peer` is what the others of its group are measured against.

    Peak memory is what the call itself allocates through Python, NumPy and Numba, so a solver's own is not counted.
    The closing table shows this `share` of the time, for work that makes several draws.
    """

    def run(group, name, work, *, steps=None, peer=False, compiled=True, share=1.0):
        benchmark.group, rounds = group, 1
        if compiled:  # this call also compiles, so it is not one of those timed
            clock = Clock()  # which stands still while kernels compile
            benchmark.extra_info["peak_bytes"] = _peak_bytes(work)
            rounds = min(max(int(_TIMING / clock.elapsed), 1), 5)
        found = benchmark.pedantic(work, rounds=rounds)
        if steps is not None:
            benchmark.extra_info["steps"] = steps(found)
        if benchmark.stats is not None:
            ROWS.append((group, name, peer, share * benchmark.stats.stats.median, benchmark.extra_info))
        return found

    return run


@pytest.fixture
def igraph_rewire(measure):
    """Time the yardstick, igraph's compiled `rewire` at ten trials an edge, as the peer of a group."""

    def run(group, network):
        pairs = np.column_stack(network.tocoo().coords)
        graph = igraph.Graph(network.shape[0], pairs[pairs[:, 0] != pairs[:, 1]], directed=True)
        igraph.set_random_number_generator(None)  # igraph's own, which is faster than calling back into Python
        before = graph.outdegree()
        measure(group, "igraph rewire", lambda: graph.rewire(10 * len(pairs)), peer=True, compiled=False)
        assert graph.outdegree() == before

    return run


def pytest_terminal_summary(terminalreporter):
    peers = {group: seconds for group, _, peer, seconds, _ in ROWS if peer}
    terminalreporter.write_line(
        f"{'case':26}{'what':24}{'median s':>10}{'of peer':>9}{'steps':>12}{'peak MB':>9}  other"
    )
    for group, name, _, seconds, info in ROWS:
        ratio = f"{seconds / peers[group]:.3g}" if group in peers else ""
        steps = f"{info['steps']:,}" if "steps" in info else ""
        peak = f"{info['peak_bytes'] / 1e6:.1f}" if "peak_bytes" in info else ""
        other = ", ".join(f"{key} {value:.4g}" for key, value in info.items() if key not in ("steps", "peak_bytes"))
        terminalreporter.write_line(f"{group:26}{name:24}{seconds:10.4f}{ratio:>9}{steps:>12}{peak:>9}  {other}")
