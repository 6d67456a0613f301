import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import rainlab
from rainlab_readers import text
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write

TWO_GAUGES = {
    "clean": "date,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "spaces": "date  a b\n2001-01-13   0 1.5\n2001-01-14 NA   2\n",
    "spaces and decimal commas": "date a b\n2001-01-13 0 1,5\n2001-01-14 NA 2\n",
    "spaces and times": "date a b\n2001-01-13 09:00 0 1.5\n2001-01-14 09:00 NA 2\n",
    "R's row names": '"date" "a" "b"\n"1" 2001-01-13 0 1.5\n"2" 2001-01-14 NA 2\n',
    "R's dates as row names": "a,b\n2001-01-13,0,1.5\n2001-01-14,NA,2\n",
    "pandas's index": ",date,a,b\n0,2001-01-13,0,1.5\n1,2001-01-14,,2\n",
    "an unnamed date": ",a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "an unknown word for date": "päivä,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "the date last": "a,b,date\n0,1.5,2001-01-13\n,2,2001-01-14\n",
    "trailing separators": "date;a;b\n2001-01-13;0;1,5;\n2001-01-14;;2;\n",
    "a trailing separator in the header": "date;a;b;\n2001-01-13;0;1,5\n2001-01-14;;2\n",
    "a commented header": "# made 2024-05-01\n# date,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "a dated preamble": "Date:,2024-05-01\n\ndate,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "a dated preamble, no date header": "From,2001-01-13\n,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "totals": "date,a,b,Total\n2001-01-13,0,1.5,1.5\n2001-01-14,,2,2\nTotal,0,3.5,3.5\nBy DMC\n",
    "a repeated header": "date,a,b\n2001-01-13,0,1.5\ndate,a,b\n2001-01-14,,2\n",
    "flags and remarks": "date,a,a_flag,b,why\n2001-01-13,0,1,1.5,\n2001-01-14,,9,2,broken\n",
    "other variables": "date,pr_a,pr_b,tmax_a\n2001-01-13,0,1.5,20\n2001-01-14,,2,21\n",
    "a row of units": "date,a,b\n,cm,cm\n2001-01-13,0,.15\n2001-01-14,,0.2\n",
    "units that differ": "date,a (in),b [cm]\n2001-01-13,0,.15\n2001-01-14,,0.2\n",
    "day of the year": "YEAR,DOY,a,b\n2001,13,0,1.5\n2001,14,,2\n",
    "initials": "Y,M,D,a,b\n2001,1,13,0,1.5\n2001,1,14,,2\n",
    "parts beside the date": "date,year,month,a,b\n2001-01-13,2001,1,0,1.5\n2001-01-14,2001,1,,2\n",
    "gauges as rows": "id,2001-01-10,2001-01-11,2001-01-12,2001-01-13,2001-01-14\n"
    "a,,,,0,\nb,,,,1.5,2\n",
    "long, any word for gauge": "basin,date,mm\na,2001-01-13,0\nb,2001-01-13,1.5\n"
    "a,2001-01-14,\nb,2001-01-14,2\n",
    "long, with row ids": "id,gauge,date,value\n1,a,2001-01-13,0\n2,b,2001-01-13,1.5\n"
    "3,B,2001-01-14,2\n",
    "long, by element": "site,date,variable,value,unit\na,2001-01-13,rain,0,mm\n"
    "a,2001-01-13,tmax,20,C\nb,2001-01-13,rain,1.5,mm\nb,2001-01-14,rain,0.2,cm\n",
    "two header rows": "station,a,b\ndate,rain,rain\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "units on a second line": "  a  b\ndate (cm) (cm)\n2001-01-13 0 .15\n2001-01-14 NA .2\n",
    "a header lined up with tabs": "date\t\ta\tb\n2001-01-13\t0\t1.5\n2001-01-14\t\t2\n",
    "spaces and a time column": "date time a b\n2001-01-13 9:00 0 1.5\n2001-01-14 9:00 NA 2\n",
    "readings at 24:00": "date,a,b\n2001-01-13 24:00,0,1.5\n2001-01-14 24:00,,2\n",
    "others' units": "Snow in cm\n8 inch rain gauge\ndate,a,b\n2001-01-13,0,1.5\n2001-01-14,,2\n",
    "a header over two lines": 'date,"a\n(cm)","b\n(cm)"\n2001-01-13,0,.15\n2001-01-14,,.2\n',
    "a remark before the date": 'notes,date,a,b\n"x\ny",2001-01-13,0,1.5\n,2001-01-14,,2\n',
    "spellings of an id": "site,date,rain\na,2001-01-13,0\nb,2001-01-13,1.5\nB.,2001-01-14,2\n",
    "grouped years, and a total": "site;year;month;day;rain\na;2.001;1;13;0\nb;2.001;1;13;1,5\n"
    "b;2.001;1;14;2\nTotal;6003;3;40;3,5\n",
    "a remark over two lines": 'date,a,b,notes\n2001-01-13,0,1.5,"read\nlate"\n2001-01-14,,2,\n',
}


