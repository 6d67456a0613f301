"""In a sweep an option applies to the components that have it. Elsewhere it is warned of."""

import logging
from pathlib import Path

import pandas as pd
import pytest

import rainlab as api
from rainlab.checks import options_set_in_vain
from rainlab.registry import registry
from tests.commands import UNTRACKED, latest_sweep, rainlab, read

OTHERS = [word for word in UNTRACKED if not word.startswith("forecaster=")]


@pytest.fixture(autouse=True)
def _with_a_part(monkeypatch):
    monkeypatch.setitem(registry().entries, "forecaster", dict(registry().entries["forecaster"]))

    @api.register
    class Coupled(registry().find("forecaster", "climatology").component):
        name = "coupled"
        dependence: api.DependenceModel = api.part("dependence")
        mode: str = "plain"
        degree: int = 1

        def idle_options(self):
            return {"forecaster.degree": "it needs a mode"} if self.mode == "plain" else {}


def rows(*words):
    result = rainlab("run", "-m", *OTHERS, *words)
    assert result.code == 0, result.err
    names = pd.read_csv(latest_sweep() / "leaderboard.csv")["run"]
    assert len(list(latest_sweep().glob("*/job.json"))) == len(names)
    return set(names), result.err


def test_a_model_without_the_part_runs_once_and_is_not_credited_with_it():
    names, said = rows("forecaster=coupled,climatology", "dependence=independent,gaussian")
    assert names == {
        "forecaster=coupled dependence=independent",
        "forecaster=coupled dependence=gaussian",
        "forecaster=climatology",
    }
    assert "no effect" not in said


def test_an_option_of_one_model_is_swept_only_where_it_acts():
    swept = "forecaster=coupled,climatology", "forecaster.mode=plain,rich", "forecaster.degree=2,3"
    assert rows(*swept)[0] == {
        "forecaster=coupled forecaster.mode=plain",
        "forecaster=coupled forecaster.mode=rich forecaster.degree=2",
        "forecaster=coupled forecaster.mode=rich forecaster.degree=3",
        "forecaster=climatology",
    }


def test_an_option_of_one_task_does_not_fail_the_other():
    rows("forecaster=climatology", "task=simulate,forecast", "task.horizon=2")
    assert read(latest_sweep() / "1/run.json")["parameters"]["task.horizon"] == 2


def test_a_key_that_no_job_can_use_is_warned_of_or_refused():
    said = rows("forecaster=climatology", "seed=0,1", "dependence=gaussian")[1]
    assert "dependence had no effect on any run: forecaster=climatology has no dependence" in said
    refused = rainlab("run", "-m", *OTHERS, "forecaster=glm,climatology", "forecaster.mode=rich")
    assert (refused.code, refused.out) == (1, "")
    assert "or forecaster=coupled" in refused.err


def test_a_single_run_warns(caplog):
    result = rainlab("run", *OTHERS, "forecaster=coupled", "forecaster.degree=2", "regime=hmm")
    assert "forecaster.degree has no effect here: it needs a mode." in result.err
    assert "regime has no effect here: forecaster=coupled has no regime." in result.err
    caplog.clear()
    with caplog.at_level(logging.WARNING):
        api.fit(api.read("rain.csv"), "coupled", degree=2)
    assert "forecaster.degree has no effect" in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "idle"),
    [
        ("regime_copula", {"weights": "smoothed"}, ["forecaster.weights"]),
        ("herrera", {"weights": "smoothed"}, []),
        ("herrera", {"patterns": 3}, ["forecaster.patterns"]),
        ("glm", {"dependence": {"diagnostics": "full"}}, ["dependence.diagnostics"]),
        ("glm", {}, []),
    ],
)
def test_the_built_in_models_know_their_idle_options(name, options, idle):
    assert list(options_set_in_vain(api.create("forecaster", name, **options))) == idle


def test_a_launcher_that_a_swept_experiment_chooses_is_not_passed_over_in_silence():
    Path("experiments").mkdir()
    for name in "ab":
        Path(f"experiments/{name}.yaml").write_text("defaults: [override /hydra/launcher: joblib]")
    assert "add hydra/launcher=joblib" in rainlab("run", "-m", *UNTRACKED, "experiment=a,b").err
