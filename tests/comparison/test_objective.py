import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rainlab.comparison.leaderboard import leaderboards
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import load_runs
from rainlab.files import write_json
from tests.commands import rainlab, read

QUICK = [
    "data.years=[1991,2000]",
    "data.months=[5,6,7,8]",
    "split=alternate",
    "members=10",
    "metrics=[crps,realism]",
    "output.report=false",
    "tracking.enabled=false",
]


def run(folder, *overrides):
    result = rainlab("run", *QUICK, "forecaster=climatology", *overrides, f"hydra.run.dir={folder}")
    assert result.code == 0, result.err
    return Path(folder)


def board(*folders, objective=None, **options):
    return leaderboards(load_runs(folders), CompareOptions(**options), objective)[0]


def test_simulations_are_ranked_by_realism_with_the_reason():
    days = run("days")
    apart = run("apart", "forecaster=glm", "dependence=independent")
    ranked = board(apart, days)
    assert ranked.metric == "realism_score"
    assert ranked.table["verdict"].tolist() == ["leader", "worse"]
    assert next(iter(ranked.reasons.values()))[0] == "dependence_near"
    reference = read(apart / "run.json")["baselines"]["climatology"]["realism_score"]
    own = read(apart / "metrics.json")["realism_score"]
    assert ranked.table["skill"][1] == pytest.approx(1 - own / reference)
    assert board(apart, days, objective="crps_fair").metric == "crps_fair"
    assert board(apart, days, metric="crps").metric == "crps"

    # A folder from before there was a realism score names no objective.
    earlier = Path(shutil.copytree(days, "earlier"))
    manifest = read(earlier / "run.json")
    del manifest["default_objective"], manifest["slow_covariate"]
    write_json(earlier / "run.json", manifest)
    assert board(apart, earlier).metric == "crps_fair"


def test_a_daily_covariate_or_a_forecast_keeps_crps():
    days = pd.date_range("1990", "2001")
    values = np.random.default_rng(0).normal(size=len(days))
    pd.Series(values, days, name="pressure").rename_axis("date").to_csv("pressure.csv")
    cases = {
        "+covariates.enso.path=synthetic": "realism_score",
        "+covariates.air.path=pressure.csv": "crps_fair",
        "task=forecast": "crps_fair",
    }
    for number, (override, objective) in enumerate(cases.items()):
        ranked = board(folder := run(f"run{number}", override))
        assert ranked.metric == objective
        assert ("realism_score" in ranked.runs[0].metrics) == (number < 2)
        assert read(folder / "run.json")["slow_covariate"] == (number == 0)
