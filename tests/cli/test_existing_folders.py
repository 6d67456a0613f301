"""A run's folder may hold an earlier result, or the user's own files."""

from pathlib import Path

import pytest

import rainlab as api
from tests.commands import UNTRACKED, rainlab, read, write_rain

SWEEP = ["run", "-m", *UNTRACKED, "hydra.sweep.dir=s"]


def test_a_failed_job_does_not_take_credit_for_the_result_it_was_to_replace():
    assert rainlab(*SWEEP, "seed=0,1").code == 0
    assert rainlab(*SWEEP, "forecaster=climatology,persistence", "output.overwrite=true").code == 1
    ranked = rainlab("compare", "s")
    assert ranked.code == 0
    assert "persistence" not in ranked.out


def test_a_refused_resume_leaves_the_finished_jobs_as_they_were():
    rainlab(*SWEEP, "seed=0,1")
    before = read("s/1/job.json")
    write_rain(seed=5)
    result = rainlab(*SWEEP, "seed=0,1")
    assert result.code == 1
    assert "already holds a result" in result.err
    assert read("s/1/job.json") == before


def test_the_users_files_are_not_written_over():
    Path("mine").mkdir()
    Path("mine/config.yaml").write_text("mine")
    for _ in range(2):
        result = rainlab("run", *UNTRACKED, "hydra.run.dir=mine")
        assert "would write over its config.yaml" in result.err
    assert Path("mine/config.yaml").read_text() == "mine"


def test_overwriting_a_run_removes_only_what_that_run_wrote():
    rainlab("run", *UNTRACKED, "hydra.run.dir=r", "output.report=true")
    assert list(Path("r/figures").iterdir())
    own = [Path("r/figures/mine.png"), Path("r/model/notes.txt")]
    for file in own:
        file.write_text("mine")
    assert rainlab("run", *UNTRACKED, "hydra.run.dir=r", "output.overwrite=true").code == 0
    assert [file.read_text() for file in own] == ["mine", "mine"]
    assert list(Path("r/figures").iterdir()) == own[:1]
    assert api.load("r").forecaster.name == "climatology"


@pytest.mark.parametrize("key", ["output.root", "hydra.run.dir"])
def test_a_tilde_is_the_home_folder(key, monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    assert rainlab("run", *UNTRACKED, f"{key}=~/results").code == 0
    assert list(Path("home/results").rglob("metrics.json"))
    assert not Path("~").exists()


def test_a_refit_says_when_the_record_is_not_the_runs():
    rainlab("run", *UNTRACKED, "hydra.run.dir=r")
    generate = ["generate", "r", "--refit", "--years", 1, "--out"]
    assert "not the record" not in rainlab(*generate, "a.nc").err
    write_rain(seed=5)
    assert "not the record that the run read" in rainlab(*generate, "b.nc").err
