import gc
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rainlab
from rainlab.choosing.best import rank
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.wording import verdict as verdict_of
from rainlab.files import write_json
from rainlab.generation.sources import record_of_run
from rainlab.report.answers import answer
from rainlab.report.drawing import draw
from tests.commands import rainlab as command
from tests.commands import read


@pytest.fixture(scope="module")
def record():
    return rainlab.read(months=[6, 7]).select_sites(np.arange(12) < 3)


@pytest.fixture(scope="module")
def choice(record):
    candidates = ["climatology", {"name": "climatology", "window": 3}]
    return rainlab.choose(record, candidates, members=20)


def test_a_choice_has_its_table_its_model_and_its_record(choice, record):
    table = choice.table
    assert table["realism_score"].is_monotonic_increasing
    assert table["forecaster"].tolist() == ["climatology"] * 2
    assert 3 in table["forecaster.window"].tolist()
    assert len(choice.model.fitted_on) == len(record.days)
    assert rainlab.generate(choice.best, years=1, members=1)["pr"].sizes["site"] == 3
    assert np.array_equal(record_of_run(choice.best.folder).values, record.values, equal_nan=True)
    assert choice.verdict.split(". ")[0] in repr(choice)


def test_results_show_themselves_in_a_notebook(choice):
    assert "Ranked by realism_score" in choice._repr_html_()
    assert "cannot be trusted for" in choice.best._repr_html_()
    assert "NO" in set(choice.best.realism["verdict"])
    for figure in (choice.plot(), choice.best.plot()):
        assert draw(figure)[0].startswith(b"\x89PNG")
    assert not list(Path().iterdir())


def test_python_and_the_command_agree(record):
    record.rain.to_pandas().rename_axis("date").to_csv("rain.csv")
    run = rainlab.cross_validate("rain.csv", "climatology", members=5, metrics="crps")
    words = "data.path=rain.csv", "forecaster=climatology", "members=5", "metrics=crps"
    quiet = "tracking.enabled=false", "output.report=false", "hydra.run.dir=run"
    assert command("run", *words, "split=alternate", *quiet).code == 0
    assert run.scores == read("run/metrics.json")
    assert run.ensemble.sizes["time"] == len(record.days)

    comparison, folder = rainlab.compare([run], "run"), run.folder
    del run
    gc.collect()
    assert comparison.table["crps_fair"].nunique() == 1
    assert len(comparison.runs) == 2
    del comparison
    gc.collect()
    assert not folder.exists()


def test_a_series_is_a_covariate(record):
    months = pd.date_range("1990", "2011", freq="MS")
    index = pd.Series(np.sin(np.arange(len(months))), months)
    run = rainlab.cross_validate(
        record, "persistence", covariates={"x": index}, task="forecast", horizon=2, metrics="crps"
    )
    assert "One day ahead, this model had" in repr(run)
    assert len(run.plot().axes[0].patches) == 2
    assert "<given in memory>" in (run.folder / "config.yaml").read_text()


def test_the_realism_table_of_an_ensemble(record):
    rain = rainlab.fit(record, "climatology").simulate(record, members=20)
    means = [rainlab.realism(scale * rain, record).iloc[1] for scale in (1, 2)]
    assert [row["verdict"] for row in means] == ["yes", "NO"]


def test_the_answer_follows_the_checks():
    def check(use, verdict, season="all"):
        found = {"property": "mean (mm)", "fault": "too high", "model": 6.0, "observed": 4.0}
        return found | {"use": use, "verdict": verdict, "season": season}

    checks = [check("A", "yes"), check("A", "NO", "Dec-Feb"), check("B", "yes")]
    checks += [check("C", "nearly"), check("D", "yes"), check("D", "unsure")]
    manifest = {"verdicts": checks, "default_objective": "realism_score", "caveat": "Mind."}
    headline, *findings = answer(manifest, {})
    assert headline == (
        "This model can be trusted for: b; c. It cannot be trusted for: a. "
        "The record is too short to be sure of: d."
    )
    assert [finding.mark for finding in findings] == ["bad", "good", "fair", None, "fair"]
    assert findings[0].detail == "Mean (mm), Dec-Feb: too high, 6 for 4 observed."


@pytest.mark.parametrize(("metric", "first"), [(None, 1), ("realism_score", 0)])
def test_a_tie_goes_to_the_model_that_fails_fewer_uses(choice, tmp_path, metric, first):
    folders = [shutil.copytree(f, tmp_path / str(k)) for k, f in enumerate(choice.table["folder"])]
    for folder, verdict in zip(folders, ("NO", "yes"), strict=True):
        manifest = read(folder / "run.json")
        manifest["verdicts"] = [check | {"verdict": verdict} for check in manifest["verdicts"]]
        write_json(folder / "run.json", manifest)
    board = rank(folders, CompareOptions(metric=metric), None)
    assert board.runs[0].folder == folders[first]
    assert board.table["rank"][0] == 1 + first
    assert ("fails fewer tests" in verdict_of(board)[0]) == bool(first)
