import numpy as np
import pytest
import xarray as xr
from scipy import special

from rainlab import Days
from rainlab.report import Figure, Table
from rainlab.report.page import write_page
from rainlab_regimes.analysis import composites, describe
from rainlab_regimes.analysis.decoded import Decoded
from rainlab_regimes.checks.pit import TESTS, PitChecks
from rainlab_regimes.hmm import NHMM
from tests.plugins.regimes.made_up import (
    TRANSITIONS,
    draw,
    evidence_of,
    features,
    fitted,
    paths,
    record_of,
    seasonal_days,
)


def field(time, values, **attrs):
    coords = {"time": time, "lat": np.arange(values.shape[1]), "lon": np.arange(values.shape[2])}
    return xr.DataArray(values, coords, ("time", "lat", "lon"), attrs=attrs)


def persistent_noise(rng, *shape):
    noise = rng.standard_normal(shape)
    for day in range(1, len(noise)):
        noise[day] += 0.9 * noise[day - 1]
    return noise


@pytest.fixture(scope="module")
def enso():
    """Twenty seasons in which a yearly index favours the wet regime."""
    rng = np.random.default_rng(0)
    index = rng.standard_normal(20)
    states = paths(
        special.softmax(np.log(TRANSITIONS) + np.outer(index, [-0.4, 0, 0.4])[:, None], 2), rng
    )
    wet = rng.random((len(states), 12)) < np.array([0.1, 0.5, 0.9])[states, None]
    record = record_of(wet * rng.gamma(1, 3 + 4 * states[:, None], wet.shape), seasonal_days(20))
    return record, states, index


def test_the_full_report_finds_the_index_and_draws_the_wind(enso, tmp_path):
    record, states, index = enso
    x = features(record, index.repeat(123)[:, None])
    months = Days.from_dates(1981, np.arange(240) + 1, 1).time
    noise = np.random.default_rng(1).standard_normal((len(states), 4, 5))
    daily = field(record.time, noise + states[:, None, None], units="m/s")
    sources = {
        "enso": xr.DataArray(index.repeat(12), {"time": months}, "time", attrs={"months": 1}),
        "noise": daily[:, 0, 0].drop_vars(["lat", "lon"]) - states,
        "u850": daily,
        "v850": -daily,
    }
    model = fitted(NHMM(states=3, restarts=2, analysis="full"), record, x)
    sections = model.report(evidence_of(record, x, sources=sources))
    items = [item for section in sections for item in section.items]
    tables = {item.name: item.frame for item in items if isinstance(item, Table)}
    figures = {item.name: item for item in items if isinstance(item, Figure)}

    np.testing.assert_allclose(tables["regimes"]["days"], np.bincount(states), rtol=0.06)
    np.testing.assert_allclose(tables["regimes"]["share of sites wet"], [0.1, 0.5, 0.9], atol=0.03)
    links = tables["regime_indices"].set_index(["index", "regime"])
    assert links.loc[("enso", 1), "97.5%"] < -0.5 < 0.5 < links.loc[("enso", 3), "2.5%"]
    assert links.loc[("enso", 3), "q"] < 0.01 < links.loc["noise", "q"].min()
    response = tables["regime_response"].iloc[0]
    assert response["feature"] == "x"
    assert response["to 1"] < -0.1 < 0.1 < response["to 3"]
    assert tables["regime_kmeans"]["cluster"].tolist() == [1, 2, 3]
    assert "Arrows: u850 and v850" in figures["regime_composite_u850"].caption
    write_page(tmp_path / "report.html", "Regimes", sections)
    assert len(list((tmp_path / "figures").iterdir())) == len(figures)


def test_a_driving_index_has_no_say_in_the_regimes_that_it_is_tested_against(enso):
    record, _, index = enso
    x = features(record, index.repeat(123)[:, None])
    model = fitted(NHMM(states=3, restarts=1, analysis="full"), record, x)
    noise = np.random.default_rng(1).standard_normal(20).repeat(123)
    sources = {"noise": xr.DataArray(noise, {"time": record.time}, "time")}
    model.slopes *= 20  # So strong that the index would set the regimes.
    evidence = evidence_of(record, x.copy(data=noise[:, None]), sources=sources)
    sections = describe(model, evidence, True)
    items = [item for section in sections for item in section.items if isinstance(item, Table)]
    assert next(item for item in items if item.name == "regime_indices").frame["q"].min() > 0.05


def test_composites_find_a_planted_anomaly_and_keep_their_level_in_persistent_noise(enso):
    record, states, _ = enso
    values = persistent_noise(np.random.default_rng(0), len(states), 20, 20)
    values += 10 * record.days.year_fraction[:, None, None]
    values[:, 0] += 3 * (states == 2)[:, None]
    found = composites.composite(Decoded(record, states, 3), field(record.time, values))
    assert (found.anomaly[2, 0] - found.anomaly[0, 0]).mean() == pytest.approx(3, abs=0.2)
    assert found.p_value[2, 0].max() < 0.001
    assert 0.02 < (found.p_value[:, 1:] < 0.05).mean() < 0.09


def test_a_monthly_field_is_composited_over_the_top_seasons(enso):
    record, states, index = enso
    decoded = Decoded(record, states, 3)
    months = Days.from_dates(1981, np.arange(240) + 1, 1).time
    values = index.repeat(12)[:, None, None] * np.ones((2, 2))
    found = composites.composite(decoded, field(months, values, months=1))
    top = np.argsort(-decoded.occupancy[:, 2])[:3]
    np.testing.assert_allclose(found.anomaly[2], index[top].mean() - index.mean())
    assert found.p_value[2].max() < 0.05


@pytest.mark.parametrize("emissions", ["gamma", "bernoulli"])
def test_pits_pass_for_the_right_model_and_fail_for_a_wrong_one(emissions):
    def checked(seed, states):
        record, x, _ = draw(7000, sites=6, seed=seed)
        evidence = evidence_of(record, x, train=np.arange(7000) < 5500)
        model = NHMM(
            states=states, emissions=emissions, gamma_components=1, harmonics=0, restarts=1
        )
        return PitChecks(fitted(model, evidence.train, evidence.train_covariates), evidence)

    # Sites pass or fail together, so the level shows only over several records.
    right, wrong = [checked(seed, 3) for seed in range(5)], checked(0, 1)
    assert len(wrong.record.days) == 1500
    assert np.mean([one.p_values[list(TESTS)] < 0.05 for one in right]) < 0.1
    assert np.var([one.pits["smoothed"] for one in right]) == pytest.approx(1 / 12, rel=0.02)
    assert wrong.rejections().loc["one-step", "Ljung-Box"] > 0.4
    assert right[0].brier_score() < wrong.brier_score()
    if emissions == "gamma":
        modelled, observed = np.mean([one.quantiles(2) for one in right], axis=0)
        np.testing.assert_allclose(modelled[2:25], observed[2:25], rtol=0.05)
