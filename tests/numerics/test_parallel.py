import threading
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from rainlab.numerics import in_background, parallel


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("cores", [1, 2])
def test_background_work_is_done_once_and_its_error_is_raised(monkeypatch, cores):
    monkeypatch.setattr(parallel, "thread_count", lambda: cores)
    threads = []
    result = in_background(lambda: threads.append(threading.current_thread()) or 7)
    assert (result(), result(), len(threads)) == (7, 7, 1)
    assert (threads[0] is threading.current_thread()) == (cores == 1)
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0)()


def test_blas_stays_serial_until_the_background_is_done_and_no_longer(monkeypatch):
    monkeypatch.setattr(parallel, "thread_count", lambda: 2)
    parallel._thread_pools()
    with threadpool_limits(2, "blas"):
        with parallel.serial_blas():
            result = in_background(lambda: time.sleep(0.2) or blas_threads())
        assert result() == {1}
        assert 2 in blas_threads()
