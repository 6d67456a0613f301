import numpy as np
import pytest

import rainlab
from rainlab.evaluation.whole_series import evidence_of
from rainlab_metrics.realism.bands import band, coverage, prediction_range
from rainlab_metrics.realism.verdicts import fit_variance
from tests.plugins.metrics.realism.chains import draw, labelled, record_of, refitted, years


def table(rain, test, train=None):
    evidence = evidence_of(labelled(rain, test), test, train)
    return rainlab.create("metrics", "realism").verdicts(evidence)


def faults(rain, test):
    failed = table(rain, test).query("verdict == 'NO'")
    return {(row.property, row.season): row.fault for row in failed.itertuples()}


@pytest.mark.parametrize(("members", "expected"), [(5, 2 / 3), (20, 19 / 21), (200, 0.95)])
def test_a_band_holds_one_more_member_as_often_as_it_says(members, expected):
    values = np.random.default_rng(0).exponential(size=(members + 1, 10_000))
    low, high = band(values[1:])
    assert coverage(members) == pytest.approx(expected)
    assert np.mean((low <= values[0]) & (values[0] <= high)) == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize(("members", "power", "fit"), [(5, 1, 0), (20, 0, 0), (100, 0.5, 1)])
def test_a_range_is_left_as_often_as_it_says(members, power, fit):
    rng, missed = np.random.default_rng(1), 0
    for _ in range(2000):
        values = rng.normal(9, size=members + 1)
        values[1:] += np.sqrt(fit) * rng.normal()
        values = values ** (1 / power) if power else np.exp(values)
        low, high = prediction_range(values[1:], 0.1, power, fit)
        missed += not low <= values[0] <= high
    assert missed / 2000 == pytest.approx(0.1, abs=0.02)


def test_only_a_fit_to_other_days_widens_the_ranges():
    days = years(6, calendar="noleap")
    record = record_of(draw(np.random.default_rng(2), 1, days)[0], days)
    early, late = record.split("2005-01-01")
    for test, train, expected in [(late, early, 0.5), (record, early, 0), (late, record, 0)]:
        evidence = evidence_of(labelled(test.values[None], test), test, train)
        assert fit_variance(evidence) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("members", "trials"),
    [(20, 30), *(pytest.param(count, 100, marks=pytest.mark.slow) for count in (20, 100))],
)
def test_a_true_refitted_model_seldom_gets_a_no(members, trials):
    rng, days, alarms = np.random.default_rng(trials + members), years(16, range(4, 10)), 0
    for _ in range(trials):
        train, test = record_of(draw(rng, 1, days)[0], days, rng).split("2009-01-01")
        rain = draw(rng, members, test.days, **refitted(train))
        alarms += (table(rain, test, train)["verdict"] == "NO").any()
    assert alarms / trials <= 0.1


def test_seasons_upside_down_pass_for_the_year_and_fail_by_season():
    rng, days = np.random.default_rng(3), years(15)
    swing = 0.3 * np.cos(2 * np.pi * days.year_fraction)
    record = record_of(draw(rng, 1, days, shared=0.5 + swing)[0], days, rng)
    found = faults(draw(rng, 20, days, shared=0.5 - swing), record)
    label = "Inter-site correlation of occurrence"
    assert (found[label, "Dec–Feb"], found[label, "Jun–Aug"]) == ("too low", "too high")
    assert (label, "all") not in found


def test_missing_droughts_and_wet_decades_are_named():
    rng, days = np.random.default_rng(4), years(40, [5, 6, 7])
    rain = draw(rng, 21, days)
    rain[0, (days.month == 6) & (days.year % 2 == 0)] = 0
    rain[0, days.year // 10 % 2 == 0] *= 2
    found = faults(rain[1:], record_of(rain[0], days))
    assert found["Mean yearly longest dry spell (days)", "all"] == "too short"
    assert found["Variance of 5-year totals (observed = 1)", "all"] == "too steady"


def test_a_wide_gap_that_could_be_chance_is_no_yes():
    rng, days = np.random.default_rng(5), years(1, [5])
    rain = draw(rng, 21, days, sites=1)
    rain[0] *= 1.3 * rain[1:].mean() / rain[0].mean()
    rows = table(rain[1:], record_of(rain[0], days)).set_index("property")
    assert rows["verdict"]["Mean rain (mm/day)"] == "unsure"


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_seasons_are_those_that_were_observed():
    rng, days = np.random.default_rng(6), years(3)
    rain = draw(rng, 4, days)
    rain[0, np.isin(days.month, [6, 7, 8])] = np.nan
    cases = {
        "all Dec–Feb Mar–May Sep–Nov": days.month > 0,
        "all Jan–Feb Mar–Apr": days.month < 5,
        "all": days.calendar_day < 92,
    }
    for expected, kept in cases.items():
        rows = table(rain[1:, kept], record_of(rain[0, kept], days[kept]))
        assert rows["season"].unique().tolist() == expected.split()
