import shutil
from pathlib import Path

import pytest

from rainlab.cli.presets import experiment_files
from rainlab.cli.settings import Services
from rainlab.runs.plan import Settings
from tests.commands import CHECKOUT, UNTRACKED, latest_sweep, rainlab, read
from tests.configs import config

STUDY = """
regime: {name: hmm, states: 3, restarts: 2}
split: {name: holdout, test_start: 2002-01-01}
metrics: [crps, errors]
members: 7
"""


def preset(name, text):
    (path := Path("experiments") / f"{name}.yaml").parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("regime=hm", ["Unknown regime 'hm'", "Did you mean 'hmm'", "nhmm"]),
        ("regime.stats=3", ["regime=nhmm", "'stats'", "states"]),
        ("+forecaster.nope=1", ["climatology", "'nope'"]),
        ("regim=hmm", ["Unknown key 'regim'", "zoner"]),
        ("+membrs=3", ["Did you mean 'members'"]),
        ("metrics=[crps,nope]", ["'nope'", "interval"]),
        ("experiment=nope", ["Unknown experiment 'nope'", "ceara_hmm"]),
        ("regime=hmm,nhmm", ["Add -m"]),
        ("regime=3", ["by a name"]),
        ("--resolve", ["--cfg"]),
        ("members", ["key=value"]),
        ("covariates.oni.path=oni.txt", ["+covariates.oni.path="]),
        ("members=many", ["members must be a whole number"]),
        ("tracking=false", ["tracking.enabled"]),
        ("data.path=absent.csv", ["absent.csv"]),
        ("data.path=${oc.env:NOT_SET_ANYWHERE}/a.csv", ["data.path", "export NOT_SET_ANYWHERE="]),
    ],
)
def test_a_mistake_gives_one_line_and_leaves_nothing(mistake, words):
    result = rainlab("run", *UNTRACKED, mistake)
    assert result.code == 1
    assert result.err.startswith("Error: ")
    assert result.err.count("\n") == 1
    assert all(word in result.err for word in words), result.err
    assert not list(Path().glob("outputs/*/*"))


@pytest.mark.parametrize("mistake", ["regime=hmm,nope", "data.sites=${oc.env:NOT_SET_ANYWHERE}"])
def test_a_sweep_with_a_mistake_starts_no_job(mistake):
    result = rainlab("run", *UNTRACKED, "-m", "seed=0,1", mistake)
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1)
    assert not list(Path().glob("outputs/*/*"))


def test_a_path_needs_no_quotes_for_its_accents():
    shutil.copy("rain.csv", "estación (1).csv")
    assert rainlab("run", *UNTRACKED, "data.path=estación (1).csv", "hydra.run.dir=a").code == 0
    assert read("a/run.json")["parameters"]["data.path"] == "estación (1).csv"


def test_a_result_is_replaced_only_on_request():
    assert rainlab("run", *UNTRACKED, "hydra.run.dir=a").code == 0
    before = {path: path.read_bytes() for path in Path("a").glob("*.*")}
    refused = rainlab("run", *UNTRACKED, "hydra.run.dir=a", "seed=1")
    assert refused.code == 1
    assert "output.overwrite=true" in refused.err
    assert {path: path.read_bytes() for path in Path("a").glob("*.*")} == before
    rainlab("run", *UNTRACKED, "hydra.run.dir=a", "seed=1", "output.overwrite=true")
    assert read("a/run.json")["parameters"]["seed"] == 1


def test_hydras_flags_work():
    assert "members: 4" in rainlab("run", *UNTRACKED, "--cfg", "job").out
    listing = rainlab("run", "--help").out
    assert "ceara_hmm" in listing
    assert "nhmm" in listing


def test_an_experiment_chooses_components_and_the_command_line_wins():
    preset("study", STUDY)
    plain = config("experiment=study")
    assert (plain["regime"]["name"], plain["regime"]["states"], plain["members"]) == ("hmm", 3, 7)
    assert list(plain["metrics"]) == ["crps", "errors"]
    changed = config("experiment=study", "regime=nhmm", "members=9", "split=rolling")
    assert (changed["regime"]["name"], changed["regime"]["states"]) == ("nhmm", 3)
    assert changed["members"] == 9
    assert "test_start" not in changed["split"]


def test_an_experiment_inherits_and_a_case_comes_on_top():
    preset("study", STUDY)
    preset("heir", "defaults: [study]\nregime: nhmm\nseed: 5")
    preset("heir/small", "regime: {name: kmeans, states: 2}")
    assert config("experiment=heir")["regime"]["name"] == "nhmm"
    both = config("experiment=heir", "case=small")
    assert (both["regime"]["name"], both["regime"]["states"]) == ("kmeans", 2)
    assert (both["members"], both["seed"]) == (7, 5)


def test_an_experiment_sweeps_its_cases():
    preset("pair", "hydra: {mode: MULTIRUN, sweeper: {params: {case: 'glob(*)'}}}")
    preset("pair/one", "seed: 1")
    preset("pair/two", "seed: 2")
    assert rainlab("run", "experiment=pair", *UNTRACKED).code == 0
    assert [read(p)["parameters"]["seed"] for p in sorted(latest_sweep().glob("*/run.json"))] == [
        1,
        2,
    ]
    assert rainlab("run", "experiment=pair", "case=two", *UNTRACKED).code == 0
    assert [read(p)["choices"] for p in latest_sweep().glob("*/job.json")] == [{"case": "two"}]


def test_a_broken_experiment_stops_only_itself():
    preset("broken", "members: [1")
    assert rainlab("run", *UNTRACKED).code == 0
    assert "broken.yaml is not valid YAML" in rainlab("run", "experiment=broken").err


def test_an_experiment_may_define_its_own_variable():
    preset("own", "size: 6\nmembers: ${size}")
    assert config("experiment=own")["members"] == 6


def _bundled():
    for name, path in experiment_files().items():
        if path.is_relative_to(CHECKOUT):
            cases = [[f"case={case.stem}"] for case in sorted(path.with_suffix("").glob("*.yaml"))]
            for case in cases or [[]]:
                yield pytest.param([f"experiment={name}", *case], id=" ".join([name, *case]))


@pytest.mark.parametrize("overrides", list(_bundled()))
def test_a_bundled_experiment_names_only_options_that_exist(overrides, monkeypatch):
    monkeypatch.setenv("RAINLAB_DATA", "data")
    resolved = config(*overrides)
    assert Settings.from_config(resolved).metrics
    assert Services.from_config(resolved, None).cache
