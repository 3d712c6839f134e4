import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import clusters
import graphs
from sspr_fast import Ensemble, TargetNotReached, UnattainableTarget, ensemble, rewire, shuffle
from sspr_fast._api._replicates import Job, replicate_seed
from sspr_fast._methods._choice import Method

NETWORK, TARGET = graphs.random(25, 0.3), (0.1, 0.1, -0.1, -0.1)


def fingerprints(results):
    return [(r.seed, r.network.indices.tobytes(), r.network.data.tobytes()) for r in results]


@pytest.fixture(scope="module")
def expected():
    return fingerprints(ensemble(NETWORK, TARGET, 4, seed=7, workers=1))


@pytest.fixture(scope="module")
def process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_replicates_differ_keep_the_promises_and_can_be_repeated():
    results = list(ensemble(NETWORK, TARGET, 3, seed=7, self_loops=True))
    assert len({print_[1] for print_ in fingerprints(results)}) == 3
    for result in results:
        graphs.assert_rewired(NETWORK, result.network, TARGET)
        graphs.assert_leads(NETWORK, result.network, result.steps)
    assert fingerprints([rewire(NETWORK, TARGET, seed=results[2].seed, self_loops=True)]) == fingerprints(results[2:])


@pytest.mark.compiled
def test_no_target_gives_null_models():
    found = ensemble(NETWORK, None, 2, rounds=2)
    first, second = found
    assert second.seed == replicate_seed(found.seed, 1)
    assert fingerprints([shuffle(NETWORK, rounds=2, seed=first.seed)]) == fingerprints([first])


def test_threads_and_sizes_agree(expected):
    assert fingerprints(ensemble(NETWORK, TARGET, 4, seed=7, workers=3)) == expected
    assert fingerprints(ensemble(NETWORK, TARGET, 2, seed=7)) == expected[:2]


@pytest.mark.compiled
def test_processes_agree(expected, process):
    assert fingerprints(ensemble(NETWORK, TARGET, 4, seed=7, executor=process)) == expected


@pytest.mark.compiled
def test_a_dask_cluster_agrees_and_gets_the_network_once(expected, monkeypatch):
    sent = []
    monkeypatch.setattr(Job, "__getstate__", lambda job: sent.append(1) or vars(job), raising=False)
    with clusters.local(n_workers=2) as client:
        for executor in (client, client.get_executor()):
            sent.clear()
            results = list(ensemble(NETWORK, TARGET, 4, seed=7, executor=executor))
            assert fingerprints(results) == expected
            assert len(sent) == 1
            assert (results[0].start.matrix != NETWORK).nnz == 0


@pytest.mark.parametrize("error", [TargetNotReached("stuck"), MemoryError("full")])
def test_a_failed_replicate_loses_no_other(expected, monkeypatch, error):
    def flaky(method, problem, target, seed, clock, find=Method.find):
        if seed == expected[1][0]:
            raise error
        return find(method, problem, target, seed, clock)

    monkeypatch.setattr(Method, "find", flaky)
    found = ensemble(NETWORK, TARGET, 4, seed=7)
    with pytest.warns(RuntimeWarning, match=f"replicate 1 .seed {expected[1][0]}. failed"):
        assert fingerprints(found) == [expected[0], *expected[2:]]
    assert {number: type(failure) for number, failure in found.failures.items()} == {1: type(error)}


@pytest.mark.compiled
def test_if_all_fail_the_first_is_raised():
    forest = graphs.random(30, 0.03, seed=1)
    with pytest.warns(RuntimeWarning), pytest.raises(TargetNotReached) as raised:
        list(ensemble(forest, TARGET, 2, seed=0, method="search"))
    graphs.assert_rewired(raised.value.best.start.matrix, raised.value.best.network)


def test_a_bad_request_is_raised_once():
    for arguments, options, kind in (
        ((1.5, 2), {}, ValueError),
        ((0, -1), {}, ValueError),
        ((0, 2), {"workers": 0}, ValueError),
        ((0, 2), {"executor": "dask"}, ValueError),
        ((None, 2), {"tol": 0.1}, TypeError),
        ((0, 2), {"rounds": 3}, TypeError),
        ((0, 2), {"nonesuch": None}, TypeError),
        ((None, 2), {"rounds": 0}, ValueError),
        ((0, 2), {"method": "magic"}, ValueError),
        ((0, 2), {"solver": "magic"}, ValueError),
        ((0, 2), {"shuffle": -1}, ValueError),
        ((0, 2), {"time_limit": -1}, ValueError),
        ((0, 2), {"objective": [[1, 2]]}, ValueError),
        ((0, 2), {"method": "milp", "connected": True}, ValueError),
        (({}, 2), {}, ValueError),
        (((0.9, 0.9, 0.9, -0.9), 2), {}, UnattainableTarget),
    ):
        with pytest.raises(kind):
            ensemble(NETWORK, *arguments, **options)


def test_options_are_read_once():
    empty = [(row, column) for row in range(25) for column in range(5) if not NETWORK[row, column]]
    found = ensemble(NETWORK, {"out_in": 0.1}, 2, seed=0, forbidden=iter(empty))
    assert isinstance(found, Ensemble)
    for result in found:
        assert not any(result.network[cell] for cell in empty)
        assert result.constraints["forbidden"].nnz == len(empty)


@pytest.mark.parametrize("processes", [False, pytest.param(True, marks=pytest.mark.compiled)])
def test_each_warning_is_given_once_where_the_user_is(processes, process):
    whole = graphs.random(25, 0.3, weights="whole")
    with pytest.warns(UserWarning, match="integer=True") as told:
        assert (
            len(list(ensemble(whole, TARGET, 3, seed=0, executor=process if processes else None, self_loops=True))) == 3
        )
    assert [warning.filename for warning in told] == [__file__]


def test_only_a_few_are_made_ahead():
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *args):
            self.submitted += 1
            return super().submit(*args)

    with Counting(2) as executor:
        next(ensemble(NETWORK, TARGET, 10**9, executor=executor))
        assert executor.submitted == 4


def test_leaving_the_loop_stops_the_running_replicates(monkeypatch):
    started, stopped = threading.Event(), threading.Event()

    def endless(method, problem, target, seed, clock, find=Method.find):
        if seed == replicate_seed(0, 0):
            started.wait(30)
            return find(method, problem, target, seed, clock)
        started.set()
        try:
            return shuffle(NETWORK, rounds=10**9, time_limit=300)
        finally:
            stopped.set()

    monkeypatch.setattr(Method, "find", endless)
    for _ in ensemble(NETWORK, TARGET, 2, seed=0, workers=2):
        break
    assert stopped.wait(120)


@pytest.mark.compiled
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from sspr_fast import ensemble, erdos_renyi\n"
        "print(len(list(ensemble(erdos_renyi(30, 0.3, seed=0), 0.1, 3, seed=0))))"
    )
    assert subprocess.check_output([sys.executable, script], text=True, timeout=120) == "3\n"
