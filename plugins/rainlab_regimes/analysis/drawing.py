"""What the figures of regimes share."""

from typing import Any

import numpy as np

from rainlab import Days, Record
from rainlab.report import unbroken_longitudes

_MOST_COLUMNS = 6


def state_colours(states: int) -> np.ndarray:
    """(state, 4), from pale for dry to dark for wet."""
    from matplotlib import colormaps

    return colormaps["viridis_r"](np.linspace(0, 0.95, states))


def wrapped(panels: int) -> tuple[int, int]:
    """Rows and columns for a run of panels."""
    rows = -(-panels // _MOST_COLUMNS)
    return rows, -(-panels // rows)


def map_height(lat: np.ndarray, lon: np.ndarray, columns: int) -> float:
    """Inches for one row of maps."""
    located = np.isfinite(lat + lon)
    if not located.any():
        return 1.2
    lat, lon = lat[located], unbroken_longitudes(lon[located])
    shape = (np.ptp(lat) + 0.1) / (np.ptp(lon) * np.cos(np.radians(lat.mean())) + 0.1)
    return float(0.45 + min(7 / columns * np.clip(shape, 0.4, 2.5), 3.2))


def about_zero(values: np.ndarray) -> dict[str, float]:
    limit = float(np.abs(values[np.isfinite(values)]).max(initial=1e-12))
    return {"vmin": -limit, "vmax": limit}


def day_of_season(record: Record) -> np.ndarray:
    days = record.days
    return (
        days.number - Days.from_dates(record.seasons, record.season_start, 1, days.calendar).number
    )


def label_months(axes: Any, record: Record) -> None:
    """On an x axis that is `day_of_season`."""
    year, months = record.seasons[0], np.array(record.months)
    later = record.season_start + np.r_[0, (months - record.season_start) % 12]
    firsts = Days.from_dates(year, later, 1, record.days.calendar).number
    axes.set_xticks(firsts[1:] - firsts[0], ["JFMAMJJASOND"[month - 1] for month in months])
    axes.set_xlabel("Start of month")
