"""Each month and year of a series described by a few numbers, with the gaps of the observations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rainlab import Record
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import ratio
from rainlab_metrics.realism.neighbours import sites_and_neighbours
from rainlab_metrics.realism.statistics import least_wet, mean_of_valid

#: A site's month counts if this many of its days are observed.
LEAST_DAYS = 10
#: Fewer years than this say nothing of their variance or of yearly extremes.
LEAST_YEARS = 5
_ROWS_AT_ONCE = 12


class Sums(NamedTuple):
    """(series, month, site) each. A step is to the next day, and a gap to the neighbour."""

    rain: np.ndarray
    root: np.ndarray
    wet: np.ndarray
    largest: np.ndarray
    steps: np.ndarray
    root_steps: np.ndarray
    wet_steps: np.ndarray
    gaps: np.ndarray
    root_gaps: np.ndarray
    wet_gaps: np.ndarray
    wet_spell: np.ndarray
    dry_spell: np.ndarray
    #: Counted from its beginning, which may lie in an earlier month.
    whole_dry_spell: np.ndarray


@dataclass(frozen=True)
class Trait:
    family: str
    name: str
    yearly: bool = False
    #: Whether it has a value for each site, not one for the network.
    by_site: bool = False


class Months:
    """The months and years that the observations have, and the traits of any series in them."""

    def __init__(self, observed: Record) -> None:
        self.observed = observed
        self.sites, self.neighbour = sites_and_neighbours(observed)
        days, seasons = observed.days, observed.seasons
        _, first, self.of_day = np.unique(
            12 * days.year + days.month, return_index=True, return_inverse=True
        )
        self.edges = np.append(first, len(days))
        #: For each month, its place in the calendar from 0, and the number of its year.
        self.calendar_month = days.month[first] - 1
        _, self._first_months, self.year = np.unique(
            seasons[first], return_index=True, return_inverse=True
        )
        valid = ~np.isnan(observed.values[:, self.sites])
        self.valid = np.ascontiguousarray(valid & (self._monthly(valid) >= LEAST_DAYS)[self.of_day])
        #: (month, site).
        self.days = self._monthly(self.valid)
        self.sites_seen = self.valid.sum(axis=1)
        yearly = self._yearly(self.days)
        self._full_years = yearly > yearly.max() / 2
        self.has_years = self._full_years.any(axis=1).sum() >= LEAST_YEARS

    def traits(self, ensemble: np.ndarray) -> dict[Trait, np.ndarray]:
        """(row, period, site or 1): the observations in row 0, then each member of `ensemble`.

        A value is NaN where the observations are missing, and so in every row alike.
        """
        series = [self.observed.values, *ensemble]
        batches = [
            series[row : row + _ROWS_AT_ONCE] for row in range(0, len(series), _ROWS_AT_ONCE)
        ]
        parts = parallel_map(self._describe, batches)
        whole = {t: np.concatenate([part[t] for part in parts], dtype=np.float32) for t in parts[0]}
        return {trait: values.reshape(*values.shape[:2], -1) for trait, values in whole.items()}

    def _describe(self, series: list[np.ndarray]) -> dict[Trait, np.ndarray]:
        """From here on, every array that depends on the rain has a first axis for the series."""
        from rainlab_metrics.realism.month_kernel import month_sums

        starts, least = self.observed.days.starts, least_wet(self.observed)
        packed = np.zeros((len(series), *self.days.shape, len(Sums._fields)))
        daily, work = np.zeros((len(series), len(starts), 3)), np.zeros((3, len(self.sites)))
        for rain, *results in zip(series, packed, daily, strict=True):
            chosen = np.ascontiguousarray(rain.take(self.sites, axis=1), np.float32)
            month_sums(
                chosen, self.valid, self.edges, starts, self.neighbour, least, *results, 0 * work
            )
        sums = Sums(*np.ascontiguousarray(np.moveaxis(packed, -1, 0)))
        areal = np.moveaxis(daily, -1, 0) / np.maximum(self.sites_seen, 1)
        traits = self._of_wet_days(sums, areal[2]) | self._of_variance(sums)
        if not self.observed.occurrence_only:
            traits |= self._of_amounts(sums, areal[0], areal[1])
        return {t: values for t, values in traits.items() if self.has_years or not t.yearly}

    def _of_wet_days(self, sums: Sums, areal_wet: np.ndarray) -> dict[Trait, np.ndarray]:
        share = ratio(sums.wet, self.days)
        longest = self._yearly_largest(sums.whole_dry_spell)
        return {
            Trait("amounts", "wet days"): self._per_day(sums.wet),
            Trait("amounts", "wet days", by_site=True): share,
            Trait("spells", "longest dry spell"): np.sqrt(self._site_mean(sums.dry_spell)),
            Trait("spells", "longest wet spell"): np.sqrt(self._site_mean(sums.wet_spell)),
            Trait("spells", "longest dry spell", yearly=True, by_site=True): np.sqrt(longest),
        } | self._correlations(
            "wet days",
            self._per_day(sums.wet - sums.wet * np.nan_to_num(share)),
            ratio(sums.wet_steps.sum(axis=-1), sums.steps.sum(axis=-1)),
            ratio(sums.wet_gaps.sum(axis=-1), sums.gaps.sum(axis=-1)),
            areal_wet,
        )

    def _of_amounts(
        self, sums: Sums, areal: np.ndarray, areal_root: np.ndarray
    ) -> dict[Trait, np.ndarray]:
        mean, root, wet = (self._per_day(values) for values in (sums.rain, sums.root, sums.wet))
        root_totals = np.sqrt(ratio(sums.rain, self.days))
        largest_areal = np.where(
            np.isnan(mean), np.nan, np.maximum.reduceat(areal, self.edges[:-1], axis=-1)
        )
        yearly_largest = self._yearly_largest(sums.largest)
        traits = {
            Trait("amounts", "total"): np.sqrt(mean),
            Trait("amounts", "total", by_site=True): root_totals,
            Trait("amounts", "wet-day amount"): _share(root, wet),
            # 1 if all wet days are alike, and less the more they differ.
            Trait("amounts", "evenness of wet days"): _share(root**2, mean * wet, 1),
            Trait("extremes", "largest day"): self._site_mean(np.sqrt(sums.largest)),
            Trait("extremes", "largest day", yearly=True, by_site=True): yearly_largest,
        } | self._correlations(
            "amounts",
            self._per_day(sums.rain - np.nan_to_num(ratio(sums.root**2, self.days))),
            ratio(sums.root_steps.sum(axis=-1), sums.steps.sum(axis=-1)),
            ratio(sums.root_gaps.sum(axis=-1), sums.gaps.sum(axis=-1)),
            areal_root,
        )
        if len(self.sites) == 1:
            return traits
        spread = mean_of_valid((root_totals - mean_of_valid(root_totals, -1)[..., None]) ** 2, -1)
        return traits | {
            Trait("extremes", "largest areal day"): np.sqrt(largest_areal),
            Trait("extremes", "largest day", yearly=True): np.fmax.reduce(yearly_largest, axis=-1),
            Trait("dependence_far", "spread of totals"): self._of_several(
                np.sqrt(_share(spread, mean))
            ),
        }

    def _correlations(
        self, of: str, variance: np.ndarray, step: np.ndarray, gap: np.ndarray, areal: np.ndarray
    ) -> dict[Trait, np.ndarray]:
        """From monthly mean squares: about each site's mean, of steps, and of gaps."""

        def correlation(square: np.ndarray) -> np.ndarray:
            # Rain on the eve of an almost dry month would give a value far below -1.
            return np.maximum(1 - _share(square, 2 * variance, 1), -1)

        traits = {Trait("persistence", of): correlation(step)}
        if len(self.sites) == 1:
            return traits
        days = self.days.sum(axis=-1)
        mean, square = (ratio(self._monthly(self.sites_seen * areal**k, -1), days) for k in (1, 2))
        shared = np.minimum(_share(square - mean**2, variance), 1)
        return traits | {
            Trait("dependence_near", of): correlation(gap),
            Trait("dependence_far", of): self._of_several(shared),
        }

    def _of_variance(self, sums: Sums) -> dict[Trait, np.ndarray]:
        """How far totals lie from the series' own means, so that a bias does not count here."""
        if not self.has_years:
            return {}
        in_month = np.eye(12)[self.calendar_month].T
        means = np.nan_to_num(ratio(in_month @ sums.rain, in_month @ self.days))
        excess = sums.rain - self.days * means[:, self.calendar_month]
        yearly, yearly_days = (self._full_years * self._yearly(v) for v in (excess, self.days))
        departures = {
            Trait("variance", "total", by_site=True): ratio(excess, self.days),
            Trait("variance", "total", yearly=True, by_site=True): ratio(yearly, yearly_days),
        }
        if len(self.sites) > 1:
            departures[Trait("variance", "total")] = self._per_day(excess)
            areal = ratio(yearly.sum(axis=-1), yearly_days.sum(axis=-1))
            departures[Trait("variance", "total", yearly=True)] = areal
        return {trait: np.sqrt(np.abs(values)) for trait, values in departures.items()}

    def _monthly(self, daily: np.ndarray, axis: int = 0) -> np.ndarray:
        return np.add.reduceat(daily, self.edges[:-1], axis, dtype=float)

    def _yearly(self, monthly: np.ndarray) -> np.ndarray:
        return np.add.reduceat(monthly, self._first_months, axis=-2)

    def _yearly_largest(self, monthly: np.ndarray) -> np.ndarray:
        return np.where(
            self._full_years, np.maximum.reduceat(monthly, self._first_months, axis=-2), np.nan
        )

    def _per_day(self, monthly: np.ndarray) -> np.ndarray:
        return ratio(monthly.sum(axis=-1), self.days.sum(axis=-1))

    def _site_mean(self, monthly: np.ndarray) -> np.ndarray:
        return self._per_day(monthly * self.days)

    def _of_several(self, values: np.ndarray) -> np.ndarray:
        """NaN in the months that only one site observed."""
        return np.where((self.days > 0).sum(axis=-1) > 1, values, np.nan)


def _share(part: np.ndarray, whole: np.ndarray, if_dry: float = 0) -> np.ndarray:
    """`part / whole`. A dry month needs a value too, or members would differ in their gaps."""
    return np.where(whole > 1e-9, ratio(part, whole), if_dry + 0 * (part + whole))
