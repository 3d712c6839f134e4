"""Work that runs side by side."""

import multiprocessing
import threading
import time

import numba
import pytest

from sspr_fast._core._threads import WORTH_A_THREAD, each, together


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)


def meeting(size):
    """Ends only if all of its nested tasks run at once."""
    barrier = threading.Barrier(size, timeout=20)

    def nested(depth):
        if depth == 1:
            return [barrier.wait()]
        first, rest = together(WORTH_A_THREAD, barrier.wait, lambda: nested(depth - 1))
        return [first, *rest]

    return sorted(nested(size))


def test_nested_tasks_never_wait_for_a_thread():
    for size in (2, 40, 3):
        assert meeting(size) == list(range(size))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_starts_threads_of_its_own():
    meeting(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(meeting, (2,)).get(30) == [0, 1]


def test_an_error_is_raised_once_the_other_tasks_have_ended():
    ended = []
    with pytest.raises(ZeroDivisionError):
        together(WORTH_A_THREAD, lambda: 1 / 0, lambda: ended.append(time.sleep(0.05)))
    assert ended


def test_each_keeps_the_order():
    assert list(each(lambda k: time.sleep(0.001 * (k % 3)) or k, range(20))) == list(range(20))
