"""Files that invite a wrong reading."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rainlab
from rainlab_readers.tables.reader import TableReader
from tests.plugins.readers import test_grids as grids
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write

START = "2001-01-13"
HOURLY = np.random.default_rng(0).choice([0, 0, 0.5, 2], (20, 24))


def hourly_table(values, zone=None):
    times = pd.date_range("2021-03-20 01:00", periods=values.size, freq="h", tz=zone)
    rows = [f"{t.isoformat()},{mm}\n" for t, mm in zip(times, values.ravel(), strict=True)]
    return "time,rain\n" + "".join(rows)


@pytest.mark.parametrize("hours", [3, 6, 12])
def test_running_totals_that_restart_within_the_day_are_not_summed(hours):
    running = HOURLY.reshape(-1, hours).cumsum(axis=1)
    assert f"restart every {hours} h" in refusal(hourly_table(running))
    assert_record(read(hourly_table(HOURLY)), "2021-03-20", rain=HOURLY.sum(axis=1))


def test_running_totals_are_recognised_over_a_clock_change():
    days = [np.cumsum(day[:23] if k == 8 else day) for k, day in enumerate(HOURLY)]
    record = read(hourly_table(np.concatenate(days), "Europe/Berlin"))
    assert_record(record, "2021-03-20", rain=[day[-1] for day in days])


def test_local_midnights_written_in_utc_keep_their_dates():
    days = pd.date_range("2021-03-27", periods=30, tz="Europe/London").tz_convert("UTC")
    rows = "".join(f"{day:%Y-%m-%dT%H:%M:%SZ},{k}\n" for k, day in enumerate(days))
    assert_record(read(f"time,rain\n{rows}"), "2021-03-27", rain=range(30))


@pytest.mark.parametrize("attrs", [{"valid_range": "0, 500"}, {"valid_max": "500.f"}])
def test_limits_written_as_text_apply(attrs):
    values = grids.RAIN.copy()
    values[1:3, 0, 0] = 700, 400
    np.testing.assert_allclose(grids.read(grids.grid(values, **attrs)).values[1:3, 0], [NAN, 400])


def test_a_code_that_the_preamble_declares_is_pointed_out(caplog):
    rows = "date,rain\n2001-01-13,1.5\n2001-01-14,777\n2001-01-15,12\n"
    read(f"# Missing days: 12\n# Station 777\n{rows}")
    assert "data.missing" not in caplog.text
    record = read(f"# Missing value = 777\n{rows}", missing=[777])
    assert_record(record, START, rain=[1.5, NAN, 12])
    assert "data.missing" not in caplog.text
    read(f"# Missing value = 777\n{rows}")
    assert "'data.missing=[777]'" in caplog.text


@pytest.mark.parametrize("name", ["Rain_Gauge", "Rain Gauge", "Rain Today", "Yağ\u0131ş"])
def test_beside_a_column_of_rain_the_others_are_no_gauges(name):
    record = read(f"date,{name},Batt\n2001-01-13,0,12.5\n2001-01-14,3,12.4\n")
    assert_record(record, START, rain=[0, 3])


def test_a_column_of_rain_gauges_may_still_hold_ids():
    rows = "2001-01-13,0,1.5\n2001-01-13,1,4\n2001-01-14,0,2\n2001-01-14,1,5\n"
    assert_record(read(f"date,Rain gauge,mm\n{rows}"), START, **{"0": [1.5, 2], "1": [4, 5]})


def test_a_sheet_with_no_rain_is_left_out_beside_one_with_a_column_of_it(caplog):
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet, name in (("Hoja1", "Piche"), ("Alto", "Lluvia"), ("Bajo", "mm")):
            table = pd.DataFrame({"Fecha": pd.date_range(START, periods=2), name: [1.5, 2]})
            table.to_excel(book, sheet_name=sheet, index=False)
    assert rainlab.read("book.xlsx").sites.tolist() == ["Alto", "Bajo"]
    assert "Hoja1. data.sheet" in caplog.text
    assert rainlab.read("book.xlsx", sheet="Hoja1").sites.tolist() == ["Piche"]


@pytest.mark.parametrize(
    "header",
    [
        ",Alto,Alto,Bajo,Bajo\ndate,rain,wind,rain,wind",
        ",Alto,,Bajo,\ndate,Rain (mm),Piche,Rain (mm),Piche",
        "date,Alto,Alto,Bajo,Bajo\n,rain,wind,rain,wind",
        "date,rain,wind,rain,wind\n,Alto,Alto,Bajo,Bajo",
    ],
)
def test_a_row_of_gauges_and_a_row_of_variables_make_one_header(header):
    record = read(f"{header}\n2001-01-13,1.5,7,0,8\n2001-01-14,2,6,3,9\n")
    assert_record(record, START, Alto=[1.5, 2], Bajo=[0, 3])


def test_ghcn_with_dashed_dates_keeps_its_units_and_flags():
    def table(*cells):
        rows = [f"USC00011084,2001-01-{13 + k},PRCP,{own},0\n" for k, own in enumerate(cells)]
        return "id,date,element,value,mflag,qflag,sflag\n" + "".join(rows)

    assert_record(read(table("15,,", "900,,G", "20,,")), START, USC00011084=[1.5, NAN, 2])
    assert_record(read(table("0,,", "1.5,,")), START, USC00011084=[0, 1.5])


def test_a_title_is_no_header_of_fixed_widths():
    layout = {"first_row": 2, "widths": [4, 8, 4], "site_column": 1, "date_columns": 2}
    record = read("Title\n007120010113 1.5\n007120010114   2\n", **layout)
    assert_record(record, START, **{"0071": [1.5, 2]})


def test_a_bare_list_of_times_is_one_of_tips():
    times = ["12 10:00:01", "13 03:00:05", "13 03:00:05", "15 23:59:01", "16 01:00:00"]
    text = "timestamp\n" + "".join(f"2001-01-{time}\n" for time in times)
    assert "data.tip" in refusal(text)
    assert_record(read(text, tip=0.2), START, rain=[0.4, 0, 0.2])


def test_repeated_rows_are_counted_in_a_note():
    name = write("date,rain\n2001-01-13,1.5\n2001-01-13,1.5\n2001-01-14,\n2001-01-14,2\n")
    notes = TableReader().read(Path(name), rainlab.DataOptions(path=name)).attrs["notes"]
    assert "1 value(s) repeat the date and amount of another, and count once." in notes


def test_a_refusal_names_the_true_cause():
    rows = "date,rain\n2001-01-13,3\n2001-01-14,2\n2001-01-15,0\n"
    assert "is the rain itself" in refusal(rows, period_column="rain")
    assert "data.last_row must not" in refusal(rows, first_row=4, last_row=2)
    with pytest.raises(rainlab.RainlabError, match="year first"):
        rainlab.read(write("station,rain\nA,1.5\nB,2\n", "obs_01-02-2003.csv"))
