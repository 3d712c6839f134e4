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
class Pair(NamedTuple):
    first: float
    second: float
@inline
def scaled(x):
    return 2 * x
"""
KERNEL = """
from ._helper import scaled
from .common._jit import kernel
@kernel
def probe(pair):
    return scaled(pair.first)
"""
CALL = """
from sspr_kernels import _helper, _probe
Pair = getattr(_helper, "Pair", None) or _helper.Couple
print(_probe.probe(Pair(first=3.0, second=5.0)), "cached" if _probe.probe.stats.cache_hits else "compiled")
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
    assert [run(package), run(package)] == ["6.0 compiled", "6.0 cached"]
    (package / "_helper.py").write_text(HELPER.replace("2 * x", "4 * x").replace("Pair", "Couple"))
    assert run(package) == "12.0 compiled"
    assert len(list(package.parent.rglob("*.nb?"))) == 1


def test_a_damaged_cache_only_costs_a_compile(package):
    run(package)
    (file,) = package.parent.rglob("*.nbc")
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


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_once_and_only_while_kernels_compile(package):
    import pty

    code = "import sspr_fast\n" + CALL + "_probe.probe(Pair(3, 5))"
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
