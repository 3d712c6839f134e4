"""What only a process of its own can show: imports, caching, a read-only install and Ctrl-C."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.compiled


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_import_and_a_search_load_no_heavy_library():
    heavy = {"cvxpy", "pandas", "matplotlib", "networkx", "igraph", "highspy", "scipy.optimize", "scipy.sparse.csgraph"}
    job = "sspr_fast.rewire(sspr_fast.erdos_renyi(50, 0.2, seed=0), 0.1, seed=0).steps"
    start = "import sys, scipy.sparse; before = set(sys.modules)"  # SciPy 1.15 loads csgraph itself
    assert python(f"{start}; import sspr_fast; {job}; print(sorted({heavy} & set(sys.modules) - before))") == "[]"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_ends_a_run_that_would_take_days():
    code = """
import signal, sspr_fast
signal.signal(signal.SIGINT, signal.default_int_handler)
network = sspr_fast.erdos_renyi(20000, edges=200000, seed=0)
sspr_fast.shuffle(network, rounds=1)
print("running", flush=True)
sspr_fast.shuffle(network, rounds=10**9)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.3)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()
