"""From members to the chances, means and quantiles of each day and of their total."""

from typing import ClassVar

import numpy as np
import pandas as pd

from rainlab.data.catchment import catchment_mean
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.numerics.ensembles import rain_ahead
from rainlab.options import Options, option

TOTAL = "total"
#: Climatology is of the days this near to the time of year, as in the forecaster of that name.
WINDOW = 15
_LEAST_CASES = 20


class Products(Options):
    """What a forecast is to give."""

    kind: ClassVar[str] = "forecast"
    horizon: int | None = option(None, "The last lead, in days", minimum=1, maximum=366)
    thresholds: list[float] = option([10.0, 25.0], "Amounts in mm to give the chance of", minimum=0)
    quantiles: list[float] = option([0.1, 0.5, 0.9], "Levels of quantiles", minimum=0, maximum=1)
    members: int = option(1000, "Members to keep; the chances come from many more", minimum=1)
    seed: int = option(0, "The source of all randomness", minimum=0)

    @classmethod
    def key(cls, option_name: str) -> str:
        return "--" + option_name


def statistics(
    rain: np.ndarray, weights: np.ndarray | None, layout: Record, products: Products
) -> pd.DataFrame:
    """From (case, lead, site), which may hold NaN. Rows run over the leads and then their total,
    for the catchment's mean if there are `weights` and then for each site.
    """
    places = list(rain.transpose(2, 1, 0))
    if weights is not None:
        places.insert(0, catchment_mean(rain, weights).T)
    events = {"chance_wet": 1e-9 if layout.occurrence_only else max(layout.wet_threshold, 1e-9)}
    levels = {}
    if not layout.occurrence_only:
        events |= {f"chance_{mm:g}mm": mm for mm in sorted(products.thresholds)}
        levels = {f"q{100 * level:g}": level for level in sorted(products.quantiles)}
    least = np.array(list(events.values()), np.float32) * np.float32(1 - 1e-6)
    rows = []
    for days in places:
        for values in np.sort(np.vstack([days, days.sum(axis=0)]), axis=1):
            values = values[: np.searchsorted(values, np.float32(np.nan))]
            if len(values) < min(_LEAST_CASES, len(rain)) or not len(values):
                rows.append([np.nan] * (len(events) + 1 + len(levels)))
                continue
            place = np.array(list(levels.values())) * (len(values) - 1)
            below, above = values[place.astype(int)], values[np.ceil(place).astype(int)]
            chances = 1 - np.searchsorted(values, least) / len(values)
            rows.append(
                [*chances, values.mean(dtype=float), *(below + place % 1 * (above - below))]
            )
    return pd.DataFrame(rows, columns=[*events, "mean", *levels], dtype=float)


def usual_days(climate: Record, origin: Days, horizon: int) -> np.ndarray:
    """(case, lead, site): every observed run of `horizon` days that began at this time of year."""
    apart = (climate.days.calendar_day - origin.shifted(1).calendar_day + 182) % 365 - 182
    first = np.abs(apart) <= WINDOW
    later = rain_ahead(climate.values, climate.days.number, horizon - 1, first)
    return np.stack([climate.values[first], *later], axis=1)
