"""Simulated weather against the observed: the realism rows, and one score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab.data.days import Days
from rainlab.numerics.cycles import ratio
from rainlab.weather.statistics import QUARTERS, Describer, Statistics, hot_thresholds
from rainlab.weather.variables import TEMPERATURES, values_of

SCORE = "weather_score"
MOST_MEMBERS, _MOST_SITES, _LEAST_MEMBERS = 40, 60, 5
#: The share of samples of a true model that fall between `low` and `high`.
LEVEL = 0.99
_FAIR_SHARE = 0.05
#: What is too small to matter: in °C, as a share of another variable's mean, and as a correlation.
_DEGREES, _SHARE, _CORRELATION = 0.3, 0.03, 0.05
#: The same for spreads and counts, as shares, and the least for a count, in days a quarter.
_DAILY_SHARE, _RARE_SHARE, _LEAST_DAYS = 0.1, 0.15, 0.5


@dataclass(frozen=True, kw_only=True)
class WeatherRealism:
    #: A row for each property, variable and quarter, of means over the sites.
    table: pd.DataFrame
    scores: dict[str, float]
    observed: Statistics
    #: As `observed`, with the members first.
    simulated: Statistics

    @classmethod
    def of(
        cls, ensemble: xr.Dataset, observed: xr.Dataset, train: xr.Dataset, in_sample: bool
    ) -> "WeatherRealism":
        """`ensemble` is on the days of `observed`, and they share their gaps. Both have `pr`."""
        names = [name for name in values_of(observed) if name in ensemble]
        has = np.any([observed[name].notnull().any("time") for name in names], axis=0)
        sites = np.flatnonzero(has)[:: 1 + max(has.sum() - 1, 0) // _MOST_SITES]
        hot = None
        if "tasmax" in names:
            hot = hot_thresholds(train["tasmax"].values[:, sites], Days.of(train))
        describe = Describer(Days.of(observed), hot)
        truth = {
            name: (observed[name].values + 0 * ensemble[name].values[0])[:, sites]
            for name in ["pr", *names]
        }
        members = []
        for member in range(min(ensemble.sizes["member"], MOST_MEMBERS)):
            own = {k: ensemble[k].values[member][:, sites] + 0 * v for k, v in truth.items()}
            members.append(describe(own.pop("pr"), own))
        seen = describe(truth.pop("pr"), truth)
        drawn = {key: np.array([member[key] for member in members]) for key in seen}
        # A fit has a sampling error of its own, unless it is tested on its own days.
        widening = 1 if in_sample else np.sqrt(1 + observed.sizes["time"] / train.sizes["time"])
        rows: list[dict[str, object]] = []
        errors: dict[str, list[float]] = {}
        for key in seen:
            usable = np.isfinite(seen[key]) & np.isfinite(drawn[key]).all(axis=0)
            seen[key], drawn[key] = (np.where(usable, v[key], np.nan) for v in (seen, drawn))
            if usable.any():
                tolerance = _tolerance(key, seen)
                rows += _rows(key, seen[key], drawn[key], tolerance, widening)
                error = _fair_crps(drawn[key], seen[key]) / tolerance[:, None]
                errors.setdefault(key[0], []).append(np.nanmean(error))
        parts = {name: float(np.mean(own)) for name, own in errors.items()}
        scores = {f"{SCORE}/{k.replace(' ', '_').replace('-', '_')}": v for k, v in parts.items()}
        overall = {SCORE: float(np.mean(list(parts.values())))} if parts else {}
        return cls(
            table=pd.DataFrame(rows), scores=overall | scores, observed=seen, simulated=drawn
        )

    @property
    def faults(self) -> pd.DataFrame:
        return self.table[self.table["verdict"].isin(["too high", "too low"])]

    def in_words(self) -> str:
        passed = self.table["verdict"].isin(["close", "within chance"]).sum()
        text = (
            f"{passed} of {len(self.table)} checks are close to the record or within chance "
            f"({SCORE} {self.scores[SCORE]:.2f})."
        )
        if len(faults := self.faults):
            size = (faults["model"] - faults["observed"]).abs() / faults["tolerance"]
            worst = faults.loc[size.idxmax()]
            text += (
                f" Furthest off: {worst['property']} of {worst['variable']} in {worst['season']}, "
                f"{worst['model']:.2f} against {worst['observed']:.2f} observed."
            )
        return text

    def finding(self) -> dict[str, str | None]:
        """A line for the run's answer. One check in a hundred may fail by chance."""
        failed = len(self.faults) / len(self.table)
        mark = "good" if not failed else "fair" if failed <= _FAIR_SHARE else "bad"
        unjudged = (self.table["verdict"] == "too few members").any()
        subject = "Other weather"
        return {"mark": None if unjudged else mark, "subject": subject, "detail": self.in_words()}


def site_mean(values: np.ndarray) -> np.ndarray:
    return ratio(np.nansum(values, axis=-1), np.isfinite(values).sum(axis=-1))


def _tolerance(key: tuple[str, str], observed: Statistics) -> np.ndarray:
    """(quarter,): the error that does not matter. It is the same for every model."""
    what, variable = key
    if "correlation" in what:
        return np.full(4, _CORRELATION)
    if what in ("mean", "wet-dry contrast"):
        if variable in TEMPERATURES:
            return np.full(4, _DEGREES)
        return np.maximum(_SHARE * site_mean(observed["mean", variable]), 0.01)
    share = _DAILY_SHARE if what == "daily spread" else _RARE_SHARE
    return np.maximum(share * site_mean(observed[key]), 0.01 if "spread" in what else _LEAST_DAYS)


def _rows(
    key: tuple[str, str],
    observed: np.ndarray,
    simulated: np.ndarray,
    tolerance: np.ndarray,
    widening: float,
) -> list[dict[str, object]]:
    truth, members, rows = site_mean(observed), site_mean(simulated), []
    count, counted = len(members), "days" in key[0]
    for quarter in np.flatnonzero(np.isfinite(truth)):
        own, low, high = members[:, quarter], np.nan, np.nan
        if count >= _LEAST_MEMBERS:
            # Counts of rare days are skewed, and their roots much less so.
            scaled = np.sqrt(own) if counted else own
            reach = scipy.special.stdtrit(count - 1, (1 + LEVEL) / 2) * np.sqrt(1 + 1 / count)
            low, high = scaled.mean() + np.array([-1, 1]) * reach * widening * scaled.std(ddof=1)
            low, high = (max(low, 0) ** 2, high**2) if counted else (low, high)
        error = own.mean() - truth[quarter]
        if abs(error) <= tolerance[quarter]:
            verdict = "close"
        elif count < _LEAST_MEMBERS:
            verdict = "too few members"
        elif low <= truth[quarter] <= high:
            verdict = "within chance"
        else:
            verdict = "too high" if error > 0 else "too low"
        by_site = simulated[:, quarter].mean(axis=0) - observed[quarter]
        names = {"property": key[0], "variable": key[1], "season": QUARTERS[quarter]}
        values = {"observed": truth[quarter], "model": own.mean(), "low": low, "high": high}
        worst = by_site[np.nanargmax(np.abs(by_site))]
        errors = {"tolerance": tolerance[quarter], "worst site's error": worst}
        rows.append(names | {"verdict": verdict} | values | errors)
    return rows


def _fair_crps(members: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Ferro's (2014), along the first axis."""
    count = len(members)
    weights = (2 * np.arange(count) - count + 1) / max(count * (count - 1), 1)
    spread = np.tensordot(weights, np.sort(members, axis=0), 1)
    return np.abs(members - observed).mean(axis=0) - spread
