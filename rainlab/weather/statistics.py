"""The statistics by which weather is judged, for each quarter of the year and each site."""

from itertools import combinations

import numpy as np

from rainlab.data.days import Days
from rainlab.numerics.cycles import ratio, sum_by
from rainlab.weather.variables import Values

QUARTERS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
HOT_QUANTILE, SPELL_DAYS, DRY_DAYS = 0.9, 3, 7
_QUARTER_DAYS, _LEAST_DAYS, _LEAST_MONTHS = 365.25 / 4, 20, 2

#: By (property, variable), (quarter, site). NaN where there are too few days.
Statistics = dict[tuple[str, str], np.ndarray]


def quarter_of(days: Days) -> np.ndarray:
    return days.month % 12 // 3


def hot_thresholds(tasmax: np.ndarray, days: Days) -> np.ndarray:
    """(quarter, site): what a tenth of the days exceed."""
    thresholds = np.full((4, tasmax.shape[1]), np.nan)
    for quarter, site in np.ndindex(thresholds.shape):
        own = tasmax[quarter_of(days) == quarter, site]
        if (own := own[~np.isnan(own)]).size:
            thresholds[quarter, site] = np.quantile(own, HOT_QUANTILE)
    return thresholds


class Describer:
    """Describes series on the same days."""

    def __init__(self, days: Days, hot: np.ndarray | None) -> None:
        self.days, self.hot, self.quarter = days, hot, quarter_of(days)
        months, self.month_number = np.unique(days.year * 12 + days.month - 1, return_inverse=True)
        self.month_of_year = months % 12
        self.rows = [np.flatnonzero(self.quarter == quarter) for quarter in range(4)]

    def __call__(self, rain: np.ndarray, values: Values) -> Statistics:
        found: Statistics = {}
        anomalies = {name: self._anomaly(own) for name, own in values.items()}
        for name, own in anomalies.items():
            before = np.where(self.days.starts[:, None], np.nan, np.roll(own, 1, axis=0))
            wet, dry = (self._mean(np.where(on, own, np.nan)) for on in (rain > 0, rain == 0))
            found["mean", name] = self._mean(values[name])
            found["daily spread", name] = np.sqrt(self._mean(own**2))
            found["spread of monthly means", name] = self._monthly_spread(own)
            found["wet-dry contrast", name] = wet - dry
            found["lag-1 correlation", name] = self._correlation(own, before)
            if own.shape[1] > 1:
                found["correlation between sites", name] = self._between_sites(own)
        for one, other in combinations(values, 2):
            pair = self._correlation(anomalies[one], anomalies[other])
            found["correlation between variables", f"{one}, {other}"] = pair
        if "tasmin" in values:
            found["frost days", "tasmin"] = self._days(values["tasmin"] < 0, values["tasmin"])
        if self.hot is not None:
            tasmax = values["tasmax"]
            hot = tasmax > self.hot[self.quarter]
            so_far = _run_so_far(hot, self.days.starts)
            to_come = _run_so_far(hot[::-1], np.roll(self.days.starts, -1)[::-1])[::-1]
            in_spell = so_far + to_come > SPELL_DAYS
            dry_run = _run_so_far(rain == 0, self.days.starts) >= DRY_DAYS
            found["days in hot spells", "tasmax"] = self._days(in_spell, tasmax)
            found["days in hot dry spells", "tasmax"] = self._days(
                in_spell & dry_run, tasmax + rain
            )
        return found

    def by_month(self, values: np.ndarray) -> np.ndarray:
        """(12, site) means."""
        return _means(values, self.days.month - 1, 12, 1)

    def _anomaly(self, values: np.ndarray) -> np.ndarray:
        return values - self.by_month(values)[self.days.month - 1]

    def _mean(self, values: np.ndarray) -> np.ndarray:
        return _means(values, self.quarter, 4, _LEAST_DAYS)

    def _days(self, happens: np.ndarray, measured: np.ndarray) -> np.ndarray:
        return _QUARTER_DAYS * self._mean(np.where(np.isnan(measured), np.nan, happens))

    def _correlation(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        sizes = self._mean(one**2 + 0 * other) * self._mean(other**2 + 0 * one)
        return ratio(self._mean(one * other), np.sqrt(sizes))

    def _between_sites(self, anomaly: np.ndarray) -> np.ndarray:
        """Each site's mean correlation with the others."""
        result = []
        for rows in self.rows:
            known, own = (~np.isnan(anomaly[rows])).astype(float), np.nan_to_num(anomaly[rows])
            sizes = (own**2).T @ known
            pairs = ratio(own.T @ own, np.sqrt(sizes * sizes.T) * (known.T @ known >= _LEAST_DAYS))
            np.fill_diagonal(pairs, np.nan)
            result.append(ratio(np.nansum(pairs, axis=0), np.isfinite(pairs).sum(axis=0)))
        return np.array(result)

    def _monthly_spread(self, anomaly: np.ndarray) -> np.ndarray:
        monthly = _means(anomaly, self.month_number, len(self.month_of_year), _LEAST_DAYS)
        apart = monthly - _means(monthly, self.month_of_year, 12, _LEAST_MONTHS)[self.month_of_year]
        return np.sqrt(_means(apart**2, (self.month_of_year + 1) % 12 // 3, 4, _LEAST_MONTHS))


def _means(values: np.ndarray, labels: np.ndarray, count: int, least: int) -> np.ndarray:
    known = ~np.isnan(values)
    number = sum_by(known.astype(float), labels, count)
    return ratio(sum_by(np.where(known, values, 0), labels, count), number * (number >= least))


def _run_so_far(holds: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(time, site): for how many days up to each one it has held."""
    row = np.arange(len(holds))[:, None]
    broken = np.where(holds, np.where(starts[:, None], row - 1, -1), row)
    return row - np.maximum.accumulate(broken, axis=0)
