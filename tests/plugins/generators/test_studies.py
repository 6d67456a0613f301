import json

import pandas as pd
import pytest

from rainlab.runs.experiment import run_experiment
from tests.configs import config


def scores(folder, *overrides):
    run_experiment(config(*overrides), folder)
    return json.loads((folder / "metrics.json").read_text())


@pytest.mark.slow
def test_enso_explains_much_of_the_overdispersion_at_parana(real_data, tmp_path):
    found = scores(tmp_path, "experiment=pampas_enso", "data.bbox=[-61,-32,-60,-31]")
    assert found["overdispersion_yearly/87374"] <= 0.35
    assert abs(found["overdispersion_months/87374"]) <= 0.2
    assert found["mean_ratio"] == pytest.approx(1, abs=0.03)
    assert found["index_signal_ratio"] > 0.6
    year = pd.read_csv(tmp_path / "tables/totals.csv").iloc[0]
    assert year["overdispersion, markov_gamma (%)"] == pytest.approx(64, abs=8)
    assert year["R² of the index"] == 0.25
    for name, rows in {"spread": 4, "matrices": 10, "correlation": 4}.items():
        assert len(pd.read_csv(tmp_path / f"tables/analog_var_{name}.csv")) == rows
    assert list(tmp_path.glob("figures/quartiles_87374*"))


def test_independent_chains_score_as_in_robertson_2004(real_data, tmp_path):
    chains = [
        f"data.path={real_data}/ceara10/occurrence_fma_24x90.csv",
        "forecaster=markov_gamma",
        "forecaster.window=182",
        "forecaster.multisite=false",
        "members=2",
        "output.report=false",
    ]
    # The paper's chains have a third parameter, for a season's first day.
    held_out = scores(tmp_path / "a", *chains, "split=blocked")
    assert held_out["nll_test"] == pytest.approx(0.6314, abs=1e-3)
    whole = scores(tmp_path / "b", *chains, "split=none")
    assert whole["bic_normalised"] == pytest.approx(0.6325, abs=1e-3)
