"""Tables that guessing does not settle, and the options that do."""

import pandas as pd
import pytest

import rainlab
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write

MONTHS = "Jan;Feb;Mär;Apr;Mai;Jun;Jul;Aug;Sep;Okt;Nov;Dez"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("x,y\n2001-01-01,9\nd,rain\n2001-01-13,1.5\n2001-01-14,2\n", {"header_row": 3}),
        ("d,rain\n2001-01-12,9\n2001-01-13,1.5\n2001-01-14,2\n2001-01-15,?,?,7\n",
         {"first_row": 3, "last_row": 4}),
        ("from,to,rain\n2001-01-12,2001-01-13,1.5\n2001-01-13,2001-01-14,2\n",
         {"date_columns": "to"}),
        ("r,m,d,rain\n2001,1,13,1.5\n2001,1,14,2\n", {"date_columns": ["r", "m", "d"]}),
        ("13 2001 1 1.5\n14 2001 1 2\n", {"date_columns": ["2", "3", "1"]}),
        ("1.5 2001 13\n2 2001 14\n", {"date_columns": [2, 3]}),
        ("01 13 1 1.5\n01 14 1 2\n", {"date_columns": [1, 2, 3], "date_format": "%y %d %m"}),
        ("k,rain\n2001013,1.5\n2001014,2\nThe end\n", {"date_format": "%Y%j"}),
        ("when,rain\n13 Jan,1.5\n14 Jan,2\n", {"date_format": "%d %b", "year": 2001}),
        ("month,day,rain\n1,13,1.5\n1,14,2\n", {"year": 2001}),
        ("date~rain\n2001-01-13~1.5\n2001-01-14~2\n", {"separator": "~"}),
        ("A title\n2001 113001.5\n2001 114  2.0\n", {"widths": [4, 2, 2, 5], "first_row": 2}),
        ("date    tmaxrain\n20010113     1.5\n20010114-9.9   2\n", {"widths": [8, 4]}),
        ("date,rain\n2001-01-13,1.5,,Read late\n2001-01-14,2\n", {}),
        ("date,rain,,,\n2001-01-13,1.5,,Mean:,1.75\n2001-01-14,2,,,\n,,,Days:,2\n", {}),
        ("date,rain,sun_hours,gust\n2001-01-13,1.5,7,20\n2001-01-14,2,0,30\n", {}),
        ("date,rain_obs,soare,vant\n2001-01-13,1.5,7,20\n2001-01-14,2,0,30\n", {}),
        ("Latitude: 6250000\ndate,rain\n2001-01-13,1.5\n2001-01-14,2\n", {}),
        ("年/Year,月/Month,日/Day,數值/Value\n2001,1,13,1.5\n2001,1,14,2\n", {}),
    ],
)  # fmt: skip
def test_a_layout_is_read_as_stated(content, options):
    assert_record(read(content, **options), "2001-01-13", rain=[1.5, 2])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("k,rain\n2001013,1.5\n2001-14,2\n", {"date_format": "%Y%j"}, "line 3: '2001-14' is not"),
        ("k,rain\n2001365,1.5\n2001366,2\n", {"date_format": "%Y%j"}, "line 3: '2001366' is not"),
        ("k,rain\n13x01,1.5\n", {"date_columns": "k"}, "'13x01' is not a date that is recognised"),
        ("k,rain\n2001013,1.5\n", {"date_format": "%Q"}, "data.date_format"),
        ("k,rain\n2001013,1.5\n", {"date_columns": "day", "header_row": 1}, "It has k, rain"),
        ("k,rain\n2001013,1.5\n", {"first_row": 9}, "no values after line"),
        ("when,rain\n13 Jan,1.5\n", {"date_format": "%d %b"}, "Set data.year"),
        ("n,date,rain\n7,2001-01-13,1\n8,2001-01-13,2\n", {}, "data.site_column"),
        (
            "date,rain,note\n2001-01-12,0,dry\n2001-01-13,1,5,late\n2001-01-14,0,dry\n",
            {},
            "4 cells",
        ),
        ("date,variable,value\n2001-01-13,caudal,5\n", {}, "has no rain: it holds caudal"),
        ("T2M,WS2M\n13.5,2.1\n12.5,2.4\n", {"start": "2001"}, "holds other weather"),
    ],
)
def test_a_refusal_names_its_cause(content, options, message):
    assert message in refusal(content, **options)


def test_the_gauge_of_each_row_is_stated_or_is_the_text_that_tells_rows_apart():
    rows = "S,007,north,2001-01-13,1\nS,08,south,2001-01-13,2\n"
    content = f"state,k,district,date,rain\n{rows}"
    assert_record(read(content), "2001-01-13", north=[1], south=[2])
    assert_record(read(content, site_column="k"), "2001-01-13", **{"007": [1], "08": [2]})


