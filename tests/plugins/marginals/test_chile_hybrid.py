import json

import pandas as pd
import pytest

from rainlab.registry import bundled
from rainlab.runs.experiment import run_experiment
from rainlab.runs.plan import Settings
from tests.configs import config

CASES = sorted(path.stem for path in (bundled("experiments") / "chile_hybrid").glob("*.yaml"))


def test_each_case_is_valid_and_differs_from_the_others(monkeypatch):
    monkeypatch.setenv("RAINLAB_DATA", "anywhere")
    configs = [config("experiment=chile_hybrid", f"case={case}") for case in CASES]
    settings = [Settings.from_config(one) for one in configs]
    assert len({repr((one.forecaster, one.split)) for one in settings}) == len(CASES) > 10


@pytest.mark.slow
def test_the_papers_model_is_skilful_and_calibrated_at_the_medoids(real_data, tmp_path):
    run = tmp_path / "run"
    run_experiment(config("experiment=chile_hybrid", "case=paper", "task=reconstruct"), run)
    assert json.loads((run / "metrics.json").read_text())["crpss"] > 0.22
    medoids = pd.read_csv(run / "tables/zone_medoids.csv")
    assert len(medoids) == 7
    # As in the paper, the first zone is desert.
    assert medoids["mean"][0] == pytest.approx(0, abs=0.1)
    assert medoids["coverage_90"][1:].between(0.88, 0.98).all()
