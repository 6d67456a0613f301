import contextlib
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rainlab.files import write_json
from tests.commands import UNTRACKED, rainlab, read, write_rain

SCORED = [*UNTRACKED, "metrics=[crps,errors]", "objective=crps_fair", "members=100"]
FORECAST = [*SCORED, "task=forecast", "task.horizon=2"]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """On independent days climatology is right, and persistence clearly worse."""
    folder = tmp_path_factory.mktemp("compared")
    with contextlib.chdir(folder):
        write_rain(sites=6)
        grid = ["forecaster=persistence,climatology", "seed=0,1", "hydra.sweep.dir=sweep"]
        assert rainlab("run", "-m", *FORECAST, *grid).code == 0
    return folder / "sweep"


def compare(*arguments):
    result = rainlab("compare", *arguments, "--out", "out")
    assert result.code == 0, result.err
    return result, pd.read_csv("out/leaderboard.csv")


def test_the_leaderboard_of_a_sweep(sweep):
    table = pd.read_csv(sweep / "leaderboard.csv")
    assert table["verdict"].tolist() == ["leader", "tied", "worse", "worse"]
    assert table["run"].str.startswith("forecaster=climatology").tolist() == [1, 1, 0, 0]
    own = [read(Path(folder) / "metrics.json") for folder in table["folder"]]
    assert table["skill"].tolist() == pytest.approx([s["crpss"] for s in own], abs=1e-6)
    assert ((table["skill_low"] <= table["skill"]) & (table["skill"] <= table["skill_high"])).all()
    assert (table["seconds"] > 0).all()

    leads = pd.read_csv(sweep / "tables/leads_1.csv", dtype=str)["2"].str.lstrip("'")
    assert leads.astype(float).tolist() == pytest.approx([s["crpss/lead_2"] for s in own], abs=1e-3)
    effect = pd.read_csv(sweep / "tables/effects_1.csv").iloc[0]
    assert (effect["value"], effect["instead of"]) == ("persistence", "climatology")


@pytest.mark.parametrize("metric", ["rmse", "crpss", "mae/lead_2"])
def test_any_daily_score_ranks_with_its_own_skill(sweep, metric):
    _, table = compare(sweep, "--metric", metric, "--columns", "rmse/lead_*")
    assert table[metric].is_monotonic_decreasing == (metric == "crpss")
    assert {"rmse/lead_1", "rmse/lead_2"} <= set(table)
    reference = [
        read(f"{at}/run.json")["baselines"]["climatology"][metric] for at in table["folder"]
    ]
    expected = table[metric] if metric == "crpss" else 1 - table[metric] / reference
    assert np.allclose(table["skill"], expected, atol=1e-6)


def test_a_score_that_is_not_kept_daily_is_ranked_without_tests(sweep):
    shutil.copytree(sweep, "copy")
    for number in range(3):
        path = Path(f"copy/{number}/metrics.json")
        write_json(path, read(path) | {"likelihood": float(number)})
    assert "--better" in rainlab("compare", "copy", "--metric", "likelihood").err
    assert "Did you mean 'likelihood'" in rainlab("compare", "copy", "--metric", "likelihod").err
    result, table = compare("copy", "--metric", "likelihood", "--better", "higher")
    assert table["folder"].tolist() == ["copy/2", "copy/1", "copy/0", "copy/3"]
    assert "not tested" in result.out


def test_runs_on_another_footing_are_shown_apart_with_the_reason():
    write_rain()
    write_rain("other.csv", seed=1)
    changes = ["seed=0", "seed=1", "data.path=other.csv", "task=reconstruct", "split=leave_one_out"]
    for number, change in enumerate([*changes, "split=none"]):
        assert rainlab("run", *UNTRACKED, change, f"hydra.run.dir=runs/{number}").code == 0
    result, table = compare("runs", "--metric", "mae")
    assert table.sort_values("folder")["table"].tolist() == [1, 1, 2, 3, 4, 5]
    assert set(table["run"][:2]) == {"seed=0", "seed=1"}
    for reason in ("1 (different data)", "1 (different task)", "(different scored days)"):
        assert reason in result.out
    assert "table 4 (different use of the scored days in the fit)" in result.out
    assert table["label"][3] == "DIAGNOSTIC"


def test_a_damaged_folder_is_left_out_and_users_text_stays_text(sweep):
    shutil.copytree(sweep, "copy")
    Path("copy/0/run.json").write_text("{")
    Path("copy/1/daily_scores.nc").write_text("")
    job = read("copy/2/job.json")
    write_json(Path("copy/2/job.json"), job | {"choices": {"=1+1": "<script>$x$", "seed": "0"}})
    result, table = compare("copy")
    assert "copy/0 is left out" in result.err
    assert len(table) == 3
    assert "<script>" not in Path("out/comparison.html").read_text()
    assert not table["run"].str.startswith("=").any()


def test_nothing_to_compare():
    assert "no finished run in outputs" in rainlab("compare").err
    assert "absent is not a folder" in rainlab("compare", "absent").err


def test_when_nothing_separates_the_runs_none_is_named_best(sweep):
    result, table = compare(sweep / "2", sweep / "3")
    assert table["verdict"].tolist() == ["tied", "tied"]
    assert "Nothing separates the runs" in result.out
    assert "Best" not in result.out


@pytest.mark.parametrize("named", [["mean_ratio"], ["mine", "--better", "one"]])
def test_a_ratio_is_ranked_by_its_distance_from_one(sweep, named):
    shutil.copytree(sweep, "copy")
    for number, value in enumerate([0.5, 1.2, 0.9, 1.7]):
        path = Path(f"copy/{number}/metrics.json")
        write_json(path, read(path) | {named[0]: value})
    assert compare("copy", "--metric", *named)[1][named[0]].tolist() == [0.9, 1.2, 0.5, 1.7]
    _, table = compare("copy", "--metric", named[0], "--better", "lower")
    assert table[named[0]].is_monotonic_increasing
