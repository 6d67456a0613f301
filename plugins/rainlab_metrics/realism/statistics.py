"""The same statistics of the observations and of each member, masked alike.

Every array has the observations in row 0 of its first axis and a member in each other row.
"""

import calendar
from functools import cached_property

import numpy as np

from rainlab import Record
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import ratio, sum_by
from rainlab.numerics.pairs import PairCorrelation, distances_km

DURATIONS = (1, 3, 10)
#: Days and mm: more than this is a heavy-rain event, and less a drought (De Vera and Terra 2018).
HEAVY, DROUGHT = (3, 50.0), (20, 10.0)
#: The last axis of `daily`.
RAIN, WET, IN_HEAVY, IN_DROUGHT = range(4)
LONGEST_SPELL = 400
#: A month, season or year counts if it has this share of its days.
COMPLETE = 0.8
LEAST_YEARS = 3

# Large runs use a subset of members: the observations' own sampling error dominates anyway.
_MOST_VALUES, _LEAST_MEMBERS = 50_000_000, 20
_MOST_PAIR_DAYS, _LEAST_PAIR_MEMBERS, _MOST_PAIRED_SITES = 3_000_000_000, 10, 300
_MOST_PAIRED_SITES_IN_A_SEASON = 40


class Statistics:
    def __init__(
        self,
        observed: Record,
        ensemble: np.ndarray,
        whole: Record,
        paired_sites: int = _MOST_PAIRED_SITES,
        days: np.ndarray | slice = slice(None),
    ) -> None:
        """`ensemble` is (member, time, site), of which `days` are those of `observed`.

        `whole` tells how long a full month is.
        """
        self._days = days
        self.record, self.ensemble, self._paired_sites = observed, ensemble, paired_sites
        self.valid = ~np.isnan(observed.values)
        #: Each day's season from 0, and its month counted from the start of the first season.
        self.year = observed.seasons - observed.seasons[0]
        self.month = 12 * self.year + (observed.days.month - observed.season_start) % 12
        self.years = int(self.year[-1]) + 1
        #: (12,) in the order of the season.
        self.month_lengths = _month_lengths(whole)
        #: (site, year, 12).
        self.valid_days = self._by_year(sum_by(self.valid, self.month, 12 * self.years).T)

        rows = np.arange(len(self.valid), dtype=np.int32)
        restart = np.where(self.valid.T, np.where(observed.days.starts, rows, 0), rows + 1)
        self._unbroken = np.ascontiguousarray(rows + 1 - np.maximum.accumulate(restart, axis=1))
        self.members = min(len(ensemble), max(_LEAST_MEMBERS, _MOST_VALUES // self.valid.size))
        scans = parallel_map(lambda row: self._scan(self.series(row)), range(self.members + 1))
        self.daily, monthly, self._maxima, self.spells, self._lagged = map(
            np.stack, zip(*scans, strict=True)
        )
        #: (row, site, year, 12) each.
        self.monthly_rain, self.monthly_wet = (self._by_year(monthly[..., k]) for k in (RAIN, WET))
        #: (time, 4): the sites at which each quantity of `daily` can be told.
        self.daily_count = self._scan(np.full_like(observed.values, HEAVY[1]))[0]
        self.daily_count[:, RAIN] = self.daily_count[:, WET]
        dry = self._scan(np.zeros_like(observed.values))[0]
        self.daily_count[:, IN_DROUGHT] = dry[:, IN_DROUGHT]

    def series(self, row: int, sites: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(time, site), with less than the wet threshold as zero, like the observations."""
        rain = self.ensemble[row - 1][:, sites][self._days] if row else self.record.values[:, sites]
        return rain * (rain >= least_wet(self.record))

    def overall(self, quantity: int) -> np.ndarray:
        """(row,): the mean of a quantity of `daily` over all days and sites."""
        return ratio(self.daily[..., quantity].sum(axis=1), self.daily_count[:, quantity].sum())

    def monthly_means(self, totals: np.ndarray) -> np.ndarray:
        """(row, site, 12) per day, from `monthly_rain` or `monthly_wet`."""
        return ratio(totals.sum(axis=2), self.valid_days.sum(axis=1))

    def spell_length(self, wet: bool) -> np.ndarray:
        """(row,): the mean over the spells of all sites. A gap or a season's end cuts a spell."""
        wet_days = self.daily[..., WET].sum(axis=1)
        days = wet_days if wet else self.valid.sum() - wet_days
        return ratio(days, self.spells[:, int(wet)].sum(axis=1))

    def maxima(self) -> np.ndarray:
        """(row, site, year, duration), NaN in incomplete years."""
        return np.where(self._complete_years[..., None], self._maxima[..., :-1], np.nan)

    def longest_dry_spells(self) -> np.ndarray:
        """(row, site, year), NaN in incomplete years. A spell may begin in the year before."""
        return np.where(self._complete_years, self._maxima[..., -1], np.nan)

    def cycles(self) -> dict[str, np.ndarray]:
        """`monthly_wet` and, if there are amounts, `monthly_rain`, by what they hold."""
        amounts = {} if self.record.occurrence_only else {"rain": self.monthly_rain}
        return {"wet days": self.monthly_wet} | amounts

    def long_totals(self, years: int) -> np.ndarray:
        """(row, site, year): the rain of `years` running years. NaN at a site that has too few."""
        padded = np.pad(
            self.totals(0, 12), [(0, 0), (0, 0), (0, years - 1)], constant_values=np.nan
        )
        totals = np.lib.stride_tricks.sliding_window_view(padded, years, axis=2).sum(axis=-1)
        enough = np.isfinite(totals[0]).sum(axis=1) > (LEAST_YEARS - 1) * years
        return np.where(enough[:, None], totals, np.nan)

    def totals(self, first: int, months: int) -> np.ndarray:
        """(row, site, year): the rain of `months` months from the season's month `first` (from 0).

        A missing day gets the series' own mean for that site and month. NaN if too many are.
        """
        places = 12 * np.arange(self.years)[:, None] + np.arange(first, first + months)
        inside = places[:, -1] < 12 * self.years
        year, month = np.divmod(places % (12 * self.years), 12)
        length = self.month_lengths[month[0]].sum()
        complete = self.valid_days[:, year, month].sum(axis=2) >= max(COMPLETE * length, 1)
        return np.where(complete & inside, self._filled[:, :, year, month].sum(axis=3), np.nan)

    def variances(self, months: int) -> np.ndarray:
        """(row, site): the year-to-year variance of totals, summed over the periods of a year."""
        present = np.tile(self.month_lengths > 0, 2)
        firsts = [0] if months == 12 else [m for m in range(12) if present[m : m + months].all()]
        summed = np.zeros(self.monthly_rain.shape[:2])
        for first in firsts:
            summed += np.nan_to_num(variance_over_years(self.totals(first, months)))
        return summed

    def autocorrelation(self) -> np.ndarray:
        """(row, site): the correlation of each day with the next."""
        count, *sums = np.moveaxis(self._lagged, -1, 0)
        a, b, aa, bb, ab = ratio(np.array(sums), count)
        return ratio(ab - a * b, np.sqrt(np.maximum((aa - a * a) * (bb - b * b), 0)))

    def areal_quantile(self, level: float) -> np.ndarray:
        """(row,): a quantile of the daily mean over the observed sites."""
        seen = self.daily_count[:, RAIN] > 0
        return np.quantile(self.daily[:, seen, RAIN] / self.daily_count[seen, RAIN], level, axis=1)

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """(pair,) distances in km, and (row, 2, pair) correlations of occurrence and of amounts."""
        days, count = self.valid.shape
        sites = np.linspace(0, count - 1, min(count, self._paired_sites)).round().astype(int)
        affordable = max(_LEAST_PAIR_MEMBERS, _MOST_PAIR_DAYS // (days * len(sites) ** 2))
        correlate, upper = PairCorrelation(self.valid[:, sites]), np.triu_indices(len(sites), 1)

        def of_row(row: int) -> np.ndarray:
            rain = self.series(row, sites)
            return np.array([correlate(rain > 0)[upper], correlate(rain)[upper]], np.float32)

        lat, lon = (self.record.rain[name].values[sites] for name in ("lat", "lon"))
        rows = range(min(self.members, affordable) + 1)
        return distances_km(lat, lon)[upper], np.stack(parallel_map(of_row, rows))

    @cached_property
    def seasons(self) -> dict[str, "Statistics"]:
        """The statistics of each season's days alone."""
        found = {}
        for season, months in seasons_of(self.record).items():
            days = np.isin(self.record.days.month, months)
            part, members = self.record.select_days(days), self.ensemble[: self.members]
            found[season] = Statistics(
                part, members, self.record, _MOST_PAIRED_SITES_IN_A_SEASON, days
            )
        return found

    @property
    def _complete_years(self) -> np.ndarray:
        return self.valid_days.sum(axis=2) >= COMPLETE * self.month_lengths.sum()

    @cached_property
    def _filled(self) -> np.ndarray:
        missing = np.maximum(self.month_lengths - self.valid_days, 0)
        means = np.nan_to_num(self.monthly_means(self.monthly_rain))
        return self.monthly_rain + (missing * means[:, :, None]).astype(np.float32)

    def _scan(self, rain: np.ndarray) -> tuple[np.ndarray, ...]:
        from rainlab_metrics.realism.kernel import scan

        by_site = np.ascontiguousarray(rain.T, dtype=np.float32)
        limits = DURATIONS, HEAVY, DROUGHT, LONGEST_SPELL
        daily, monthly, *others = scan(by_site, self._unbroken, self.month, self.year, *limits)
        return daily, monthly.astype(np.float32), *others

    def _by_year(self, monthly: np.ndarray) -> np.ndarray:
        """(..., month) to (..., year, 12)."""
        padding = [(0, 0)] * (monthly.ndim - 1) + [(0, 12 * self.years - monthly.shape[-1])]
        return np.pad(monthly, padding).reshape(*monthly.shape[:-1], self.years, 12)


def seasons_of(record: Record) -> dict[str, list[int]]:
    """The four seasons, or the months of a part of the year in runs of about three."""
    days = np.bincount(record.days.month)
    # A season of 90 days from 1 February reaches a day into May.
    months = [month for month in record.months if days[month] > days.max() / 4]
    if len(months) == 12:
        months = [12, *range(1, 12)]
    if len(months) < 4:
        return {}
    runs = [run.tolist() for run in np.array_split(months, -(-len(months) // 3))]
    return {f"{calendar.month_abbr[r[0]]}–{calendar.month_abbr[r[-1]]}": r for r in runs}


def least_wet(record: Record) -> float:
    """The least simulated value that the record would hold as a wet day."""
    return 0.5 if record.occurrence_only else 0.999 * record.wet_threshold


def mean_of_valid(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """`np.nanmean`, which is silent where there is no value."""
    return ratio(np.nansum(values, axis=axis, dtype=float), (~np.isnan(values)).sum(axis=axis))


def variance_over_years(totals: np.ndarray) -> np.ndarray:
    """The sample variance along the last axis, NaN if there are too few years."""
    years = (~np.isnan(totals)).sum(axis=-1)
    squares = np.nansum((totals - mean_of_valid(totals, -1)[..., None]) ** 2, axis=-1)
    return ratio(squares, np.where(years >= LEAST_YEARS, years - 1, 0))


def _month_lengths(record: Record) -> np.ndarray:
    """The usual number of days of each month; a season may hold only a part of one."""
    year = record.seasons - record.seasons[0]
    month = 12 * year + (record.days.month - record.season_start) % 12
    counts = np.bincount(month, minlength=12 * (year[-1] + 1)).reshape(-1, 12)
    return np.array([np.floor(np.median(c[c > 0])) if c.any() else 0 for c in counts.T])
