"""Statistics boiled down to one number each, for the observations and for every member."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rainlab.numerics.cycles import ratio
from rainlab_metrics.realism import statistics as st
from rainlab_metrics.realism.quartiles import Quartiles
from rainlab_metrics.realism.statistics import Statistics, mean_of_valid, variance_over_years

#: What a property matters for.
MEANS, SPELLS, DROUGHTS = "Mean rain and seasons", "Wet and dry spells", "Droughts"
EXTREMES, YEARS, AREA = "Extremes", "Year-to-year variation", "Rain over an area"
INDEX = "Response to the index"
#: The months in each kind of total, and the years in each longer one.
TOTALS, LONG_TOTALS = {"monthly": 1, "seasonal": 3, "yearly": 12}, (3, 5)
_LONG_OR_SHORT = "too long", "too short"


@dataclass(frozen=True, kw_only=True)
class Property:
    use: str
    label: str
    #: The observed number and then each member's.
    values: np.ndarray
    #: The name of its score, if it has one.
    name: str = ""
    #: `ratio` and `difference` set the ensemble mean against the observed number. A `distance` is
    #: already measured from the ensemble, and cannot be too small.
    comparison: Literal["ratio", "difference", "distance"] = "ratio"
    #: How far the ensemble mean may be from the observed number and still be close.
    tolerance: float = 0.1
    #: What the model gets wrong if its number is above or below the observed one.
    faults: tuple[str, str] = ("too high", "too low")
    #: The power that makes the numbers about normal. 0 is the logarithm.
    power: float = 1 / 2
    #: Their least standard deviation at that power.
    least_spread: float = 0

    @property
    def simulated(self) -> float:
        return float(mean_of_valid(self.values[1:], 0))

    @property
    def score(self) -> float:
        observed = float(self.values[0])
        if self.comparison == "ratio":
            return self.simulated / observed if observed else np.nan
        return self.simulated - observed


def properties(statistics: Statistics, quartiles: Quartiles | None) -> list[Property]:
    """Those that this record can show."""
    found = [*_means(statistics), *_cycles(statistics), *_persistence(statistics)]
    found += [_spell(statistics, False), *_droughts(statistics), *_extremes(statistics)]
    found += [*_variances(statistics), *_correlations(statistics), *_areal_extreme(statistics)]
    if quartiles:
        label = f"Mean in the top less the bottom quartile of {quartiles.name}"
        label += "" if statistics.record.occurrence_only else " (mm/day)"
        signal = quartiles.signal(statistics)
        found.append(
            Property(use=INDEX, label=label, values=signal, name="index_signal_ratio", power=1)
        )
    return _defined(found)


def seasonal_properties(statistics: Statistics) -> list[Property]:
    """Those that are also tested in each season."""
    return _defined([*_means(statistics), *_persistence(statistics), *_correlations(statistics)])


def paired(statistics: Statistics) -> list[str]:
    """What is correlated between sites, in the order of `Statistics.pairs`."""
    if len(statistics.record.sites) == 1:
        return []
    return ["occurrence"] if statistics.record.occurrence_only else ["occurrence", "amount"]


def variances_of_totals(statistics: Statistics) -> dict[str, np.ndarray]:
    """(row, site) for each kind of total that the record is long enough for."""
    found = {name: statistics.variances(months) for name, months in TOTALS.items()}
    for years in LONG_TOTALS:
        found[f"{years}-year"] = np.nan_to_num(variance_over_years(statistics.long_totals(years)))
    return {name: values for name, values in found.items() if values[0].any()}


def _defined(found: Iterable[Property]) -> list[Property]:
    return [p for p in found if np.isfinite(p.values[0]) and np.isfinite(p.simulated)]


def _means(statistics: Statistics) -> Iterator[Property]:
    means = [("wet_days_ratio", "Share of wet days", st.WET)]
    if not statistics.record.occurrence_only:
        means.append(("mean_ratio", "Mean rain (mm/day)", st.RAIN))
    for name, label, quantity in means:
        yield Property(
            use=MEANS,
            label=label,
            values=statistics.overall(quantity),
            name=name,
            tolerance=0.05,
            least_spread=_spread_if_rare(statistics, quantity, 1),
        )


def _cycles(statistics: Statistics) -> Iterator[Property]:
    for what, totals in statistics.cycles().items():
        sums = totals.sum(axis=2, dtype=float)
        members = len(sums) - 1
        # A member is part of the ensemble mean, and so nearer to it than an outsider would be.
        outsider = np.sqrt((members + 1) / (members - 1)) if members > 1 else np.nan
        errors = np.abs(sums - sums[1:].mean(axis=0)).sum(axis=(1, 2))
        yield Property(
            use=MEANS,
            label=f"Error in {what} by site and month (share of the total)",
            values=ratio(np.append(errors[0], outsider * errors[1:]), sums[0].sum()),
            comparison="distance",
            tolerance=0.05,
            faults=("", "too far off"),
            power=0,
        )


def _persistence(statistics: Statistics) -> Iterator[Property]:
    yield _spell(statistics, True)
    lagged = statistics.autocorrelation()
    mean = mean_of_valid(lagged[:, np.isfinite(lagged[0])], 1)
    yield _correlation(SPELLS, "Lag-1 autocorrelation", mean, "autocorrelation_bias")


def _spell(statistics: Statistics, wet: bool) -> Property:
    state = "wet" if wet else "dry"
    return Property(
        use=SPELLS,
        label=f"Mean {state} spell (days)",
        values=statistics.spell_length(wet),
        name=f"{state}_spell_ratio",
        faults=_LONG_OR_SHORT,
        power=0,
    )


def _droughts(statistics: Statistics) -> Iterator[Property]:
    longest = statistics.longest_dry_spells()
    for name, label, by_site in (
        ("long_dry_spell_ratio", "Mean yearly longest dry spell", mean_of_valid(longest, 2)),
        ("longest_dry_spell_ratio", "Longest dry spell", np.fmax.reduce(longest, axis=2)),
    ):
        yield Property(
            use=DROUGHTS,
            label=f"{label} (days)",
            values=mean_of_valid(by_site, 1),
            name=name,
            faults=_LONG_OR_SHORT,
            power=0,
        )
    if statistics.record.occurrence_only:
        return
    label = f"Share of days in drought ({st.DROUGHT[0]} days under {st.DROUGHT[1]:g} mm)"
    yield _share_of_days(statistics, DROUGHTS, label, "drought_ratio", st.IN_DROUGHT, st.DROUGHT[0])
    yield Property(
        use=DROUGHTS,
        label="Driest 3 years (mm)",
        values=mean_of_valid(np.fmin.reduce(statistics.long_totals(3), axis=2), 1),
        name="driest_3year_ratio",
        faults=("too wet", "too dry"),
        power=1,
    )


def _extremes(statistics: Statistics) -> Iterator[Property]:
    if statistics.record.occurrence_only:
        return
    label = f"Share of days in heavy rain (over {st.HEAVY[1]:g} mm in {st.HEAVY[0]} days)"
    yield _share_of_days(statistics, EXTREMES, label, "heavy_rain_ratio", st.IN_HEAVY, st.HEAVY[0])
    maxima = statistics.maxima()
    for days, values in zip(st.DURATIONS, mean_of_valid(maxima, (1, 2)).T, strict=True):
        label, name = f"Mean yearly {days}-day maximum (mm)", f"max_{days}day_ratio"
        yield Property(use=EXTREMES, label=label, values=values, name=name, power=0)
    yield Property(
        use=EXTREMES,
        label="Largest day (mm)",
        values=mean_of_valid(np.fmax.reduce(maxima[..., 0], axis=2), 1),
        name="largest_day_ratio",
        power=0,
    )


def _variances(statistics: Statistics) -> Iterator[Property]:
    for name, variances in variances_of_totals(statistics).items():
        # Every site counts alike. The cube root of a variance is about normal.
        typical = mean_of_valid(np.cbrt(ratio(variances, variances.mean(axis=0))), 1) ** 3
        yield Property(
            use=YEARS,
            label=f"Variance of {name} totals (observed = 1)",
            values=ratio(typical, typical[0]),
            name=f"variance_{name.replace('-', '')}_ratio",
            tolerance=0.2,
            faults=("too variable", "too steady"),
            power=1 / 3,
        )


def _correlations(statistics: Statistics) -> Iterator[Property]:
    for column, name in enumerate(paired(statistics)):
        correlations = statistics.pairs[1][:, column]
        # The same pairs in every row: a member that stays dry at a site has no correlation there.
        both = np.isfinite(correlations[0]) & np.isfinite(correlations[1:]).any(axis=0)
        label, mean = f"Inter-site correlation of {name}", mean_of_valid(correlations[:, both], 1)
        yield _correlation(AREA, label, mean, f"{name}_correlation_bias")


def _areal_extreme(statistics: Statistics) -> Iterator[Property]:
    if paired(statistics):
        units = "share of sites" if statistics.record.occurrence_only else "mm/day"
        label, values = f"99% quantile of the areal mean ({units})", statistics.areal_quantile(0.99)
        yield Property(use=AREA, label=label, values=values, name="areal_q99_ratio", power=0)


def _correlation(use: str, label: str, values: np.ndarray, name: str) -> Property:
    return Property(
        use=use,
        label=label,
        values=values,
        name=name,
        comparison="difference",
        tolerance=0.05,
        power=1,
    )


def _share_of_days(
    statistics: Statistics, use: str, label: str, name: str, quantity: int, days: int
) -> Property:
    values, spread = statistics.overall(quantity), _spread_if_rare(statistics, quantity, days)
    return Property(use=use, label=label, values=values, name=name, least_spread=spread)


def _spread_if_rare(statistics: Statistics, quantity: int, days: int) -> float:
    """Members that mostly lack an event say too little of its spread: allow for a chance one."""
    count = (statistics.daily_count[:, quantity] > 0).sum()
    if not count or statistics.overall(quantity)[1:].min() > 0:
        return 0.0
    return float(np.sqrt(days / count))
