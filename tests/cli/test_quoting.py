import argparse
import os
import shutil
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from rainlab.cli.cluster import wait_for_jobs
from rainlab.cli.quoting import for_hydra, literal
from tests.commands import UNTRACKED, latest_sweep, rainlab, read

PATHS = [
    r"C:\data\rain.csv",
    r"C:\Users\José\données\pluie (2020).csv",
    r"\\server\share\rain.csv",
    r"\\server\share\estación [1]\rain.csv",
    "D:\\año\\",
    "rain[1].csv",
    "[old] rain.csv",
    "l'eau.csv",
    "北京.csv",
    "a=b.csv",
]


def parsed(word):
    return OverridesParser.create().parse_override(for_hydra(word))


@pytest.mark.parametrize("path", PATHS)
def test_a_path_reaches_hydra_as_typed(path):
    assert parsed(f"data.path={path}").value() == path
    assert parsed(f"data.path={literal(path)}").value() == path


def test_lists_sweeps_and_hydras_own_quotes_keep_their_meaning():
    assert parsed("data.stations=[Ñuñoa, 12]").value() == ["Ñuñoa", 12]
    swept = parsed(r"data.path=año.csv,\\host\b.csv").sweep_iterator()
    assert [value.text for value in swept] == ["año.csv", r"\\host\b.csv"]
    for word in ["a=range(1,3)", "a='x,y'", r"a=x\ y", r"a=\\\\host\\b", "a=[1,2", "a=1,2", "a="]:
        assert for_hydra(word) == word


def test_such_files_are_read_in_a_sweep():
    names = ["pluie [é].csv", r"a\\b.csv"]
    for name in names:
        shutil.copy("rain.csv", name)
    result = rainlab("run", "-m", *UNTRACKED, f"data.path={names[0]}", "seed=0,1")
    assert result.code == 0, result.err
    assert read(latest_sweep() / "1/run.json")["parameters"]["data.path"] == names[0]
    result = rainlab("run", *UNTRACKED, f"data.path={names[1]}", "hydra.run.dir=résultat [1]")
    assert read("résultat [1]/run.json")["parameters"]["data.path"] == names[1]


def test_argparse_is_given_only_text_as_help(monkeypatch):
    """Python 3.14 expands each help as its flag is added, which fails unless it is text."""
    add_action = argparse.ArgumentParser._add_action

    def as_in_3_14(parser, action):
        assert isinstance(action.help, str | None)
        return add_action(parser, action)

    monkeypatch.setattr(argparse.ArgumentParser, "_add_action", as_in_3_14)
    assert "shell completion" in rainlab("run", "--hydra-help").out


def test_slurm_is_asked_about_this_sweeps_jobs_in_any_submitit_folder(monkeypatch, tmp_path):
    (squeue := tmp_path / "squeue").write_text('#!/bin/sh\necho "$@" >> asked.txt\n')
    squeue.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    for job in ("7_0", "12_0", "12_1"):
        Path(f"logs [a]/{job}").mkdir(parents=True)
        Path(f"logs [a]/{job}/{job}_submitted.pkl").touch()
    os.utime("logs [a]/7_0/7_0_submitted.pkl", (0, 0))
    wait_for_jobs("logs [a]/%j", since=1000)
    assert Path("asked.txt").read_text() == "--noheader --jobs=12\n"
