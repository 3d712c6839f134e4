"""`sspr-fast compile`.

Numba compiles a kernel for the types that it is called with, so the way to compile what users will need is to do what
they do, on small networks. A test fails if these jobs leave a kernel out.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import pkgutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

import sspr_kernels
from sspr_kernels.common._jit import KERNELS

from .._api._bounds import bounds
from .._api._from_strengths import from_strengths
from .._api._generators import erdos_renyi, preferential_attachment
from .._api._rewire import rewire
from .._api._shuffle import shuffle
from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._messages import counted, holding_notes, on_terminal
from .._path._replay import replay
from .._path._sweep import sweep
from ..io._read import read_network
from ..io._write import write_network
from ..io.tables._arrow import READ_BYTES
from ..io.tables._columns import WRITE_ROWS
from . import _options
from ._console import Report, Status


def add(commands: Any) -> None:
    parser = _options.command(commands, "compile", run, "compile every kernel now, for a container or a cluster", "")
    _options.add_flags(parser, "progress")
    parser.set_defaults(progress=on_terminal())


def run(args: argparse.Namespace) -> Report:
    if numba.config.DISABLE_JIT:
        raise ValueError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    for module in pkgutil.walk_packages(sspr_kernels.__path__, "sspr_kernels."):
        importlib.import_module(module.name)
    began, jobs = time.perf_counter(), _jobs()
    with Clock(progress=args.progress, title="compiling") as clock, holding_notes():
        for done, job in enumerate(jobs, 1):
            with contextlib.suppress(TargetNotReached, UnattainableTarget):
                job()
            clock.show(done / len(jobs))
    kernels = {f"{k.py_func.__module__}.{k.__name__}": k for k in KERNELS if not k.__name__.startswith("_")}
    used = [kernel for kernel in kernels.values() if kernel.signatures]
    compiled = sum(bool(kernel.stats.cache_misses) for kernel in used)
    data: dict[str, Any] = {"kernels": len(used), "compiled": compiled, "seconds": time.perf_counter() - began}
    data |= {"left_out": sorted(name for name, kernel in kernels.items() if not kernel.signatures)}
    text = (
        f"{counted(compiled, 'kernel')} compiled, {len(used) - compiled} already in the cache; {data['seconds']:.0f} s"
    )
    if not all(kernel.stats.cache_path and kernel._cache.writable for kernel in used if kernel.stats.cache_misses):
        return Report(
            text, data, [], Status.FAILED, "the cache cannot be written; NUMBA_CACHE_DIR names another folder"
        )
    return Report(text, data)


def _jobs() -> list[Callable[[], Any]]:
    from .. import baselines

    real, hubs = erdos_renyi(40, 0.2, seed=0), preferential_attachment(300, seed=0)
    whole = erdos_renyi(40, 0.2, weights=lambda rng, size: rng.integers(1, 6, size), seed=0)
    large = preferential_attachment(4000, seed=0)  # beyond the size at which the linear programmes give way to moves
    dense = erdos_renyi(300, 0.05, seed=0)
    wide = erdos_renyi(40, 0.2, weights=lambda rng, size: rng.lognormal(0, 5, size), seed=0)
    mild, degrees = {"out_in": 0.1}, np.arange(1.0, 41)

    def follow(start: Any) -> None:
        result = rewire(start, mild, seed=0)
        result.trace()
        replay(start, result.steps)
        sweep(start, result.network)

    return [
        _read_and_write_long_tables,
        lambda: follow(real),
        lambda: follow(real + real.T),
        lambda: sweep(real, shuffle(real, seed=0).network),
        lambda: sweep(dense, shuffle(dense, rounds=5, seed=0).network, rule="paper"),  # outgrows its record
        lambda: sweep(wide, shuffle(wide, rounds=5, seed=0).network * (1 + 1e-10)),  # leaves rounding to be routed
        lambda: rewire(real, mild, self_loops=False, connected=True, seed=0),
        lambda: rewire(whole, mild, integer=True, objective="l1", seed=0),
        lambda: rewire(hubs, 0.9, method="search", seed=0),
        lambda: rewire(erdos_renyi(2000, 0.001, seed=0), {"out_in": 0.97}, seed=0),  # exchanges cut pieces off
        lambda: rewire(large, {"out_in": 0.0}, objective="l1", seed=0),
        lambda: rewire(dense, 0.3, objective="l1", seed=0),  # routes imbalances
        lambda: rewire(real, {"categorical": 0.2}, classes=np.arange(40) % 3, seed=0),
        lambda: bounds(large, coefficients="out_in", seed=0),
        lambda: from_strengths(degrees, degrees, 200, seed=0),
        lambda: from_strengths(degrees, degrees[::-1], 60, seed=0),
        lambda: baselines.unit_split(whole, mild, attempts=10, seed=0),
        lambda: baselines.two_swap(whole, mild, attempts=10, seed=0),
        lambda: baselines.three_swap(whole, mild, attempts=10, seed=0),
    ]


def _read_and_write_long_tables() -> None:
    rows = (f"node {k // 50},node {k % 997},1.5\n" for k in range(READ_BYTES // 15))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "edges.csv")).write_text("".join(["source,target,weight\n", *rows]), encoding="utf-8")
        read_network(path)
        write_network(erdos_renyi(1000, edges=WRITE_ROWS, seed=0), path)
