import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainlab
from rainlab import Evidence, RainlabError
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from rainlab.numerics.pairs import distances_km
from rainlab.report import Figure
from rainlab.report.page import write_page
from rainlab_metrics.realism.quartiles import Quartiles, cycles
from rainlab_metrics.realism.statistics import IN_DROUGHT, IN_HEAVY, RAIN, Statistics
from tests.plugins.metrics.realism.chains import record_of, years


def draw(rng, *shape, wet=0.3):
    rain = np.round(rng.gamma(0.7, 14, shape) + 0.1, 1) * (rng.random(shape) < wet)
    return rain.astype(np.float32)


def evidence_of(record, ensemble, index=None):
    sources = {} if index is None else {"enso": xr.DataArray(index, {"time": record.time}, "time")}
    covariates = Predictors.fit(open_covariates(sources), record, False).on(record.days)
    return Evidence(
        task="simulate",
        **dict.fromkeys(["train", "test", "record"], record),
        **dict.fromkeys(["train_covariates", "test_covariates", "covariates"], covariates),
        ensemble=xr.DataArray(ensemble, dims=("member", "time", "site")),
    )


def summary(*arguments):
    return rainlab.create("metrics", "realism").summarise(evidence_of(*arguments))


def verdicts(*arguments):
    section = rainlab.create("metrics", "realism").report(evidence_of(*arguments))[0]
    return section.items[0].frame.set_index("property")["reproduced"]


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.02, 0.15]))
def test_statistics_equal_pandas_on_a_seasonal_record_with_gaps(seed, missing):
    rng, days = np.random.default_rng(seed), years(3, [5, 6, 7])
    rain = draw(rng, len(days), 2, wet=0.2)
    gaps = rng.random(rain.shape) < missing
    record = record_of(np.where(gaps, np.nan, rain), days)
    found = Statistics(record, rain[None], record)
    frame = record.rain.to_pandas().astype(float).asfreq("D")

    def days_within(hit, length):
        return hit[::-1].rolling(length, min_periods=1).max().sum().sum()

    three, twenty = frame.rolling(3).sum().round(3), frame.rolling(20).sum().round(3)
    assert found.daily[0, :, IN_HEAVY].sum() == days_within(three > 50, 3)
    assert found.daily[0, :, IN_DROUGHT].sum() == days_within(twenty < 10, 20)
    assert found.daily_count[:, IN_DROUGHT].sum() == days_within(twenty.notna(), 20)
    states = np.sign(frame).fillna(-1)
    runs = [(k, len(list(g))) for site in frame for k, g in itertools.groupby(states[site])]
    for wet in (0, 1):
        assert found.spell_length(wet)[0] == pytest.approx(
            np.mean([n for k, n in runs if k == wet])
        )
    longest = [
        max(len(list(g)) for k, g in itertools.groupby(states[site]["2002":"2002"]) if k == 0)
        for site in frame
    ]
    complete = frame.loc["2002"].count() >= 0.8 * 92
    np.testing.assert_array_equal(
        found.longest_dry_spells()[0, :, 1], np.where(complete, longest, np.nan)
    )
    lagged = [frame[site].autocorr() for site in frame]
    np.testing.assert_allclose(found.autocorrelation()[0], lagged, atol=1e-6)
    np.testing.assert_allclose(found.pairs[1][0, 1, 0], frame.corr().iloc[0, 1], atol=1e-5)
    by_year = frame.groupby(frame.index.year).count() >= 0.8 * 92
    expected = three.groupby(three.index.year).max().where(by_year)
    np.testing.assert_allclose(found.maxima()[0, :, :, 1], expected.T, atol=1e-3)
    # The member is the observed series without its gaps, so masking must make the two equal.
    np.testing.assert_array_equal(found.daily[0], found.daily[1])
    np.testing.assert_array_equal(found.spells[0], found.spells[1])


def test_a_perfect_model_scores_as_perfect_and_is_said_to_be():
    rng, days = np.random.default_rng(1), years(20)
    rain = draw(rng, 41, len(days), 6)
    record = record_of(np.where(rng.random(rain[0].shape) < 0.05, np.nan, rain[0]), days)
    scores = summary(record, rain[1:])
    for name in ("mean", "wet_days", "wet_spell", "dry_spell", "max_1day", "areal_q99"):
        assert scores[f"{name}_ratio"] == pytest.approx(1, abs=0.07), name
    assert abs(scores["overdispersion_yearly"]) < 0.3
    assert not verdicts(record, rain[1:]).str.startswith("NO").any()


def test_known_faults_are_measured_and_named():
    rng, days = np.random.default_rng(2), years(20)
    rain = draw(rng, len(days), 1).repeat(2, axis=1)
    record = record_of(rain, days)
    scores = summary(record, 1.5 * rain[None].repeat(3, axis=0))
    for name in ("mean_ratio", "max_10day_ratio", "areal_q99_ratio"):
        assert scores[name] == pytest.approx(1.5)
    for total in ("monthly", "yearly", "3year", "5year"):
        assert scores[f"variance_{total}_ratio"] == pytest.approx(1.5**2, rel=1e-4)
    assert scores["driest_3year_ratio"] == pytest.approx(1.5)
    assert scores["monthly_mean_error"] == pytest.approx(0.5, rel=1e-5)
    assert scores["overdispersion_yearly"] == pytest.approx(1 / 1.5**2 - 1, rel=1e-4)

    unrelated = draw(rng, 20, len(days), 2)
    scores = summary(record, unrelated)
    assert scores["occurrence_correlation_bias"] == pytest.approx(-1, abs=0.02)
    assert scores["amount_correlation_mae"] == pytest.approx(1, abs=0.02)
    assert verdicts(record, unrelated)["Inter-site correlation of amount"] == "NO: too low"


