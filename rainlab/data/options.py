"""The `data.*` options."""

from typing import ClassVar, Literal

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import WET_THRESHOLD, first_month
from rainlab.errors import RainlabError
from rainlab.options import Options, option

#: In degrees. A cell centre stored in single precision must not fall off the edge of a box.
_EDGE = 1e-4


class DataOptions(Options):
    kind: ClassVar[str] = "data"

    path: str | None = option(None, "A file, glob or folder of rain; null for the synthetic record")
    sites: str | None = option(None, "A table of site ids, names and coordinates")
    variable: str | None = option(None, "The variable or column of rain; * matches anything")
    units: str | None = option(None, "The rain's units, where the file does not say or is wrong")
    months: list[int] | None = option(None, "The season's months", minimum=1, maximum=12)
    years: list[int] | None = option(None, "[first, last] years in which a season starts")
    bbox: list[float] | None = option(None, "[west, south, east, north] in degrees")
    stations: list[str] | None = option(None, "The ids of the gauges to keep, or to download")
    wet_threshold: float = option(WET_THRESHOLD, "Less rain than this, in mm, is dry", minimum=0)
    season_start: int | None = option(
        None, "The month that starts a season or year; null infers it", minimum=1, maximum=12
    )
    occurrence_only: bool | None = option(
        None, "Model wet or dry days and not amounts; null does so if all values are 0 or 1"
    )
    min_coverage: float = option(
        0.0, "Leave out sites with a smaller share of valid days", minimum=0, maximum=1
    )
    misdated: Literal["keep", "move", "move_or_drop"] = option(
        "keep",
        "Periods dated a day off against the neighbours: move corrects them, and move_or_drop "
        "also makes missing those that are off by part of a day",
    )
    reader: str | None = option(None, "The reader to use; null recognises the file")
    missing: list[float | str] = option([], "Codes for a missing value, beside the usual ones")
    trace: list[float | str] = option([], "Codes for a trace or a dry day; blank is an empty cell")
    presumed_zero: Literal["dry", "missing"] = option(
        "dry", "What GHCN-Daily's 'missing, presumed zero' counts as"
    )
    period_column: str | None = option(None, "The column with the days that each value covers")
    unmarked_totals: Literal["blank_weekends", "weekends", "gaps", "never"] = option(
        "blank_weekends", "After what a value that the file does not mark may be a total"
    )
    tip: float | None = option(None, "For a row at each tip of a bucket: mm per tip", minimum=0)
    header_row: int | None = option(None, "The line of a table's header; 0 for none", minimum=0)
    first_row: int | None = option(None, "The first line of values", minimum=1)
    last_row: int | None = option(None, "The last line of values", minimum=1)
    date_columns: list[str] | str | None = option(
        None, "The column of dates, or those of year, month and day, by name or number"
    )
    date_format: str | None = option(None, "How the date columns are written, such as %d.%m.%Y")
    site_column: str | None = option(None, "The column that names the gauge of each row")
    separator: str | None = option(None, "What separates cells: one character, tab or space")
    widths: list[int] | None = option(
        None, "The characters in each column of fixed width; the last repeats", minimum=1
    )
    year: int | None = option(None, "The year of a table that has none", minimum=1, maximum=9999)
    dates: Literal["dmy", "mdy", "ymd", "spreadsheet"] | None = option(
        None, "How a table writes dates; null decides from the whole column"
    )
    decimal: Literal["point", "comma"] | None = option(
        None, "A table's decimal mark; null decides from all its values"
    )
    encoding: str | None = option(None, "A text file's encoding; null detects it")
    sheet: str | None = option(None, "The sheet of a workbook; null reads all that have dates")
    member: str | None = option(None, "The member to read from an ensemble file")
    stamps: Literal["start", "end"] | None = option(
        None, "Which end of its interval a sub-daily time marks; null infers it"
    )
    day_start: int = option(
        0, "The hour at which a day summed from sub-daily values begins", minimum=-23, maximum=23
    )
    start: str | list[str] | None = option(
        None, "For a matrix with no dates: its first day, or the first day of each season"
    )
    season_length: int | None = option(
        None, "For a matrix with no dates: the rows in each season", minimum=1, maximum=366
    )

    def __post_init__(self) -> None:
        for name in ("trace", "missing", "stations"):
            if isinstance(one := getattr(self, name), str | int | float):
                setattr(self, name, [one])
        super().__post_init__()
        if self.years is not None and (len(self.years) != 2 or self.years[0] > self.years[1]):
            raise RainlabError(f"data.years must be [first,last], not {self.years}.")
        box = self.bbox
        if box is not None and (len(box) != 4 or not -90 <= box[1] <= box[3] <= 90):
            raise RainlabError(
                "data.bbox must be [west,south,east,north] in degrees, with south below north, "
                f"not {box}."
            )

    def first_month(self, days: Days) -> int:
        """`season_start`, or else the month after the longest run of months that are left out."""
        return self.season_start or first_month(self.months or days.month)

    def keeps_days(self, days: Days) -> np.ndarray:
        """The mask of `months` and `years`, given all the days of the source."""
        keep = np.isin(days.month, self.months) if self.months else np.ones(len(days), bool)
        if self.years:
            seasons = days.season(self.first_month(days))
            keep &= (seasons >= self.years[0]) & (seasons <= self.years[1])
        if not keep.any():
            asked = [f"data.{k}={v}" for k in ("years", "months") if (v := getattr(self, k))]
            raise RainlabError(
                f"No day is left by {' and '.join(asked)}: {self.path or 'the record'} runs "
                f"{days.span()}."
            )
        return keep

    def keeps_places(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """The mask of `bbox`, in either longitude convention. The arguments broadcast."""
        return in_box(self.bbox or [-180, -90, 180, 90], lat, lon)


def in_box(bbox: list[float], lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    west, south, east, north = bbox
    width = 360 if east - west >= 360 else (east - west) % 360
    keep = (lat >= south - _EDGE) & (lat <= north + _EDGE)
    return keep & ((lon - west + _EDGE) % 360 <= width + 2 * _EDGE)
