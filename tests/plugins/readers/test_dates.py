import pandas as pd
import pytest

from tests.plugins.readers.samples import read, refusal


def table(*dates):
    return "date;a\n" + "".join(f"{date};2\n" for date in dates)


@pytest.mark.parametrize(
    "date",
    [
        *("1998-03-25", "1998/3/25", "19980325", "19980325.0", "25031998", "1998032509"),
        *("25/03/1998", "3/25/1998", "25.03.98", "25-Mar-98", "March 25, 1998", "25MAR1998"),
        *("25 de março de 1998", "Wednesday, 25th March 1998", "35879", "35879.375"),
        *("1998-03-25T00:00:00Z", "1998-03-25 23:00:00-03:00", "3/25/1998 12:00:00 AM"),
    ],
)
def test_a_date_in_any_usual_form(date):
    assert read(table(date)).days.iso(0) == "1998-03-25"


def test_one_late_day_decides_for_the_whole_column():
    days = pd.date_range("2001-02-01", "2001-02-13")
    for form in ("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%y-%m-%d"):
        if form == "%y-%m-%d":
            days = pd.date_range("2001-02-01", "2001-03-13")
        assert read(table(*days.strftime(form))).days.iso(1) == "2001-02-02"


def test_an_open_order_is_asked_for():
    content = table("01/02/2001", "02/02/2001", "03/02/2001")
    assert "line 2: '01/02/2001' can be read in more than one way" in refusal(content)
    assert "data.dates=dmy" in refusal(content)
    assert read(content, dates="dmy").days.span() == "2001-02-01 to 2001-02-03"


def test_monthly_rows_do_not_pass_for_twelve_days_of_january():
    months = pd.date_range("2001-01-01", periods=36, freq="MS")
    assert "monthly" in refusal(table(*months.strftime("%d/%m/%Y")))


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["13/01/2001", "14/01/2001", "01/15/2001"], "line 4: '01/15/2001' is not a date when"),
        (["2001-02-28", "2001-02-29"], "line 3: there is a value of 2 for 2001-02-29"),
        (["2001-11-01", "2001-12-01", "13/01/2001", "14/01/2001"], "swapped day and month"),
        (["11323", "11324"], "data.dates=spreadsheet"),
        (["2001-01-13", "2001-01-14", "2001-01"], "line 4: the date is incomplete"),
    ],
)
def test_inconsistent_dates_are_refused(dates, message):
    assert message in refusal(table(*dates))


def test_early_spreadsheet_dates_are_read_when_confirmed():
    assert read(table("11323"), dates="spreadsheet").days.iso(0) == "1930-12-31"


def test_a_table_with_30_february_has_360_days():
    record = read(table("2001-02-29", "2001-02-30", "2001-03-01"))
    assert (record.days.calendar, len(record.days.sequences)) == ("360_day", 1)
