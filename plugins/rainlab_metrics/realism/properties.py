"""Statistics boiled down to one number each, with a verdict and a score."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rainlab.numerics.cycles import ratio
from rainlab_metrics.realism import statistics as st
from rainlab_metrics.realism.quartiles import Quartiles
from rainlab_metrics.realism.statistics import Statistics, mean_of_valid

BAND = (0.025, 0.975)
# The relative error of a mean of fewer wet days says nothing about the model.
_LEAST_WET_DAYS = 10
_TOTALS = {"monthly": 1, "seasonal": 3, "yearly": 12}


@dataclass(frozen=True)
class Property:
    """`values` holds the observed number and then each member's."""

    score_name: str
    label: str
    values: np.ndarray
    #: `ratio` and `difference` set the ensemble mean against the observed number. A `departure`
    #: is already measured from the ensemble, and the observed one is the score.
    comparison: Literal["ratio", "difference", "departure"] = "ratio"
    #: How far the score may be from perfect for the verdict "nearly".
    tolerance: float = 0.1
    #: What the model gets wrong if the observed number is below or above the band.
    faults: tuple[str, str] = ("too high", "too low")

    @property
    def simulated(self) -> float:
        return float(mean_of_valid(self.values[1:], 0))

    @property
    def score(self) -> float:
        observed = float(self.values[0])
        if self.comparison == "ratio":
            return self.simulated / observed if observed else np.nan
        return observed if self.comparison == "departure" else self.simulated - observed

    def row(self) -> dict[str, str | float]:
        observed, (low, high) = self.values[0], np.nanquantile(self.values[1:], BAND)
        fault = self.faults[int(observed > high)]
        if low <= observed <= high or not fault:
            verdict = "yes"
        elif abs(self.score - (self.comparison == "ratio")) <= self.tolerance:
            verdict = "nearly"
        else:
            verdict = f"NO: {fault}"
        numbers = {"observed": observed, "simulated": self.simulated, "2.5%": low, "97.5%": high}
        rounded = {name: float(f"{value:.3g}") for name, value in numbers.items()}
        return {"property": self.label, "reproduced": verdict} | rounded


def properties(statistics: Statistics, quartiles: Quartiles | None) -> list[Property]:
    """Those that this record can show."""
    found = [*_cycle(statistics), *_persistence(statistics), *_variances(statistics)]
    if not statistics.record.occurrence_only:
        found += _extremes(statistics)
    if len(statistics.record.sites) > 1:
        found += _spatial(statistics)
    if quartiles:
        label = f"Mean in the top less the bottom quartile of {quartiles.name}"
        units = "" if statistics.record.occurrence_only else " (mm/day)"
        found.append(Property("index_signal_ratio", label + units, quartiles.signal(statistics)))
    return [p for p in found if np.isfinite(p.values[0]) and np.isfinite(p.simulated)]


def scores(statistics: Statistics, found: list[Property]) -> dict[str, float]:
    flat = {p.score_name: p.score for p in found}
    means = statistics.monthly_means(statistics.monthly_rain)
    flat["monthly_mean_error_network"] = _cycle_error(mean_of_valid(means, 1)[:, None], True)[0]
    for column, name in enumerate(_paired(statistics)):
        correlations = statistics.pairs[1][:, column]
        errors = np.abs(mean_of_valid(correlations[1:], 0) - correlations[0])
        flat[f"{name}_correlation_mae"] = float(mean_of_valid(errors, 0))
    return {name: float(value) for name, value in flat.items() if np.isfinite(value)}


def verdicts(found: list[Property]) -> pd.DataFrame:
    return pd.DataFrame([p.row() for p in found])


def variance_ratios(statistics: Statistics) -> dict[str, np.ndarray]:
    """(row, site) for each kind of total: its variance over the ensemble's mean variance."""
    variances = {name: statistics.variances(months) for name, months in _TOTALS.items()}
    ratios = {name: ratio(v, v[1:].mean(axis=0)) for name, v in variances.items()}
    return {name: values for name, values in ratios.items() if np.isfinite(values).any()}


