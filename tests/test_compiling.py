"""The cache of compiled kernels, the notice of a first run, and `sspr-fast compile`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sspr_kernels

pytestmark = pytest.mark.compiled

# A kernel of the test's own, in a copy of the package: it uses a helper and a NamedTuple from another file.
HELPER = """
from typing import NamedTuple
from .common._jit import inline
from .common._prefetch import prefetch
class Pair(NamedTuple):
    first: float
    second: float
@inline
def scaled(x, array):
    prefetch(array, 0)
    return 2 * x
"""
KERNEL = """
from ._helper import scaled
from .common._jit import kernel
@kernel
def probe(pair, array):
    return _inner(pair.first, array)
@kernel
def _inner(x, array):
    return scaled(x, array)
"""
CALL = """
import numpy as np
from sspr_kernels import _helper, _probe
Pair = getattr(_helper, "Pair", None) or _helper.Couple
print(_probe.probe(Pair(first=3.0, second=5.0), np.ones(1)), "cached" if _probe.probe.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    top = tmp_path / "sspr_kernels"
    shutil.copytree(sspr_kernels.__path__[0], top, ignore=shutil.ignore_patterns("__pycache__"))
    (top / "_helper.py").write_text(HELPER)
    (top / "_probe.py").write_text(KERNEL)
    return top


def run(package, code=CALL, **streams):
    env = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=package.parent, env=env, text=True, **streams).strip()


def test_the_cache_serves_only_the_sources_that_made_it(package):
    quick = "from sspr_kernels.common import _jit; assert not _jit._accepted.cache_info().misses, 'no shortcuts'"
    renamed = "import numba; del numba.core.caching.FunctionCache"
    assert [run(package, CALL + quick), run(package, renamed + CALL)] == ["6.0 compiled", "6.0 cached"]
    assert run(package, "import os; os.environ['NUMBA_OPT'] = '1'" + CALL) == "6.0 compiled"
    (package / "_helper.py").write_text(HELPER.replace("2 * x", "4 * x").replace("Pair", "Couple"))
    assert run(package) == "12.0 compiled"
    assert len(list(package.parent.rglob("*.nb?"))) == 2


def test_a_damaged_cache_only_costs_a_compile(package):
    run(package)
    (file,) = package.parent.rglob("*.probe*.nbc")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    for damaged in (content, b""):
        file.write_bytes(damaged)
        assert run(package) == "6.0 compiled"
    assert run(package) == "6.0 cached"


@pytest.mark.parametrize("refused", ["tempfile.TemporaryFile", "os.replace"], ids=["read-only", "full disk"])
def test_it_runs_where_no_cache_can_be_written(package, refused):
    # File modes do not bind root, so writing is refused at the call.
    code = f"import os, tempfile\ndef refuse(*a, **k): raise OSError\n{refused} = refuse\n"
    assert run(package, code + CALL) == "6.0 compiled"
    assert not [path for path in (package.parent / "cache").rglob("*") if path.is_file()]


# Each breaks several private parts of Numba at once, which the package must then do without.
PRIVATE = """
from numba.core import caching, codegen, cpu, event, registry, runtime
registry.cpu_target.target_context.refresh()  # Numba itself imports all that it needs first
def refuse(*args, **keywords): raise TypeError
"""
CHANGES = {
    "names are gone": """
del caching.FunctionCache, runtime.rtsys, registry.CPUDispatcher
event.register = lambda kind, one, old=event.register: (old if "numba" in type(one).__module__ else refuse)(kind, one)
""",
    "classes have changed": """
caching.Cache.__init__ = refuse
codegen.JITCodeLibrary.__init_subclass__ = classmethod(lambda kind: setattr(kind, "finalize", refuse))
""",
    "options are gone": """
caching.Cache._load_overload = caching.Cache._save_overload = refuse
for name in ("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline"):
    setattr(cpu.CPUTargetOptions, name, None)
""",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_numbas_private_parts_only_costs_a_compile(package, change):
    code = PRIVATE + CHANGES[change] + "\nimport sspr_fast" + CALL + "assert len(_probe.probe.signatures) == 1"
    assert run(package, code) == "6.0 compiled"


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_once_and_only_while_kernels_compile(package):
    import pty

    code = "import sspr_fast\n" + CALL + "_probe.probe(Pair(3, 5), np.ones(1))"
    said = []
    for _ in range(2):
        ours, theirs = pty.openpty()
        run(package, code, stderr=theirs)
        os.write(theirs, b"end\n")
        text = b""
        while b"end" not in text:
            text += os.read(ours, 1000)
        said.append(text.count(b"compiling"))
        os.close(ours), os.close(theirs)
    assert said == [1, 0]
    shutil.rmtree(package.parent / "cache")
    assert run(package, code, stderr=subprocess.STDOUT) == "6.0 compiled"


def test_the_command_leaves_no_kernel_out():
    """A new kernel needs a job in `_cli/_compile.py` that reaches it."""
    report = json.loads(subprocess.check_output([sys.executable, "-m", "sspr_fast", "compile", "--json"]))
    assert report["left_out"] == []
    sources = (path.read_text(encoding="utf-8") for path in Path(sspr_kernels.__path__[0]).rglob("*.py"))
    assert report["kernels"] == sum(text.count("@kernel\ndef ") - text.count("@kernel\ndef _") for text in sources)