@pytest.mark.parametrize("form", TWO_GAUGES)
def test_ordinary_tables_give_the_clean_record(form):
    assert_record(read(TWO_GAUGES[form]), "2001-01-13", a=[0, NAN], b=[1.5, 2])


@pytest.mark.parametrize(
    "content",
    [
        "2001-01-13,1.5\n2001-01-14,2\n",
        "2001 1 13 1.5\n2001 1 14 2\n",
        "date,value\n2001-01-13,1.5\n2001-01-14,2\n",
        "date,tmax,pp,hr\n2001-01-13,30,1.5,80\n2001-01-14,31,2,80\n",
        "date,rain_days,Rainfall amount (millimetres)\n2001-01-13,1,1.5\n2001-01-14,1,2\n",
        "Units: cm\ndate,precip\n2001-01-13,.15\n2001-01-14,.2\n",
        "date,precip_cm\n2001-01-13,.15\n2001-01-14,.2\n",
        "year,day,"
        + "jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec\n2001,13,1.5,,,,,,,,,,,\n"
        + "2001,14,2,,,,,,,,,,,\n",
    ],
)
def test_one_gauge_is_named_after_its_file(content):
    assert_record(read(content), "2001-01-13", rain=[1.5, 2])


def test_gauges_may_be_named_like_anything():
    names = ["Rain Creek", "Wind River", "Gary (IN)", "Gonçalves Dias", "La Estación", "Station 1"]
    record = read(f"date,{','.join(names)}\n2001-01-13,1,2,3,4,5,6\n")
    assert_record(record, "2001-01-13", **{name: [k] for k, name in enumerate(names, 1)})


@pytest.mark.parametrize(
    "preamble",
    [
        "Location: Latitude  -33.5   Longitude -70.25\n",
        "latitude,longitude,timezone\n-33.5,-70.25,GMT\n\n",
        "# lat=-33.5 lon=289.75\n",
        "Latitud: 33°30' S\nLongitud: 70°15' O\n",
    ],
)
def test_a_preamble_places_its_gauge(preamble):
    record = read(f"{preamble}date,rain\n2001-01-13,2\n")
    assert (record.rain["lat"].item(), record.rain["lon"].item()) == (-33.5, -70.25)


def test_thirty_one_numbered_gauges_are_not_the_days_of_a_month():
    numbers = ",".join(map(str, range(1, 32)))
    record = read(f"date,{numbers}\n2001-01-01,{numbers}\n2001-01-02,{numbers}\n")
    assert record.values.tolist() == [list(range(1, 32))] * 2


@pytest.mark.parametrize("gap", ["", "-9999", "NA"])
def test_a_wide_table_reads_alike_as_plain_numbers_and_as_text(gap):
    rows = [",".join(["date", *(f"g{k}" for k in range(50))]), ""]
    rows += [f"2001-01-{day},{gap}" + f",{day}.25" * 49 for day in (14, 13)]
    expected = {"g0": [NAN, NAN]} | {f"g{k}": [13.25, 14.25] for k in range(1, 50)}
    assert_record(read("\n".join(rows)), "2001-01-13", **expected)
    assert "line 5: 'inf' under g" in refusal("\n".join([*rows, "2001-01-15" + ",inf" * 50]))


