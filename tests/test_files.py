import os
import shutil

import pandas as pd
import pytest

from rainlab.files import atomic, workspace, write_csv


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("old")

    def write_half():
        with atomic(path) as scratch:
            scratch.write_text("ne")
            raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space"):
        write_half()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result.txt", "old")]


def test_text_in_a_csv_cannot_become_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"=head": ["=1+1", "plain"], "value": [-1.5, 2]}))
    assert (tmp_path / "t.csv").read_text().split() == ["'=head,value", "'=1+1,-1.5", "plain,2"]


def test_what_a_killed_process_left_goes_and_what_a_live_one_holds_stays(tmp_path):
    with workspace(tmp_path, tmp_path / "live.nc") as live:
        dead = tmp_path / live.parent.name.replace("live", "dead")
        shutil.copytree(live.parent, dead)
        for folder in (dead, live.parent):
            os.utime(folder, (0, 0))
        with workspace(tmp_path, tmp_path / "next.nc"):
            assert (live.exists(), dead.exists()) == (True, False)
    assert not list(tmp_path.iterdir())
