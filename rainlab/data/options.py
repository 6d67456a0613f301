"""The `data.*` options."""

from typing import ClassVar

from rainlab.data.record import WET_THRESHOLD
from rainlab.interfaces.options import Options, option


class DataOptions(Options):
    kind: ClassVar[str] = "data"

    path: str | None = option(None, "A file, glob or folder of rain; null for the synthetic record")
    sites: str | None = option(None, "A table of site ids, names and coordinates")
    variable: str | None = option(None, "The variable or column that holds the rain")
    units: str | None = option(None, "The rain's units, where the file does not say or is wrong")
    months: list[int] | None = option(None, "The season's months", minimum=1, maximum=12)
    years: list[int] | None = option(None, "[first, last] years in which a season starts")
    bbox: list[float] | None = option(None, "[west, south, east, north] in degrees")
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
    reader: str | None = option(None, "The reader to use; null recognises the file")