def test_metadata_rows_give_ids_names_and_places():
    record = read(
        "codigo_estacion,01000005,1200002\ninstitucion,DGA,DGA\nnombre,Visviri,Tacora\n"
        "altura,4080,3980\nlatitud,-17.5,-17.75\nlongitud,-69.5,-69.75\nnombre_cuenca,Alta,Lluta\n"
        "inicio_observaciones,1968-05-01,1975-01-01\nfin_observaciones,2019-12-31,2019-11-30\n"
        "inicio_automatica,2017-08-02,-\n1900-01-01,-9999,3\n1900-01-02,1.5,0\n"
    )
    assert_record(record, "1900-01-01", **{"01000005": [NAN, 1.5], "1200002": [3, 0]})
    assert record.rain["name"].values.tolist() == ["Visviri", "Tacora"]
    assert record.rain["lat"].values.tolist() == [-17.5, -17.75]
    assert record.rain["elevation"].values.tolist() == [4080, 3980]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,a\n", "no rows with a date"),
        ("<html><body>404</body></html>", "web page"),
        ("date,a\n2001-01-13,1\n2001-01-14,1O\n", "line 3: '1O' under a is not a number"),
        ("date,a\n2001-01-13,1\n\n2001-01-13,2\n", "lines 2 and 4: a has both 1 and 2"),
        ("date,a\n2001-01-13,1\n,2\n2001-01-15,2\n", "line 3: there are values but no date"),
        ("date,a\n2001-01-13,0\n2001-01-14,0\n2001-01-15,1,5\n", "line 4: there are 3 cells"),
        ("date,rain\n2001-01-13,0,0\n2001-01-14,1,5\n", "decimal comma"),
        ("date,a,b\n2001-01-13,1,2\ndate,b,a\n2001-01-14,1,2\n", "line 3: 'date' is not a date"),
        ("date a b\n2001-01-13 1 2\n2001-01-14   2\n2001-01-15 1 2", "line 3: there are fewer"),
        ("date,a\n2OO1-01-13,7\n2001-01-14,1\n", "line 2: '2OO1-01-13' is not a date"),
        ("date,a\n2001-01-13,7\nx001-01-14,1\n", "line 3: 'x001-01-14' is not a date"),
        ("date,a,b\n2001-01-13,7,1.2*\n", "'1.2*' under b is not a number"),
        ("date,rain (mm x 10)\n2001-01-13,7\n", "'mm x 10' are not units"),
        ("date,Estación,Pozo\n2001-01-13,1.5,2\n", "should name gauges, but holds amounts"),
        ("date,a,a\n2001-01-13,1,2\n", "two columns named 'a'"),
        ("date,tmax,tmin\n2001-01-13,30,20\n", "Set data.variable to one of tmax, tmin"),
        ("date,rain,precipitation\n2001-01-13,1,2\n", "data.variable"),
        ("date,SP,RJ,PR\n2001-01-13,1,2,3\n", "or to '*' if each is a gauge"),
        ("2001-01-13,1,20\n2001-01-14,1,21\n", "Set data.variable to one of 2, 3,"),
        ("date;a\n2001-01-13;1,234\n2001-01-14;12\n", "data.decimal"),
        ("date;a\n2001-01-13;1.234\n2001-01-14;1,5\n", "data.decimal"),
        ("date,a (in),b\n2001-01-13,1,2\n", "units for some columns only"),
        ("Rain in mm or inches\ndate,a\n2001-01-13,1\n", "Set data.units"),
        ("station,date,rain\na,2001-01-13,1\n,2001-01-14,2\n", "line 3: 'station' is empty"),
        ('date,a,notes\n2001-01-13,1,"x\n2001-01-14,1,\n2001-01-15,1,\n', "quotation mark"),
        ("date,a\n2001-01,10\n2001-02,20\n", "not daily: its values are monthly"),
        ("date,a\n2001-01-31,10\n2001-02-28,20\n", "not daily: its values are monthly"),
        (",a,b\n1990,10,40.5\n1991,20,33\n", "not daily: its values are yearly"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(content, message):
    said = refusal(content)
    assert message in said
    assert "rain.csv" in said


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("date;a\n2001-01-13;1,234\n2001-01-14;12\n", {"decimal": "comma"}, [1.234, 12]),
        ("date;a\n2001-01-13;1,234\n2001-01-14;12\n", {"decimal": "point"}, [1234, 12]),
        ("date;a\n2001-01-13;1.234,5\n2001-01-14;0,125\n", {}, [1234.5, 0.125]),
        ("date,a\n2001-01-13,1\n2001-01-14,X\n2001-01-15,99.9\n2001-01-16,0\n",
         {"missing": ["x", 99.9]}, [1, NAN, NAN, 0]),
        ("date,tmax,a\n2001-01-13,30,2\n", {"variable": "A"}, [2]),
        ("date,a (mm)\n2001-01-13,2\n", {"units": "in"}, [50.8]),
    ],
)  # fmt: skip
def test_an_option_settles_it(content, options, values):
    assert_record(read(content, **options), "2001-01-13", a=values)


def test_short_rows_are_read_with_a_warning(caplog):
    record = read("date,a,b\n2001-01-13,0,1\n2001-01-14,3\n2001-01-15,0,2\n")
    assert_record(record, "2001-01-13", a=[0, 3, 0], b=[1, NAN, 2])
    assert "end early, from line 3" in caplog.text


