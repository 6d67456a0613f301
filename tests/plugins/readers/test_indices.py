import numpy as np
import pytest

import rainlab
from rainlab import Days
from rainlab.reading.records import read_covariate
from tests.plugins.readers.samples import write

ONI = " SEAS  YR   TOTAL   ANOM\n  NDJ 1950  25.00  -0.80\n  DJF 1951  24.72  -1.50\n"
MONTHS = "YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC\n"


def years(code, december=" -0.8", january=" -1.5"):
    return f"1950{code * 11}{december}\n1951{january}{code * 11}\n"


@pytest.mark.parametrize(
    ("content", "months"),
    [
        (ONI, 3),
        ("YR MON NINO3 ANOM NINO3.4 ANOM\n1950 12 25 9 26 -0.8\n1951 1 25 9 26 -1.5\n", 1),
        (f"  1950  1951\n{years('  -9.00')}  -9.0\n  NAO from CPC, 2020\n", 1),
        (f"  1950  1951\n{years(' -99.90')}  -99.9\n  ONI from CPC\n", 3),
        (years("  -9.99"), 1),
        (
            f"  ANOMALY\n{MONTHS}{years('-999.9', ' 7.0', ' 7.0')}"
            f"  STANDARDIZED    DATA\n{MONTHS}{years('-999.9')}",
            1,
        ),
        ((MONTHS + years(" NA")).replace(" ", ","), 1),
        ("year,month,nao\n1951,1,-1.5\n1950,12,-0.8\n", 1),
        ("Date, NAO\n1950-12-15, -0.8\n1951-01-15, -1.5\n1951-02-15, -9999\n", 1),
        ("fecha;nao\n1950-12;-0,8\n1951-01;-1,5\n", 1),
        ("1950 12 -0.8\n1951 1 -1.5\n", 1),
    ],
)
def test_each_layout_gives_the_same_months(content, months):
    index = read_covariate(write(content, "index.txt"))
    assert index.values.tolist() == [-0.8, -1.5]
    assert Days.of(index).span() == "1950-12-01 to 1951-01-01"
    assert index.attrs["months"] == months


def test_another_series_can_be_chosen():
    assert read_covariate(write(ONI), "TOTAL").values.tolist() == [25, 24.72]
    with pytest.raises(rainlab.RainlabError, match="It has total, anom"):
        read_covariate("rain.csv", "nino")


def test_a_daily_table_keeps_its_columns_and_precision():
    write("date,psl,wind\n2001-01-01,101325.25,-3\n2001-01-02,101300,NA\n")
    table = read_covariate("rain.csv")
    np.testing.assert_array_equal(table.values, [[101325.25, -3], [101300, np.nan]])
    assert (table["feature"].values.tolist(), table.attrs["months"]) == (["psl", "wind"], 0)
    assert read_covariate("rain.csv", "wind").dims == ("time",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ONI + "  JFM 1951  24.72\n", "line 4: expected SEAS YR TOTAL ANOM"),
        (ONI + "  DJF 1951  24.72  0.3\n", "line 4: 1951-01 already has another value"),
        ("1949 0.1 0.2\n" + years(" 0.0"), "line 1: expected a year and 12 values"),
    ],
)
def test_a_damaged_index_is_refused(content, message):
    with pytest.raises(rainlab.RainlabError, match=message):
        read_covariate(write(content))


def test_an_index_is_not_rain():
    with pytest.raises(rainlab.RainlabError, match=r"not daily rain.*covariates"):
        rainlab.read(write(ONI))
