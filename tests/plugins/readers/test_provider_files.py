import numpy as np
import pytest

import rainlab
from rainlab import DataOptions
from rainlab.reading.variables import LacksVariable, read_variable
from tests.plugins.readers.provider_files import SAMPLES, days
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.file)
def test_a_provider_settles_units_codes_flags_and_site(sample):
    options = {"path": sample.write()} | sample.options
    record = rainlab.read(**options)
    assert_record(record, "2001-02-01", **{sample.site: sample.rain})
    assert f"with the reader '{sample.reader}'" in record.notes[0]
    assert record.rain["lat"].item() == pytest.approx(sample.lat, nan_ok=True)
    for name, value in sample.weather.items():
        weather = read_variable(name, DataOptions(**options), named_only=True)
        assert weather["site"].values.tolist() == [sample.site]
        assert weather.values[0, 0] == pytest.approx(value, rel=1e-5, abs=1e-5)


def test_a_dwd_download_brings_its_place_and_its_other_metadata_is_no_rain(caplog):
    write(SAMPLES[0].text, "dwd/produkt_klima_tag_00044.txt")
    periods = "44;19690101;19891231;x\n44;19900101;20010101;y\n"
    write(f"Stations_ID;Von_Datum;Bis_Datum;Geraet\n{periods}", "dwd/Metadaten_Geraete_00044.txt")
    write(
        "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
        "  44;  40.00; 52.9000;  8.2000;19690101;19891231;A\n"
        "  44;  44.00; 52.9336;  8.2370;19900101; ;B\n",
        "dwd/Metadaten_Geographie_00044.txt",
    )
    record = rainlab.read("dwd")
    assert_record(record, "2001-02-01", **{"44": SAMPLES[0].rain})
    assert (record.rain["lat"].item(), caplog.text) == (52.9336, "")


def test_a_providers_first_row_with_no_date_is_not_taken_for_a_preamble():
    assert "line 2" in refusal(SAMPLES[0].text.replace("20010201", "n/a"))


def test_three_gauges_with_no_header_are_not_rain_and_temperatures():
    text = days("2001 2 {d} {r}", "0 0 0", "5 3 1", "0 1 2", "0 0 0", "7 2 0", "0 0 0")
    assert "data.variable" in refusal(text)


def test_hours_of_sunshine_are_not_radiation():
    (sample,) = (sample for sample in SAMPLES if sample.reader == "pcse")
    with pytest.raises(LacksVariable):
        read_variable("rsds", DataOptions(path=write(sample.text.replace("False", "True"))))


def test_the_height_of_the_wind_comes_from_the_file_or_its_provider():
    files = {sample.reader: sample.write() for sample in SAMPLES if "sfcWind" in sample.weather}
    for reader, height in (("dssat", 3), ("dwd", 10)):
        assert read_variable("sfcWind", DataOptions(path=files[reader])).attrs["height"] == height


def test_swat_has_a_maximum_and_a_minimum_for_each_gauge():
    top = "Station  a,b,\nLati         36.6      36.8\nLong        -82.0     -83.0\nElev\n"
    path = write(f"{top}2001032007.5-01.5010.0-11.0\n", "Tmp1.Tmp")
    coldest = read_variable("tasmin", DataOptions(path=path))
    assert (coldest.values.tolist(), coldest["lon"].values.tolist()) == ([[-1.5, -11]], [-82, -83])


def test_years_of_two_digits_run_on_through_a_century():
    years = [f"{year % 100:02d}" for year in range(1999, 2041)]
    rows = "".join(f"{year}{day:03d}   1.5\n" for year in years for day in (1, 2))
    assert read(f"@DATE  RAIN\n{rows}").days.span() == "1999-01-01 to 2040-01-02"


GHCN_TOTAL = {
    "by station": "".join(
        f"USC0000001A,2001020{day},{element},{value},,,7,0700\n"
        for day, element, value in (
            *((1, "PRCP", 25), (2, "PRCP", 0), (4, "MDPR", 127), (4, "DAPR", 3), (5, "PRCP", 0)),
        )
    ),
    "by element": "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,DAPR,MDPR\n"
    + days("USC0000001A,2001-02-0{d},1,2,3,A,{r}", "25,,", ",,", ",,", ",3,127", "0,,"),
    "a column of periods": "date,USC0000001A,Period over which rainfall was measured (days)\n"
    + days("2001-02-0{d},{r}", "2.5,1", ",", ",", "12.7,3", "0,"),
    "a flag": "Climate ID,Date/Time,Total Precip (mm),Total Precip Flag\n"
    + days("USC0000001A,2001-02-0{d},{r}", "2.5,", "0.0,L", "0.0,C", "12.7,A", "0.0,"),
}


@pytest.mark.parametrize("form", GHCN_TOTAL)
def test_a_total_over_several_days_is_kept_as_a_total(form, caplog):
    record = read(GHCN_TOTAL[form])
    assert_record(record, "2001-02-01", USC0000001A=[2.5, NAN, NAN, NAN, 0])
    assert record.totals == (("USC0000001A", *record.days.number[[1, 3]], pytest.approx(12.7)),)
    assert "1.25 mm/day without them and 3.04 with them" in caplog.text


def test_a_total_may_open_the_record_and_never_covers_rain_that_was_read():
    record = read("date,rain,n\n2001-02-03,9,3\n2001-02-04,1,\n2001-02-06,4,5\n", period_column="n")
    np.testing.assert_array_equal(record.values[:, 0], [NAN, NAN, NAN, 1, NAN, NAN])
    assert [(total.last - total.first + 1, total.mm) for total in record.totals] == [(3, 9), (2, 4)]


def test_presumed_zeros_can_be_missing():
    text = days("USC00000001,2001020{d},PRCP,{r},,7,", "25,", "0,P", "3,")
    assert_record(read(text, presumed_zero="missing"), "2001-02-01", USC00000001=[2.5, NAN, 0.3])
