"""Rain as the models see it: transformed, centred and scaled, all learned on training days."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from rainlab import Record
from rainlab.numerics.cycles import YEAR, window_sums

Transform = Literal["none", "sqrt", "log"]
_FORWARD: dict[str, Callable] = {"none": np.asarray, "sqrt": np.sqrt, "log": np.log1p}
_BACKWARD: dict[str, Callable] = {"none": np.asarray, "sqrt": np.square, "log": np.expm1}
_HALF_WIDTHS = (15, 30, 60, YEAR // 2)


def seasonal_mean(
    values: np.ndarray, calendar_day: np.ndarray, half_width: int, prior_days: float = 1.0
) -> np.ndarray:
    """(365, site): means within a calendar window, drawn to the site's mean where days are few."""
    seen = ~np.isnan(values)
    filled = np.where(seen, values, 0.0)
    pooled = filled.sum(dtype=float) / max(seen.sum(), 1)
    by_site = (filled.sum(axis=0, dtype=float) + pooled) / (seen.sum(axis=0) + 1)
    total = window_sums(filled, calendar_day, half_width) + prior_days * by_site
    return total / (window_sums(seen, calendar_day, half_width) + prior_days)


def _best_half_width(values: np.ndarray, record: Record) -> int:
    """The calendar window with which alternate seasons predict each other best."""
    day, odd = record.days.calendar_day, record.seasons % 2 == 1
    if odd.all() or not odd.any():
        return _HALF_WIDTHS[-2]

    def error(width: int, fit: np.ndarray) -> float:
        expected = seasonal_mean(values[fit], day[fit], width)
        return float(np.nansum((values[~fit] - expected[day[~fit]]) ** 2))

    return min(_HALF_WIDTHS, key=lambda width: error(width, odd) + error(width, ~odd))


@dataclass(frozen=True, eq=False)
class Anomalies:
    """One scale serves all sites, so that a wet site weighs more, as it does in the scores."""

    transform: Transform
    #: (365, site), in transformed units.
    centre: np.ndarray
    scale: float
    #: The calendar window of the record's climatology, in days either side.
    half_width: int
    #: The largest transformed training value.
    ceiling: float

    @classmethod
    def fit(cls, record: Record, transform: Transform, seasonal: bool = True) -> Self:
        values, day = _FORWARD[transform](record.values), record.days.calendar_day
        half_width = _best_half_width(values, record)
        if seasonal:
            centre = seasonal_mean(values, day, half_width)
        else:
            centre = np.full((YEAR, values.shape[1]), np.nanmean(values))
        centre = centre.astype(np.float32)
        scale = float(np.sqrt(np.nanmean((values - centre[day]) ** 2, dtype=float)))
        ceiling = float(np.nanmax(values))
        return cls(transform, centre, scale if scale > 1e-6 else 1.0, half_width, ceiling)

    def of(self, rain: np.ndarray, calendar_day: np.ndarray) -> np.ndarray:
        """(..., site) from rain (..., site) on the days (...). NaN stays NaN."""
        return (_FORWARD[self.transform](rain) - self.centre[calendar_day]) / self.scale

    def level(self, anomalies: np.ndarray, calendar_day: np.ndarray) -> np.ndarray:
        """Transformed rain, held within the range of the training record."""
        return np.clip(self.centre[calendar_day] + self.scale * anomalies, 0, self.ceiling)

    def rain(self, anomalies: np.ndarray, calendar_day: np.ndarray) -> np.ndarray:
        """The inverse of `of`. Under a transform it is below the mean of an uncertain forecast."""
        return _BACKWARD[self.transform](self.level(anomalies, calendar_day))
