import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab as api
from rainlab.cli.status import PROGRESS, RunProgress, showing, status_line, sweep_progress
from rainlab.numerics import progress
from rainlab.registry import registry
from tests.commands import rainlab, read, tracked
from tests.records import random_record

QUICK = ["members=8", "metrics=[crps,errors]", "output.report=false", "hydra/launcher=basic"]
UNTRACKED = [*QUICK, "tracking.enabled=false"]


@pytest.fixture
def few_models(monkeypatch):
    """Two that ship, one that is far too wet, one that is slow and one that needs a grid."""
    known = registry().entries["forecaster"]
    kept = {name: known[name] for name in ("climatology", "persistence")}
    monkeypatch.setitem(
        registry().entries, "forecaster", kept | {"regime_copula": known["regime_copula"]}
    )
    monkeypatch.setattr(known["regime_copula"].component, "slow", True)

    @api.register
    class Soaked(kept["climatology"].component):
        name = "soaked"

        def simulate(self, *arguments):
            return super().simulate(*arguments) + 30

    @api.register
    class Gridded(Soaked):
        name = "gridded"
        needs = api.Needs(grid=True)

    record = random_record(days=8 * 365, sites=3, months=[1, 2])
    record.rain.to_pandas().rename_axis("date").to_csv("año [1].csv")
    return "año [1].csv"


def test_from_a_file_to_a_refitted_winner(few_models, store):
    result = rainlab("choose", few_models, *QUICK, "output.report=true", "--out", "study")
    assert result.code == 0, result.err
    assert "tried only with forecaster=: regime_copula" in result.out
    assert "Best crps_fair: climatology." in result.out
    table = pd.read_csv("study/leaderboard.csv")
    assert table[["forecaster", "verdict"]].to_numpy().tolist() == [
        ["climatology", "leader"],
        ["soaked", "worse"],
    ]
    assert "A limit of climatology: it draws observed days" in result.out
    assert 'href="soaked/report.html"' in Path("study/comparison.html").read_text()

    record, best = api.read(few_models), read("study/best/run.json")
    assert best["data"]["scored_days"] == len(record.days)
    assert len(api.load("study/best").fitted_on) == len(record.days)
    assert len(api.load("study/climatology").fitted_on) < len(record.days)
    assert read("study/best/metrics.json") == read("study/climatology/metrics.json")
    assert "held-out" in best["labels"]["refitted"]
    assert "REFITTED" in Path("study/best/report.html").read_text()

    assert (
        "is not the record" not in rainlab("generate", "study/best", "--refit", "--out", "a.nc").err
    )
    assert xr.load_dataset("a.nc")["pr"].size
    assert "REFITTED" in rainlab("compare", "study/best").out
    assert rainlab("compare", "study", "--out", "again").code == 0
    assert len(pd.read_csv("again/leaderboard.csv")) == 2
    assert "Logged 0 run(s)" in rainlab("log", "study").out
    runs = {run.info.run_name.split()[0]: run.data for run in tracked()}
    assert set(runs) == {"sweep", "forecaster=climatology", "forecaster=soaked", "[REFITTED]"}
    assert runs["sweep"].metrics == pytest.approx({"crps_fair": table["crps_fair"][0]})


@pytest.mark.slow
def test_the_printed_sweep_is_the_same_sweep(few_models):
    first = rainlab("choose", few_models, *UNTRACKED, "--out", "study")
    printed = shlex.split(re.search(r"This is the sweep: rainlab (.*)", first.out)[1])
    moved = [word.replace("=study", "=other") for word in printed]
    assert rainlab(*moved, "cache.enabled=false").code == 0
    assert read("other/soaked/metrics.json") == read("study/soaked/metrics.json")

    Path("study/best/notes.txt").write_text("mine")
    assert rainlab("choose", few_models, *UNTRACKED, "--out", "study").out.count("(reused)") == 2
    changed = "choose", few_models, *UNTRACKED, "seed=1", "--out", "study"
    assert "already holds a result" in rainlab(*changed).err
    assert rainlab(*changed, "--overwrite").code == 0
    assert read("study/best/run.json")["parameters"]["seed"] == 1
    assert Path("study/best/notes.txt").read_text() == "mine"


def test_a_forecast_gets_the_models_that_can_forecast(few_models):
    words = "task=forecast", "task.horizon=2", "data.stations=[s0]", "--out", "study"
    site = api.read(few_models).sites[0]
    result = rainlab("choose", few_models, *UNTRACKED, *(w.replace("s0", site) for w in words))
    assert result.code == 0, result.err
    assert "persistence" in set(pd.read_csv("study/leaderboard.csv")["forecaster"])
    model = api.load("study/best")
    assert (model.task, model.horizon, len(model.layout.sites)) == ("forecast", 2, 1)


def test_no_best_is_named_when_nothing_separates_the_runs(few_models):
    result = rainlab("choose", few_models, *UNTRACKED, "forecaster=climatology", "seed=0,1")
    assert "Nothing separates the runs" in result.out
    assert "Best" not in result.out
    assert "perhaps by chance" in result.out


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["absent.csv"], "absent.csv"),
        (["rain.csv", "stations.csv"], "data.sites=FILE"),
        (["rain.csv", "data.months=1,2"], "[a,b]"),
        (["rain.csv", "membrs=3"], "Did you mean 'members'"),
        (["rain.csv", "forecaster=knm"], "Did you mean 'knn'"),
        (["rain.csv", "--members", "3"], "members=VALUE"),
        (["rain.csv", "--out", "."], "no study wrote it"),
    ],
)
def test_a_mistake_gives_one_error_and_runs_nothing(words, advice):
    Path("best").mkdir()
    Path("best/thesis.txt").touch()
    result = rainlab("choose", *words)
    assert result.code == 1
    assert advice in result.err.splitlines()[-1]
    assert not list(Path().glob("outputs/*/*"))


def test_the_line_of_progress_has_stage_job_and_time_left(monkeypatch):
    Path(PROGRESS).mkdir()
    with RunProgress("done", Path(PROGRESS, "0")).following():
        pass
    now = [0.0]
    monkeypatch.setattr("time.time", lambda: now[0])
    with showing(sweep_progress(Path(), 4)), RunProgress("glm", Path(PROGRESS, "1")).following():
        context, lines = api.FitContext(), []
        for _ in progress(range(2), "Folds"):
            with context.timed("fit"), context.timed("fit/regime"):
                now[0] += 30
                lines.append(status_line())
    # Jobs that are 1 and 0.315 of 4 took 60 s, so the rest takes 123 s.
    assert lines[1] == "[01:00, about 2 min left] 1/4 jobs done | glm: fold 2/2, fitting, regime"


@pytest.mark.slow
def test_real_gauges_on_a_terminal(real_data):
    """With workers, and with the models that ship."""
    words = [f"{real_data}/chile/precip.csv", "data.months=[5,6,7,8]", "data.years=[2005,2016]"]
    words += ["forecaster=knn,markov_gamma", "tracking.enabled=false", "output.report=false"]
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "rainlab", "choose", *words, "--out", "study"]
    with subprocess.Popen(command, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):  # noqa: PT012
            while True:
                shown += os.read(screen, 4096)
    os.close(screen)
    text = shown.decode()
    assert process.returncode == 0, text
    assert text.lstrip().startswith("[00:00] reading the record")
    assert re.search(r"0/2 jobs done \| .*knn: ", text)
    assert "leaked" not in text
    levels = api.design("study/best", periods=[2, 10], years=100, refits=0).table
    assert np.isfinite(levels.query("quantity == 'wettest_1_day'")["model"]).all()
