"""The cache of compiled kernels.

Numba's own cache looks only at the file that defines a kernel, so it misses a change to a helper or a NamedTuple in
another file. It also numbers its files through a shared index, which two processes that compile at once can leave
pointing at each other's code. Here each compiled kernel is one file, named after the sources that it imports and all
else that decides its code, and it starts with a checksum. A cache that cannot be read or written only costs a
compile.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_DIGITS = 16  # of each digest
_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import", re.MULTILINE)  # kernels import names from modules, relatively
_SETTINGS = "OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"  # those that change the code


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGITS]


@functools.cache
def _sources_digest(module: Path) -> str:
    """Of a kernel's file and of all that it imports from this package, directly or not."""
    sources: dict[Path, bytes] = {}
    waiting = [module]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()  # an OSError if it is no plain file, whose changes would go unseen
            for dots, name in _IMPORT.findall(sources[path].decode()):
                waiting.append(path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py"))
    return _digest(b"\0".join(sources.values()))


_NumbaCache: Any = type(numba.njit(cache=True)(_digest)._cache)  # whatever this release calls it, and wherever it lies


class KernelCache(_NumbaCache):
    writable = True  # until a save has failed

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        sources = _sources_digest(Path(function.__code__.co_filename))
        self._cache_file = _Files(Path(self.cache_path), self._impl.filename_base, sources)

    def load_overload(self, *args: Any, **keywords: Any) -> Any:
        """Numba would first import all that it needs to compile, a third of a small job. Loading needs its runtime."""
        with contextlib.suppress(Exception):
            rtsys.initialize(args[1])
            return self._load_overload(*args, **keywords)

    def save_overload(self, *args: Any, **keywords: Any) -> None:
        try:
            super().save_overload(*args, **keywords)
        except Exception:
            self.writable = False


class _Files:
    """The files of one kernel. Numba's `key` holds the types of the arguments and the processor."""

    def __init__(self, folder: Path, name: str, sources: str) -> None:
        self._folder, self._module, self._sources = folder, name.partition(".")[0], sources
        self._stem = f"{name}.{sources}"

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        if content[:_DIGITS] != _digest(content[_DIGITS:]).encode():  # damaged machine code would load, and then run
            return None
        saved_key, compiled = pickle.loads(content[_DIGITS:])
        return compiled if saved_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        for path in self._folder.glob(f"{self._module}.*.nb[ic]"):
            if self._sources not in path.name:
                with contextlib.suppress(OSError):
                    path.unlink()
        content, temporary = dumps((key, compiled)), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            temporary.write_bytes(_digest(content).encode() + content)
            os.replace(temporary, self._path(key))
        finally:
            temporary.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._stem}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        compiler = (
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
            [getattr(numba.config, name, None) for name in _SETTINGS],
        )
        return self._folder / f"{self._stem}.{_digest(repr((key, compiler)).encode())}.nbc"