def test_totals_span_new_year_and_fill_a_few_missing_days():
    days = years(4, [12, 1, 2], "360_day")
    rain = np.full((len(days), 1), 2.0, np.float32)
    rain[70:75] = rain[160:200] = np.nan
    record = record_of(rain, days)
    totals = Statistics(record, np.ones_like(rain)[None], record).totals(0, 12)
    np.testing.assert_allclose(totals[0, 0], [np.nan, 180, np.nan, 180, np.nan])


def test_quartiles_find_a_signal_only_in_the_months_that_have_one(caplog):
    rng, days = np.random.default_rng(3), years(24)
    index = rng.standard_normal(24)[days.year - 2001]
    rain = draw(rng, 6, len(days), 5) * np.exp(0.6 * index * (days.month <= 3))[:, None]
    record = record_of(rain[0], days)
    evidence, found = evidence_of(record, rain[1:], index), Statistics(record, rain[1:], record)
    quartiles = Quartiles.of(evidence, found, None)
    beyond = cycles(found, quartiles.top)[0, :, RAIN] > quartiles.chance(found, rng)[1, :, RAIN]
    assert beyond[20:70].all()
    assert beyond[130:320].mean() < 0.25
    assert summary(record, rain[1:], index)["index_signal_ratio"] == pytest.approx(1, abs=0.3)
    mistyped = rainlab.create("metrics", "realism", index="oni")
    assert "index_signal_ratio" not in mistyped.summarise(evidence)
    assert "no feature 'oni'" in caplog.text
    assert "Valid: enso" in caplog.text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", ["occurrence", "one site", "a week", "all dry", "dead sites"])
def test_awkward_records_get_finite_scores_and_a_page(case, tmp_path):
    rng = np.random.default_rng(4)
    days = years(9, [2, 3, 4])[: 7 if case == "a week" else None]
    rain = draw(rng, 4, len(days), 1 if case == "one site" else 4, wet=0.3 * (case != "all dry"))
    if case == "occurrence":
        rain = np.sign(rain)
    if case == "dead sites":
        rain[0, :, 0], rain[:, :, 1], rain[0, 100] = np.nan, 0, np.nan
    record = record_of(rain[0], days, occurrence_only=case == "occurrence")
    metric, evidence = (
        rainlab.create("metrics", "realism"),
        evidence_of(record, rain[1:], days.year),
    )
    scores = metric.summarise(evidence)
    assert np.isfinite(list(scores.values())).all()
    assert "dry_spell_ratio" in scores
    assert ("max_1day_ratio" in scores) == (case not in ("occurrence", "all dry"))
    assert ("occurrence_correlation_bias" in scores) == (case in ("occurrence", "dead sites"))
    section = metric.report(evidence)[0]
    assert sum(isinstance(item, Figure) for item in section.items) >= 2
    if case in ("all dry", "a week"):
        write_page(tmp_path / "report.html", "", [section])
        assert len(pd.read_csv(tmp_path / "tables/realism.csv")) >= 2


def test_a_quarter_of_a_meridian_is_ten_thousand_kilometres():
    assert distances_km(np.array([0, 90.0]), np.array([10, 70.0]))[0, 1] == pytest.approx(1e4, 1e-3)


def test_totals_of_chosen_sites_and_months_are_set_against_a_baseline(caplog):
    rng, days = np.random.default_rng(5), years(12)
    rain, index = draw(rng, len(days), 2), rng.standard_normal(12)
    record = record_of(rain, days)
    evidence = evidence_of(record, 2 * rain[None], index[days.year - 2001])
    evidence = replace(evidence, baselines={"half": xr.DataArray(rain[None] / 2)})
    metric = rainlab.create("metrics", "realism", months=[3, 4], sites=[1, "typo"])
    scores = metric.summarise(evidence)
    assert scores["overdispersion_months/1"] == pytest.approx(-0.75, abs=1e-3)
    assert scores["yearly_total_ratio/1"] == pytest.approx(2)
    assert "overdispersion_months/0" not in scores
    assert "no ['typo']" in caplog.text
    table, figure = metric.report(evidence)[1].items
    spring = np.isin(days.month, [3, 4])
    totals = pd.Series(rain[spring, 1]).groupby(days.year[spring]).sum()
    row = table.frame.iloc[-1]
    assert row["variance, observed"] == pytest.approx(totals.var(), abs=1)
    assert row["R² of the index"] == pytest.approx(np.corrcoef(totals, index)[0, 1] ** 2, abs=0.006)
    assert row["overdispersion, half (%)"] == pytest.approx(300, abs=1)
    assert figure.name == "quartiles_1"
    with pytest.raises(RainlabError, match="must follow each other"):
        rainlab.create("metrics", "realism", months=[1, 3])
