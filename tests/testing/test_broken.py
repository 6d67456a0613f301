"""Each component here has one fault, and the kit must name the check that it breaks."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.registry import registry
from rainlab.testing import ConformanceError, check


def built_in(kind, name):
    return registry().find(kind, name).component


class Sound(rainlab.Forecaster):
    """Each site's mean, perturbed."""

    name = "sound"

    def fit(self, record, covariates, context):
        self.mean = np.nanmean(record.values, axis=0)

    def forecast(self, origins, members, rng):
        shape = members, origins.horizon, len(origins.positions), 1
        rain = self.level(origins) * rng.random(shape)
        return xr.DataArray(rain, dims=("member", "lead", "origin", "site"))

    def level(self, origins):
        return self.mean


def peeks(self, origins):
    return np.nan_to_num(origins.history.values[origins.positions + 1])


def centred(origins, stop=None):
    return (
        origins.history.rain[:stop]
        .rolling(time=3, center=True, min_periods=1)
        .mean()
        .fillna(0)
        .values
    )


def remembers(self, origins):
    kept, days = vars(self).setdefault("_kept", {}), origins.history.days
    return kept.setdefault((days.number[0], len(days)), centred(origins))[origins.positions]


def forgets(self, record, covariates, context):
    Sound.fit(self, record, covariates, context)
    self._boost = 2


def scribbles(self, record, covariates, context):
    record.values[np.isnan(record.values)] = 0
    Sound.fit(self, record, covariates, context)


def fills_gaps(base):
    def fit(self, record, *others):
        base.fit(self, record.with_values(np.nan_to_num(record.values)), *others)

    return fit


Gamma, Kmeans = built_in("marginal", "gamma"), built_in("regime", "kmeans")
Single, Independent = built_in("zoner", "single"), built_in("dependence", "independent")
Errors = built_in("metrics", "errors")

FAULTS = [
    ("no_leak", Sound, {"level": peeks}),
    ("no_leak", Sound, {"level": lambda s, o: centred(o, o.positions[-1] + 1)[o.positions]}),
    ("no_leak", Sound, {"level": remembers}),
    ("recovery", Sound, {"fit": lambda s, *a: None, "mean": np.r_[0, np.full(5, 3.0)]}),
    ("missing_is_not_dry", Sound, {"fit": fills_gaps(Sound)}),
    (
        "missing_is_not_dry",
        Sound,
        {"level": lambda s, o: np.nan_to_num(o.history.values[o.positions])},
    ),
    ("seed", Sound, {"level": lambda s, o: s.mean * np.random.default_rng().random()}),
    ("dry_site", Sound, {"level": lambda s, o: s.mean + 1}),
    ("gaps", Sound, {"level": lambda s, o: o.history.values[o.positions]}),
    ("shapes", Sound, {"level": lambda s, o: -s.mean}),
    ("shapes", Sound, {"forecast": lambda s, *a: Sound.forecast(s, *a)[0]}),
    ("shapes", Sound, {"forecast": lambda s, *a: Sound.forecast(s, *a).rename(site="gauge")}),
    (
        "save_and_load",
        Sound,
        {"fit": forgets, "_boost": 1, "level": lambda s, o: s.mean * s._boost},
    ),
    ("inputs_unchanged", Sound, {"fit": scribbles}),
    ("fit", Sound, {"fit": lambda s, *a: 1 / 0}),
    ("summary", Sound, {"__doc__": ""}),
    ("registration", Sound, {"name": "two words"}),
    ("gaps", Gamma, {"fit": fills_gaps(Gamma)}),
    ("quantile", Gamma, {"quantile": lambda s, *a: 1.2 * Gamma.quantile(s, *a)}),
    ("cdf", Gamma, {"cdf_left": lambda s, *a: Gamma.cdf(s, *a)}),
    ("density", Gamma, {"density": lambda s, r, k: Gamma.density(s, r, k) * (1 + (r > 0))}),
    ("weights", Gamma, {"fit": lambda s, r, w, g: Gamma.fit(s, r, w * 0 + 1, g)}),
    ("probabilities", Kmeans, {"transitions": lambda s, c: 2 * Kmeans.transitions(s, c)}),
    ("no_leak", Kmeans, {"log_emissions": lambda s, r: Kmeans.log_emissions(s, r).roll(time=-1)}),
    ("order", Kmeans, {"smooth": lambda s, *a: Kmeans.smooth(s, *a)[:, ::-1]}),
    ("shapes", Single, {"labels": lambda s: Single.labels(s) + 1}),
    ("uniform", Independent, {"sample": lambda s, *a: Independent.sample(s, *a) ** 2}),
    ("fresh_draws", Independent, {"sample": lambda s, n, g: Independent.sample(s, n, spawned())}),
    ("direction", Errors, {"better": {"mae": "higher"}}),
    (
        "chunks",
        Errors,
        {"terms": lambda s, c: Errors.terms(s, c) | {"bias": c.mean - c.mean.mean()}},
    ),
    ("shapes", Errors, {"terms": lambda s, c: {"mae": c.ensemble}}),
]


def spawned():
    return np.random.default_rng(0)


def test_the_sound_forecaster_passes_and_is_not_left_registered():
    assert {"no_leak", "seed", "gaps", "dry_site", "save_and_load"} <= set(check(Sound))
    assert "sound" not in registry().entries["forecaster"]


@pytest.mark.parametrize(("broken", "base", "fault"), FAULTS)
def test_a_fault_fails_its_check(broken, base, fault):
    faulty = type("Faulty", (base,), {"__doc__": "Faulty.", "__module__": __name__} | fault)
    with pytest.raises(ConformanceError) as caught:
        check(faulty)
    assert broken in caught.value.failed
    assert registry().entries[base.kind].get(base.name, Sound) is not faulty


@pytest.mark.filterwarnings("ignore:loadtxt")
def test_a_careless_reader_fails():
    class Careless(rainlab.Reader):
        """Claims everything, and lets NumPy's errors through."""

        name = "careless"

        def recognises(self, path):
            return True

        def read(self, path, options):
            return xr.DataArray(np.loadtxt(path, ndmin=2), dims=("time", "site"))

    Path("rain.txt").write_text("0.5 0.0\n" * 9)
    with pytest.raises(ConformanceError) as caught:
        check(Careless, sample="rain.txt")
    assert set(caught.value.failed) == {"shapes", "other_files", "damaged_files"}