def test_rain_on_a_day_that_does_not_exist_is_refused():
    header = "year,month," + ",".join(f"d{day}" for day in range(1, 32))
    assert len(read(f"{header}\n2001,2{',1' * 28},0,0,0\n").days) == 28
    assert "888 for 2001-02-29" in refusal(f"{header}\n2001,2{',1' * 28},888,888,888\n")


def test_another_code_page_is_noticed_and_can_be_named(caplog):
    write("date,Москва\n2001-01-13,2\n", encoding="cp1251")
    assert rainlab.read("rain.csv", encoding="cp1251").sites.tolist() == ["Москва"]
    assert not caplog.text
    rainlab.read("rain.csv")
    assert "Set data.encoding" in caplog.text


def test_one_file_may_mix_utf8_and_latin1():
    Path("rain.csv").write_bytes("date,Paraná,".encode() + "Río\n2001-01-13,2,3".encode("latin-1"))
    assert rainlab.read("rain.csv").sites.tolist() == ["Paraná", "Río"]


def test_hourly_files_are_summed_across_their_edges():
    hours = np.arange("2001-12-30T01", "2002-01-02T05", dtype="datetime64[h]")
    for year in ("2001", "2002"):
        rows = [f"{str(t)[:10]};{str(t)[11:]}00 UTC;,5\n" for t in hours if str(t)[:4] == year]
        top = "ESTACAO:;BRASILIA\nCODIGO (WMO):;A001\nLATITUDE:;-15,75\nLONGITUDE:;-47,5\n"
        header = "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm)\n"
        write(top + header + "".join(rows), f"inmet/{year}.CSV", "latin-1")
    record = rainlab.read("inmet")
    assert_record(record, "2001-12-30", A001=[12, 12, 12])
    assert (record.rain["name"].item(), record.rain["lat"].item()) == ("BRASILIA", -15.75)
    assert_record(rainlab.read("inmet", day_start=12), "2001-12-30", A001=[12, 12])
    assert_record(rainlab.read("inmet", stamps="start"), "2001-12-31", A001=[12, 12])


def test_uneven_sub_daily_steps_are_refused():
    assert "uneven" in refusal("time,a\n2001-01-13 01:00,1\n2001-01-13 01:07,1\n2001-01-13 04:00,1")


def test_yearly_files_of_one_gauge_are_joined():
    write("date,rain\n2001-12-31,2\n", "all/alpha_2001.csv")
    write("date,rain\n2002-01-01,3\n", "all/alpha_2002.csv")
    assert_record(rainlab.read("all/*.csv"), "2001-12-31", alpha=[2, 3])


def test_each_sheet_may_be_a_gauge():
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    for name, value in (("North", 1.5), ("South", 2), ("Tmax", 30)):
        sheet = book.create_sheet(name)
        sheet.append(["Fecha", "Valor"])
        sheet.append([datetime.date(2001, 1, 13), value])
    book.save("rain.xlsx")
    assert_record(rainlab.read("rain.xlsx"), "2001-01-13", North=[1.5], South=[2])
    assert rainlab.read("rain.xlsx", sheet="South").values.tolist() == [[2]]
    with pytest.raises(rainlab.RainlabError, match=r"no sheet 'West'.*North"):
        rainlab.read("rain.xlsx", sheet="West")


def test_a_table_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 10)
    assert "larger than the limit" in refusal(TWO_GAUGES["clean"])


def test_a_matrix_takes_its_dates_from_the_options():
    matrix = "0 1\n1 1\n\n1 0\n0 0\n"
    assert "data.start" in refusal(matrix)
    assert "not whole seasons of 3" in refusal(matrix, start="1975-02-28", season_length=3)
    record = rainlab.read("rain.csv", start="1975-02-28", season_length=2)
    assert record.occurrence_only
    assert record.values.tolist() == [[0, 1], [1, 1], [1, 0], [0, 0]]
    assert [record.days.iso(k) for k in (1, 2, 3)] == ["1975-03-01", "1976-02-28", "1976-02-29"]
    assert read(matrix, start=["1975-02-01", "1977-02-01"]).days.iso(2) == "1977-02-01"
    assert_record(read("a,b\n0,1.5\n-999,2\n", start="2001"), "2001-01-01", a=[0, NAN], b=[1.5, 2])
    assert_record(read("2\n\n3.5\n", start="2001"), "2001-01-01", rain=[2, NAN, 3.5])