def _cycle(statistics: Statistics) -> Iterator[Property]:
    yield Property("wet_days_ratio", "Share of wet days", statistics.overall(st.WET), "ratio", 0.05)
    cycles = {"monthly_wet_days_error": ("wet days", statistics.monthly_wet)}
    if not statistics.record.occurrence_only:
        mean = statistics.overall(st.RAIN)
        yield Property("mean_ratio", "Mean rain (mm/day)", mean, "ratio", 0.05)
        cycles["monthly_mean_error"] = "rain", statistics.monthly_rain
    enough = statistics.monthly_wet[0].sum(axis=1) >= _LEAST_WET_DAYS
    for name, (what, totals) in cycles.items():
        errors = _cycle_error(statistics.monthly_means(totals), enough)
        label = f"Seasonal cycle of {what} (relative error of monthly means)"
        yield Property(name, label, errors, "departure", 0.05, ("", "too far off"))


def _cycle_error(means: np.ndarray, counted: np.ndarray | bool) -> np.ndarray:
    """(row,): how far the ensemble's (row, site, month) means are from each row's own."""
    errors = ratio(np.abs(means[1:].mean(axis=0) - means), means)
    return mean_of_valid(np.where(counted, errors, np.nan), (1, 2))


def _persistence(statistics: Statistics) -> Iterator[Property]:
    yield Property("wet_spell_ratio", "Mean wet spell (days)", statistics.spell_length(True))
    yield Property("dry_spell_ratio", "Mean dry spell (days)", statistics.spell_length(False))
    lagged = statistics.autocorrelation()
    mean = mean_of_valid(lagged[:, np.isfinite(lagged[0])], 1)
    yield Property("autocorrelation_bias", "Lag-1 autocorrelation", mean, "difference", 0.05)


def _variances(statistics: Statistics) -> Iterator[Property]:
    for name, ratios in variance_ratios(statistics).items():
        excess = np.nanmedian(ratios, axis=1) - 1
        label = f"Variance of {name} totals (overdispersion, median site)"
        faults = "too variable", "too steady"
        yield Property(f"overdispersion_{name}", label, excess, "departure", 0.2, faults)


def _extremes(statistics: Statistics) -> Iterator[Property]:
    label = f"Share of days in heavy rain (over {st.HEAVY[1]:g} mm in {st.HEAVY[0]} days)"
    yield Property("heavy_rain_ratio", label, statistics.overall(st.IN_HEAVY))
    label = f"Share of days in drought ({st.DROUGHT[0]} days under {st.DROUGHT[1]:g} mm)"
    yield Property("drought_ratio", label, statistics.overall(st.IN_DROUGHT))
    maxima = mean_of_valid(statistics.maxima(), (1, 2))
    for days, values in zip(st.DURATIONS, maxima.T, strict=True):
        yield Property(f"max_{days}day_ratio", f"Mean yearly {days}-day maximum (mm)", values)


def _spatial(statistics: Statistics) -> Iterator[Property]:
    for column, name in enumerate(_paired(statistics)):
        correlations = statistics.pairs[1][:, column]
        # The same pairs in every row: a member that stays dry at a site has no correlation there.
        both = np.isfinite(correlations[0]) & np.isfinite(correlations[1:]).any(axis=0)
        label, mean = f"Inter-site correlation of {name}", mean_of_valid(correlations[:, both], 1)
        yield Property(f"{name}_correlation_bias", label, mean, "difference", 0.05)
    units = "share of sites" if statistics.record.occurrence_only else "mm/day"
    label = f"99% quantile of the areal mean ({units})"
    yield Property("areal_q99_ratio", label, statistics.areal_quantile(0.99))


def _paired(statistics: Statistics) -> list[str]:
    if len(statistics.record.sites) == 1:
        return []
    return ["occurrence"] if statistics.record.occurrence_only else ["occurrence", "amount"]
