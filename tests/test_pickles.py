"""Pickles of every release load whole, and new ones name only public paths."""

import dataclasses
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest

import sspr_fast as sspr
from released.record import objects, plain
from sspr_fast.io._steps import read_steps

FILES = sorted((Path(__file__).parent / "released").glob("*.pickle"))
RECORDED = {f"{path.stem} {name}": kept for path in FILES for name, kept in pickle.loads(path.read_bytes()).items()}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:the chains have not")


def as_released(now, then):
    """`now` without the fields that were added since."""
    if isinstance(then, dict) and "class" in then:
        return {name: as_released(now[name], value) for name, value in then.items()}
    if isinstance(then, dict):
        return {name: as_released(value, then[name]) for name, value in now.items()}
    return [as_released(*pair) for pair in zip(now, then, strict=True)] if isinstance(then, list) else now


def use(thing):
    """Reach every field and property, as a program of today may."""
    if isinstance(thing, list | dict):
        for item in thing.values() if isinstance(thing, dict) else thing:
            use(item)
    elif isinstance(thing, sspr.TargetNotReached):
        use(thing.best)
    elif dataclasses.is_dataclass(thing):
        for field in dataclasses.fields(thing):
            use(getattr(thing, field.name))
        for name in dir(thing):
            getattr(thing, name, None) if name.startswith("_") else getattr(thing, name)
    assert repr(thing)


def private_modules(data):
    texts = (value for _, value, _ in pickletools.genops(data) if isinstance(value, str))
    return {text for text in texts if text.startswith("sspr_")} - {"sspr_fast", "sspr_fast.baselines"}


@pytest.mark.parametrize(("data", "content"), RECORDED.values(), ids=RECORDED)
def test_a_released_pickle_loads_whole(data, content):
    thing = pickle.loads(data)
    use(thing)
    assert repr(as_released(plain(thing), content)) == repr(content)  # as text, so that NaN equals NaN
    assert private_modules(again := pickle.dumps(thing)) == set()
    assert repr(plain(pickle.loads(again))) == repr(plain(thing))


@pytest.mark.parametrize("name", [name for name in RECORDED if name.endswith(("result", "two-mode", "shuffled"))])
def test_a_released_result_still_works(tmp_path, name):
    result = pickle.loads(RECORDED[name][0])
    assert abs(sspr.replay(result.start, result.steps) - result.network).max() < 1e-9
    assert result.trace()[-1, 1] == pytest.approx(result.assortativity.out_in)
    result.save(tmp_path / "r.sspr")
    assert sspr.load_result(tmp_path / "r.sspr").to_pandas().equals(result.to_pandas())


def test_the_diagnostics_of_a_released_test_still_work():
    diagnostics = pickle.loads(RECORDED["0.2.0 test"][0]).diagnostics
    assert diagnostics.to_dict(traces=True)["rhat"].keys() == diagnostics.rhat.keys()


def test_a_pickle_may_be_the_first_to_import_the_package():
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__module__)"
    done = subprocess.run([sys.executable, "-c", code], input=RECORDED["0.1.0 steps"][0], capture_output=True)
    assert done.stdout.split() == [b"sspr_fast"], done.stderr


def test_two_mode_labels_keep_their_sides(tmp_path):
    network = sspr.Network([[1, 0, 2], [0, 3, 4]], labels=list("abxya"), bipartite=True)
    labels = pickle.loads(pickle.dumps(sspr.rewire(network, {"out_in": (-1, 1)}).start.labels))
    sspr.write_steps(sspr.Steps([(0, 0, 1, 2)], [1.0]), tmp_path / "s.csv", labels=labels)
    assert (tmp_path / "s.csv").read_text().split()[1] == "a,x,b,a,1.0"
    assert read_steps(tmp_path / "s.csv", labels=labels).nodes.tolist() == [[0, 0, 1, 2]]


@pytest.mark.compiled
def test_new_pickles_name_only_public_paths():
    for name, thing in objects().items():
        assert private_modules(data := pickle.dumps(thing)) == set(), name
        assert repr(plain(pickle.loads(data))) == repr(plain(thing)), name
