import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rainlab
from rainlab.data import limits
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write

TABLE = "date,007,Río\n2001-01-13,0,1.5\n2001-01-14,3,2\n"


def daily(start, end, months=range(1, 13)):
    days = pd.date_range(start, end)
    return "date,a\n" + "".join(f"{d:%F},{d.day % 3}\n" for d in days if d.month in months)


def test_years_count_seasons_by_their_start():
    record = read(daily("2000-01-01", "2003-12-31"), months=[12, 1, 2], years=[2001, 2002])
    assert (record.days.span(), record.season_start) == ("2001-12-01 to 2003-02-28", 12)
    record = read(daily("2000-01-01", "2003-12-31"), season_start=7, years=[2001, 2001])
    assert record.days.span() == "2001-07-01 to 2002-06-30"


def test_absent_days_are_missing_but_the_time_between_seasons_is_not():
    lines = daily("2000-01-01", "2002-12-31", months=[5, 6]).splitlines()
    record = read("\n".join(lines[:3] + lines[5:]))
    assert [part.stop - part.start for part in record.days.sequences] == [61, 61, 61]
    assert np.flatnonzero(np.isnan(record.values)).tolist() == [2, 3]
    assert "2 absent day(s) are missing, not dry." in record.notes


def test_sites_are_chosen_by_id_box_and_coverage():
    write(
        "Código;Nombre;Lat;Lon;Altura (ft)\n7;Uno;33°30'S;70°15'W;1 000\nRIO;Dos;10,5;350;\n",
        "s.csv",
    )
    record = read(TABLE, sites="s.csv")
    assert record.rain["name"].values.tolist() == ["Uno", "Dos"]
    assert record.rain["lat"].values.tolist() == [-33.5, 10.5]
    assert record.rain["elevation"].values == pytest.approx([304.8, NAN], nan_ok=True)
    assert read(TABLE, sites="s.csv", bbox=[-15, 0, 5, 20]).sites.tolist() == ["Río"]
    assert read(TABLE, stations=[7]).sites.tolist() == ["007"]
    assert read(TABLE.replace(",3,", ",,"), min_coverage=0.6).sites.tolist() == ["Río"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": [2001]}, "data.years must be [first,last]"),
        ({"bbox": [0, 10, 5, 0]}, "south below north"),
        ({"months": [7]}, "No day is left by data.months=[7]"),
        ({"bbox": [0, 0, 5, 5]}, "Set data.sites"),
        ({"stations": ["x"]}, "They have 007, Río"),
        ({"sites": "absent.csv"}, "absent.csv does not exist"),
        ({"sites": "rain.csv"}, "not a table of sites"),
        ({"sites": "others.csv"}, "whose ids are x"),
        ({"sites": "twice.csv"}, "line 3: the site '007' is already listed"),
        ({"units": "furlongs"}, "'furlongs' are not units of rain"),
        ({"reader": "netcdf"}, "cannot be opened as netcdf"),
        ({"start": "2001-01-01"}, "has dates"),
    ],
)
def test_an_option_that_cannot_apply_is_explained(options, message):
    write("id,lat,lon\nx,1,2\n", "others.csv")
    write("id,lat,lon\n007,1,2\n007,3,4\n", "twice.csv")
    assert message in refusal(TABLE, **options)


def test_the_synthetic_record_takes_the_options_too():
    record = rainlab.read(years=[1995, 1996], stations=["S03"], wet_threshold=1)
    assert (record.synthetic, record.values.shape) == (True, (731, 1))
    assert record.values[record.values > 0].min() == 1


def test_files_may_overlap_only_where_they_agree():
    write("date,a\n2001-01-13,2\n2001-01-14,3\n", "all/1.csv")
    write("date,a,b\n2001-01-14,3,0\n2001-01-15,,4\n", "all/deeper/2.csv")
    assert_record(rainlab.read("all"), "2001-01-13", a=[2, 3, NAN], b=[NAN, 0, 4])
    write("date,b\n2001-01-15,5\n", "all/3.csv")
    with pytest.raises(rainlab.RainlabError, match=r"gives 4 mm for b on 2001-01-15.* gives 5"):
        rainlab.read("all")


def test_among_daily_gauges_a_sparse_one_is_kept_and_a_monthly_one_refused():
    write(daily("2001-01-01", "2001-12-31"), "all/a.csv")
    write(
        "date,b\n" + "".join(f"2001-{m:02d}-{m * m % 28 + 1:02d},2\n" for m in range(1, 9)),
        "all/b.csv",
    )
    assert rainlab.read("all").sites.tolist() == ["a", "b"]
    write("date,b\n" + "".join(f"2001-{m:02d}-01,80\n" for m in range(1, 9)), "all/b.csv")
    with pytest.raises(rainlab.RainlabError, match=r"b\.csv is not daily"):
        rainlab.read("all")


def test_a_fault_in_an_archive_is_placed_by_the_users_own_names():
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("__MACOSX/._a.csv", "\0\0")
        archive.writestr("../a.csv", TABLE + "2001-01-15,x1,0\n")
    with pytest.raises(rainlab.RainlabError, match=r"^all\.zip:a\.csv, line 4"):
        rainlab.read("all.zip")
    assert not Path("../a.csv").exists()


def test_archives_that_are_damaged_or_too_large_are_refused(monkeypatch):
    packed = gzip.compress(TABLE.encode())
    Path("cut.csv.gz").write_bytes(packed[:-12])
    with pytest.raises(rainlab.RainlabError, match="cannot be unpacked"):
        rainlab.read("cut.csv.gz")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 20)
    Path("big.csv.gz").write_bytes(packed)
    with zipfile.ZipFile("big.zip", "w") as archive:
        archive.writestr("a.csv", TABLE)
    for name in ("big.csv.gz", "big.zip"):
        with pytest.raises(rainlab.RainlabError, match=f"{name} unpacks to more than the limit"):
            rainlab.read(name)


@pytest.mark.parametrize(
    ("path", "message"),
    [("a.csv", "does not exist"), ("*.nc", "No file matches"), (".", "holds no file")],
)
def test_a_path_with_nothing_behind_it(path, message):
    with pytest.raises(rainlab.RainlabError, match=message):
        rainlab.read(path)