def test_a_year_sheet_takes_its_year_from_its_name_and_asks_what_a_dash_means():
    days = "".join(
        f"{day}" + f";{'-' if day % 3 else 30 / day**2}" * 12 + "\n" for day in range(1, 29)
    )
    content = f"Tag;{MONTHS}\n{days}Summe{';9' * 12}\n"
    assert "Set data.year" in refusal(content)
    with pytest.raises(rainlab.RainlabError, match=r"data\.trace=\[-\]"):
        rainlab.read(write(content, "ulm_2006.csv"))
    record = rainlab.read("ulm_2006.csv", trace=["-"])
    assert (record.days.span(), record.values[1, 0]) == ("2006-01-01 to 2006-12-28", 0)
    assert rainlab.read("ulm_2006.csv", missing=["-"], year=1999).days.iso(0) == "1999-01-03"


def test_with_no_header_dates_may_follow_other_columns_and_zeros_may_pad_a_month():
    rows = [
        f"Dhaka,1970,{month},{day},{day % 2 * (day < 28) * 3}\n"
        for month in (1, 2)
        for day in range(1, 32)
    ]
    assert read("".join(rows)).days.span() == "1970-01-01 to 1970-02-28"
    month = " 1.5" * 28 + " -99.99" * 3
    assert read(f"1970 2{month}\n1971 2{month}\n").values.sum() == 84


@pytest.mark.parametrize("code", ["-1", "8888", "-99", "x", ""])
def test_a_trace_code_is_dry(code):
    content = f"date,rain (0.1 mm)\n2001-01-13,15\n2001-01-14,{code}\n2001-01-15,20\n"
    listed = int(code) if code.strip("-").isdigit() else code or "blank"
    assert_record(read(content, trace=[listed]), "2001-01-13", rain=[1.5, 0, 2])


def test_flags_of_unknown_meaning_are_pointed_out(caplog):
    read("date,rain,rain_flag,tmax,tmax_flag\n2001-01-13,1.5,,3,E\n")
    assert not caplog.text
    read("date,rain,rain_flag\n2001-01-13,1.5,\n2001-01-14,0,I\n")
    assert "'rain_flag' holds flags (I)" in caplog.text


def test_garbled_text_gets_an_encoding_even_in_a_refusal():
    write("日付,気温,ある観測所の降り方\n2001-01-13,2,x1\n2001-01-14,2,1\n", encoding="cp932")
    with pytest.raises(rainlab.RainlabError, match=r"garbled.*cp932"):
        rainlab.read("rain.csv")


def test_a_file_for_each_day_is_dated_by_its_name():
    write("station,rain\na,1.5\nb,0\n", "days/rain_20010113.csv")
    write("station,rain\nb,2\n", "days/rain_20010114.csv")
    assert_record(rainlab.read("days"), "2001-01-13", a=[1.5, NAN], b=[0, 2])


@pytest.mark.parametrize("name", ["book.ods", "book.xlsx"])
def test_where_a_sheet_is_named_for_rain_the_others_are_not_rain(name):
    with pd.ExcelWriter(name) as book:
        for sheet, value in (("Regen ", 1.5), ("Böen", 9)):
            table = pd.DataFrame({"date": pd.to_datetime(["2001-01-13"]), "value": [value]})
            table.to_excel(book, sheet_name=sheet, index=False)
    assert_record(rainlab.read(name), "2001-01-13", book=[1.5])
    assert rainlab.read(name, sheet="Regen").values.tolist() == [[1.5]]


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize(("first", "hours"), [("2021-03-27", 23), ("2021-10-30", 25)])
def test_stamps_with_offsets_are_instants_over_a_clock_change(first, hours, stamps):
    times = pd.date_range(first, periods=49 + hours, freq="h", tz="Europe/Berlin")
    rows = "".join(f"{t.isoformat()},1\n" for t in (times[1:] if stamps == "end" else times[:-1]))
    assert_record(read(f"time,rain\n{rows}", stamps=stamps), first, rain=[24, hours, 24])
    gap = rows.replace(f"{times[30].isoformat()},1\n", "")
    assert_record(read(f"time,rain\n{gap}", stamps=stamps), first, rain=[24, NAN, 24])


def test_a_stamp_a_second_before_the_hour_closes_it():
    rows = "".join(f"2001-01-13 {hour:02d}:59:59,1\n" for hour in range(24))
    assert_record(read(f"time,rain\n{rows}"), "2001-01-13", rain=[24])


@pytest.mark.parametrize(
    "counts", [[""] * 5, [",1"] * 5, [",0.2"] * 5, [f",{k}" for k in range(5)]]
)
def test_tips_are_counted_however_the_logger_writes_them(counts):
    times = ["12 09:00", "13 01:07", "13 01:09", "15 23:00", "16 08:31"]
    rows = "".join(
        f"2001-01-{t}{count or ',tip'}\n" for t, count in zip(times, counts, strict=True)
    )
    assert "data.tip" in refusal(f"time,value\n{rows}")
    assert_record(read(f"time,value\n{rows}", tip=0.5), "2001-01-13", rain=[1, 0, 0.5])
