import logging
import os
import subprocess
import sys

import pytest

from rainlab.numerics import forked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def _three_cores(monkeypatch):
    monkeypatch.setattr(forked, "_allowed_in", os.getpid())
    monkeypatch.setattr(forked, "thread_count", lambda: 3)


def test_work_is_shared_and_comes_back_in_order():
    squares, processes = zip(
        *forked.forked_map(lambda n: (n * n, os.getpid()), range(7)), strict=True
    )
    assert squares == (0, 1, 4, 9, 16, 25, 36)
    assert len(set(processes)) == 3
    assert forked.forked_map(abs, []) == []


def test_the_work_of_a_copy_that_dies_is_done_here_and_its_error_is_raised_here():
    home = os.getpid()
    assert forked.forked_map(lambda n: n if os.getpid() == home else os._exit(1), [5, 6]) == [5, 6]
    with pytest.raises(ZeroDivisionError):
        forked.forked_map(lambda n: 1 / n, [1, 0])


def test_a_copy_that_is_never_started_does_no_work(tmp_path):
    forked.Forked((tmp_path / "done").touch).close()
    assert not (tmp_path / "done").exists()


def test_what_a_copy_logs_is_logged_here_once(caplog):
    log = logging.getLogger("rainlab.test")
    forked.forked_map(lambda n: log.warning("unit %d", n), [0, 1])
    assert caplog.messages == ["unit 0", "unit 1"]


def test_a_copy_ends_when_the_original_is_killed():
    script = """
import os, time
from rainlab.numerics.forked import Forked
Forked(lambda: (os.kill(os.getppid(), 9), time.sleep(20), print("still here", flush=True))).result()
"""
    # The output ends only when the copy has closed it too.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (-9, "")
