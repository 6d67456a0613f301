from dataclasses import replace

import numpy as np
import pytest

import rainlab
from rainlab.data.options import DataOptions
from rainlab.data.synthetic import synthetic_record
from rainlab.data.totals import Total
from rainlab.reading.findings import Findings
from rainlab.reading.misdating import misdated_periods
from rainlab.reading.neighbours import Network
from rainlab.reading.network_checks import checked_against_neighbours
from rainlab.reading.records import read_in_full
from rainlab.reading.steps import steps

SOUND = synthetic_record(10, 16)
FIRST, END = 1000, 1900


def changed(site, rows, values, record=SOUND):
    rain = record.values.copy()
    rain[rows, site] = values
    return record.with_values(rain)


def shifted(late, site=4, first=FIRST, end=END):
    return changed(site, slice(first, end), np.roll(SOUND.values[:, site], late)[first:end])


def checked(record, **options):
    findings = Findings()
    result, _ = checked_against_neighbours(record, record.values, DataOptions(**options), findings)
    return result, findings.warnings


@pytest.mark.parametrize("seed", range(4))
def test_sound_records_raise_no_doubt(seed):
    record = synthetic_record(12, 20, seed)
    assert checked(record)[1] == []
    assert checked(record.select_days(np.isin(record.days.month, [12, 1, 2])))[1] == []


@pytest.mark.parametrize("late", [1, -1])
def test_a_shift_is_dated_and_the_neighbours_are_not_blamed(late):
    (period,) = misdated_periods(Network.of(shifted(late)))
    assert (period.site, period.late, period.whole_day) == (4, late, True)
    assert (period.first, period.last) == pytest.approx((FIRST, END), abs=30)


def test_a_gauge_that_is_always_a_day_late_is_found():
    (period,) = misdated_periods(Network.of(shifted(1, first=0, end=None)))
    assert period.last - period.first > len(SOUND.days) - 5


@pytest.mark.parametrize("ahead", [0.5, 0.6])
def test_an_upwind_gauge_is_not_blamed(ahead):
    own = SOUND.values[:, 0]
    early = np.random.default_rng(0).random(len(own)) < ahead
    upwind = changed(0, slice(None), np.where(early, np.roll(own, -1), own))
    assert checked(upwind)[1] == []


def test_a_remote_gauge_is_not_blamed():
    remote = synthetic_record(10, 16, seed=5).values[:, 0]
    assert checked(changed(0, slice(None), remote))[1] == []


def test_the_advice_of_the_warning_undoes_a_shift():
    path = "rain.csv"
    shifted(1).rain.to_pandas().to_csv(path)
    (warning,) = read_in_full(DataOptions(path=path)).warnings
    assert "S05 (a day late from 1993-" in warning
    assert "data.misdated=move " in warning
    reading = read_in_full(DataOptions(path=path, misdated="move"))
    assert reading.warnings == []
    assert "moved by a day: S05" in reading.record.notes[-1]
    inside = slice(FIRST + 30, END - 30)
    np.testing.assert_allclose(reading.record.values[inside], SOUND.values[inside], atol=1e-4)
    np.testing.assert_allclose(reading.amounts, reading.record.values, atol=1e-4)


def test_a_total_moves_with_its_days():
    day = int(SOUND.days.number[1500])
    record = changed(4, slice(1500, 1503), np.nan, shifted(1))
    moved, _ = checked(replace(record, totals=(Total("S05", day, day + 2, 9.0),)), misdated="move")
    assert moved.totals == (Total("S05", day - 1, day + 1, 9.0),)


def test_another_reading_hour_is_not_moved_but_can_be_dropped():
    own = SOUND.values[:, 4]
    late = np.random.default_rng(0).random(len(own)) < 0.5
    record = changed(4, slice(1000, 3000), np.where(late, np.roll(own, 1), own)[1000:3000])
    kept, (warning,) = checked(record, misdated="move")
    assert "part of a day" in warning
    assert "S05 (late from" in warning
    np.testing.assert_array_equal(kept.values, record.values)
    dropped, warnings = checked(record, misdated="move_or_drop")
    assert warnings == []
    assert np.isnan(dropped.values[1200:2800, 4]).all()


def test_a_step_in_the_mean_is_dated_and_sized():
    late = SOUND.days.year >= 2000
    (step,) = steps(Network.of(changed(4, late, 1.8 * SOUND.values[late, 4])))
    assert (step.site, step.quantity, step.year) == (4, "mean rain", 2000)
    assert step.factor == pytest.approx(1.8, rel=0.1)


def test_a_step_in_wet_days_is_found_and_one_of_the_whole_network_is_not():
    light = (SOUND.days.year >= 2000)[:, None] & (SOUND.values < 3)
    (warning,) = checked(changed(4, light[:, 4], 0))[1]
    assert "S05 (wet days -" in warning
    assert checked(SOUND.with_values(np.where(light, 0, SOUND.values)))[1] == []


@pytest.mark.parametrize("days", [1, 4, 40])
def test_a_few_days_or_a_gauge_with_no_value_are_no_trouble(days):
    assert checked(changed(0, slice(None), np.nan).select_days(slice(days)))[1] == []


def test_the_option_says_when_it_has_too_few_gauges():
    assert "3 or more" in checked(SOUND.select_sites(["S01", "S02"]), misdated="move")[1][0]


def test_the_late_gauge_of_the_pampas_is_found(real_data):
    record = rainlab.read(real_data / "pampas/precip.csv", misdated="move_or_drop")
    valid = record.rain.sel(site="87472").notnull()
    assert not valid.sel(time=slice("2002", "2012")).any()
    assert valid.sel(time=slice("1962", "1999")).mean() > 0.99
