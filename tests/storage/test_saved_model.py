import json
import shutil
import zipfile

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.registry import registry
from rainlab.storage.saved_model import FORMAT_VERSION
from tests import commands
from tests.fixtures.write import HERE, grid_record, mean_rain
from tests.records import random_record

OLD_MODELS = sorted(HERE.glob("format_*/models/*"))


def components(path):
    return [(c["kind"], c["name"]) for c in commands.read(path / "model.json")["components"]]


@pytest.fixture
def saved(tmp_path):
    rainlab.fit(random_record(days=90), "climatology").save(tmp_path / "model")
    return tmp_path / "model"


def test_a_reloaded_model_gives_the_same_ensemble_for_the_same_seed():
    record = rainlab.read(months=[6, 7], years=[1991, 1996])
    model = rainlab.fit(record, regime={"states": 2}, covariates={"index": "synthetic"})
    model.save("model")
    ensemble = model.simulate(record, members=5, seed=3)
    xr.testing.assert_identical(rainlab.load("model").simulate(record, members=5, seed=3), ensemble)
    assert not ensemble.equals(model.simulate(record, members=5, seed=4))


@pytest.mark.parametrize("path", OLD_MODELS, ids=lambda path: f"{path.parts[-3]}/{path.name}")
def test_a_model_saved_by_a_release_opens_and_gives_the_rain_it_gave(path):
    for kind, name in components(path):
        if reason := registry().find(kind, name).component.needs.missing_packages():
            pytest.skip(reason)
    found = mean_rain(rainlab.load(path), grid_record())
    # A release may draw other random numbers, but not from another distribution.
    np.testing.assert_allclose(found, commands.read(path / "mean_rain.json"), rtol=0.15)


def test_every_built_in_has_a_fixture_of_the_current_format():
    kept = {c for path in HERE.glob(f"format_{FORMAT_VERSION}/models/*") for c in components(path)}
    for kind in ("forecaster", "regime", "zoner", "marginal", "dependence"):
        own = {(kind, n) for n, e in registry().entries[kind].items() if e.package == "rainlab"}
        assert own <= kept


@pytest.mark.parametrize("path", sorted(HERE.glob("format_*/run")), ids=lambda p: p.parent.name)
def test_a_run_folder_of_a_release_can_be_ranked_logged_and_generated_from(path):
    shutil.copytree(path, "run")
    assert "climatology" in commands.rainlab("compare", "run").out
    assert commands.rainlab("generate", "run", "--years", 2, "--refit", "--out", "a.nc").code == 0
    assert commands.rainlab("log", "run").code == 0
    (logged,) = commands.tracked()
    assert logged.data.metrics["crps"] == commands.read("run/metrics.json")["crps"]


def test_a_model_is_replaced_only_on_request(saved):
    model = rainlab.fit(random_record(days=60), "climatology")
    with pytest.raises(rainlab.RainlabError, match="already holds a model"):
        model.save(saved)
    with pytest.raises(rainlab.RainlabError, match="is not a saved model"):
        model.save(saved.parent, overwrite=True)
    model.save(saved, overwrite=True)
    assert len(rainlab.load(saved).fitted_on) == 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade rainlab"),
        ({"components": [{"kind": "zoner", "name": "x", "package": "theirs"}]}, "package theirs"),
    ],
)
def test_a_model_that_needs_other_software_says_which(saved, change, message):
    (saved / "model.json").write_text(json.dumps(commands.read(saved / "model.json") | change))
    with pytest.raises(rainlab.RainlabError, match=message):
        rainlab.load(saved)


def test_a_file_cut_short_is_reported_as_damage(saved):
    (saved / "arrays.npz").write_bytes((saved / "arrays.npz").read_bytes()[:200])
    with pytest.raises(rainlab.RainlabError, match="damaged"):
        rainlab.load(saved)


def test_a_model_with_the_stray_array_of_numpy_2_0_opens(saved):
    expected = rainlab.load(saved).simulate(("2001-01-01", "2001-01-09"))
    with (
        zipfile.ZipFile(saved / "arrays.npz", "a") as file,
        file.open("allow_pickle.npy", "w") as f,
    ):
        np.save(f, False)
    assert rainlab.load(saved).simulate(("2001-01-01", "2001-01-09")).equals(expected)
