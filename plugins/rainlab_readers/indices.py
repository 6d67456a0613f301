"""Monthly climate indices in the text layouts of NOAA's CPC and PSL."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab_readers.codes import is_code
from rainlab_readers.downloads import download
from rainlab_readers.text import opening, sheets

_CPC = "https://www.cpc.ncep.noaa.gov/data/indices"
_PSL = "https://psl.noaa.gov/data/correlation"
_URLS = {
    "oni": f"{_CPC}/oni.ascii.txt",
    "roni": f"{_CPC}/RONI.ascii.txt",
    "soi": f"{_CPC}/soi",
    "nino34": f"{_PSL}/nina34.anom.data",
} | {name: f"{_PSL}/{name}.data" for name in ("nao", "pdo", "tna", "tsa")}
_SEASONS = ["DJFMAMJJASONDJ"[month : month + 3] for month in range(12)]
# Wide codes run into their neighbours, as in 2.0-999.9.
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)|\bNAN?\b")
_YEAR_ROW = re.compile(r"(?m)^ *[12]\d{3}(?:(?:[ \t]+-?|-)\d*\.\d+){12}[ \t]*$")

#: For each series of a file, its value in each (year, month).
Series = dict[str, dict[tuple[int, int], float]]


class MonthlyIndex(Reader):
    """NOAA's ONI, sstoi.indices, SOI and PSL layouts; names such as `oni` download them."""

    name = "noaa_index"
    priority = 10
    downloads = tuple(_URLS)

    def recognises(self, path: Path) -> bool:
        return _layout(opening(path).upper()) is not None

    def fetch(self, name: str, options: DataOptions) -> list[Path]:
        return [download(_URLS[name])]

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        text = next(iter(sheets(path).values())).upper()
        layout = _layout(text)
        if layout is None:
            raise RainlabError(f"{path} is in none of the layouts of NOAA's indices.")
        series, default, months = layout(text.split("\n"), path)
        chosen = _key(variable or default)
        if chosen not in series:
            raise RainlabError(f"{path} has no series '{variable}'. It has {', '.join(series)}.")
        dates = sorted(series[chosen])
        values = np.array([series[chosen][date] for date in dates])
        valid = ~(is_code(values) | np.isnan(values))
        if not valid.any():
            raise RainlabError(f"Every value of {path} is missing.")
        year, month = np.array(dates)[valid].T
        notes = [f"Each value is a mean over {months} month(s), centred on its own."]
        if len(series) > 1:
            notes.append(f"The series is {chosen}, of {', '.join(series)} (the option variable).")
        time = Days.from_dates(year, month, 1).time
        attrs = {"months": months, "notes": notes}
        return xr.DataArray(values[valid], {"time": time}, "time", chosen, attrs)


def _layout(text: str) -> Callable[[list[str], Path], tuple[Series, str, int]] | None:
    if re.search(r"(?m)^\W*SEAS\W+YR\b|^\W*YR\W+MON\b.*\bANOM\b", text):
        return _month_in_each_row
    rows = [row.split()[0] for row in _YEAR_ROW.findall(text)]
    # Daily rows of year, month, day and gauges have whole numbers, and repeat their year.
    return _year_in_each_row if len(set(rows)) > max(1, len(rows) / 3) else None


def _key(name: str) -> str:
    return re.sub(r"[.+]", "", name.lower()).replace(" ", "_")


def _month_in_each_row(lines: list[str], path: Path) -> tuple[Series, str, int]:
    rows = [re.findall(r'[^\s;,"]+', _decimal_points(line)) for line in lines]
    start = next(k for k, row in enumerate(rows) if row[:2] in (["SEAS", "YR"], ["YR", "MON"]))
    header, is_seasonal = rows[start], rows[start][0] == "SEAS"
    names = [_key(name) for name in header[2:]]
    if names.count("anom") > 1:
        names = [f"{names[k - 1]}_anom" if n == "anom" else n for k, n in enumerate(names)]
    series: Series = {name: {} for name in names}
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if not row or row == header or row[0].startswith("#"):
            continue
        try:
            year = int(row[is_seasonal])
            month = (
                _SEASONS.index(row[0]) + 1 if is_seasonal else range(1, 13).index(int(row[1])) + 1
            )
            for name, cell in zip(names, row[2:], strict=True):
                _put(series[name], year, month, float(cell), f"{path}, line {number}")
        except (ValueError, IndexError):
            raise RainlabError(f"{path}, line {number}: expected {' '.join(header)}.") from None
    default = next((name for name in ("nino34_anom", "anom") if name in series), names[-1])
    return series, default, 3 if is_seasonal else 1


def _year_in_each_row(lines: list[str], path: Path) -> tuple[Series, str, int]:
    """One block of years or, as for the SOI, several under their titles."""
    series: Series = {}
    name, code, prose = "index", None, []
    for number, line in enumerate(lines, 1):
        cells = _NUMBER.findall(line)
        if _NUMBER.sub("", line).strip() or not cells:
            prose.append(line)
            if title := re.fullmatch(r"\s*(ANOMALY|STANDARDIZED)( +DATA)?\s*", line):
                name = title[1].lower()
        elif len(cells) == 1 and not re.fullmatch(r"[12]\d{3}", cells[0]):
            code = float(cells[0])
        elif series or len(cells) != 2:  # PSL's first line is the range of years.
            is_last = not any(map(_YEAR_ROW.match, lines[number:]))
            if not cells[0].isdigit() or len(cells) > 13 or (len(cells) < 13 and not is_last):
                raise RainlabError(f"{path}, line {number}: expected a year and 12 values.")
            for month, cell in enumerate(cells[1:], 1):
                value = np.nan if cell.startswith("N") else float(cell)
                _put(
                    series.setdefault(name, {}),
                    int(cells[0]),
                    month,
                    value,
                    f"{path}, line {number}",
                )
    for values in series.values():
        rest = [abs(v) for v in values.values() if v not in (-9.9, -9.99) and v > -99]
        codes = (code, -9.9, -9.99) if max(rest, default=0) < 7 else (code,)
        values.update({date: np.nan for date, value in values.items() if value in codes})
    # A running mean is known a month later than a monthly one, which a forecast must respect.
    about = " ".join([*prose, path.stem.upper().replace("_", " ")])
    is_seasonal = re.search(r"\bR?ONI\b|\bDJF\s+JFM\b|\b(3|THREE).MONTH RUNNING", about)
    return series, "standardized" if "standardized" in series else name, 3 if is_seasonal else 1


def _decimal_points(line: str) -> str:
    return line if "." in line or not re.search(r"[;\s]", line.strip()) else line.replace(",", ".")


def _put(
    values: dict[tuple[int, int], float], year: int, month: int, value: float, place: str
) -> None:
    if abs(values.setdefault((year, month), value) - value) > 0:
        raise RainlabError(f"{place}: {year}-{month:02d} already has another value. Remove one.")
