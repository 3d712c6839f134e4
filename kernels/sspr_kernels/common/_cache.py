"""The cache of compiled kernels.

Numba's own cache looks only at the file that defines a kernel, so it misses a change to a helper or a NamedTuple in
another file. Here each cache file is named after a digest of all kernel sources, so one from other sources is never
opened. A cache that cannot be read or written only costs a compile.
"""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


@functools.cache
def _sources_digest() -> str:
    top, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(top.rglob("*.py")):
        digest.update(path.relative_to(top).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{_sources_digest()}", None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            for path in Path(self.cache_path).glob("*.nb[ic]"):
                if _sources_digest() not in path.name:
                    path.unlink(missing_ok=True)
            super().save_overload(signature, compiled)
