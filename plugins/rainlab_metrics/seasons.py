"""Whether simulations follow the observed seasons from year to year (Robertson et al. 2004)."""

from typing import Any

import numpy as np
import pandas as pd

from rainlab import Evidence, Metric, Needs, Record, option
from rainlab.numerics.cycles import ratio
from rainlab.report import COLOURS, Figure, Section, Table, new_figure

_COMPLETE = 0.8
_LEAST_SEASONS = 4
#: Each statistic's name in the scores, and its label.
_STATISTICS = {
    "rain_days": "Rain days per season",
    "dry_spells": "Long dry spells per season",
    "persistence": "Chance of rain after rain",
    "coherence": "Correlation of wet days between sites",
}
_SCORED = ("rain_days", "dry_spells")


class Seasons(Metric):
    """Rain days and long dry spells in each season, simulated against observed."""

    name = "seasons"
    needs = Needs(tasks=("simulate", "reconstruct"))
    better = {f"{name}_correlation": "higher" for name in _SCORED}
    spell_days: int = option(10, "The shortest dry spell, which may hold one wet day", minimum=3)

    def summarise(self, evidence: Evidence) -> dict[str, float]:
        years, yearly = self._yearly(evidence)
        if len(years) < _LEAST_SEASONS:
            return {}
        scores = {f"{name}_correlation": _correlation(_areal(yearly[name])) for name in _SCORED}
        observed, *members = _areal(yearly["rain_days"])
        low, high = np.quantile(members, [0.25, 0.75], axis=0)
        return scores | {"rain_days_in_quartiles": np.mean((low <= observed) & (observed <= high))}

    def report(self, evidence: Evidence) -> list[Section]:
        years, yearly = self._yearly(evidence)
        title = "From season to season"
        if len(years) < _LEAST_SEASONS:
            return [Section(title, [f"This needs {_LEAST_SEASONS} whole test seasons."], 16)]
        figure, axes = new_figure(2, 2, size=(9, 5), sharex=True)
        for (name, label), panel in zip(_STATISTICS.items(), axes.flat, strict=True):
            _draw(panel, years, values := _areal(yearly[name]))
            panel.set_title(f"{label} (r = {_correlation(values):.2f})".replace(" (r = nan)", ""))
        figure.supxlabel("Season", fontsize="medium")
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        caption = (
            "Means over the sites. r correlates the members' median with the observations. A long "
            f"dry spell has {self.spell_days} days or more, of which one inner day may be wet."
        )
        columns = {"site": evidence.test.sites}
        for name in _SCORED:
            by_site = np.moveaxis(yearly[name], -1, 0)
            columns[f"{name} observed"] = _mean(by_site[:, 0], 1)
            columns[f"{name} simulated"] = _mean(by_site[:, 1:], (1, 2))
            columns[f"{name} r"] = np.array([_correlation(site) for site in by_site])
        table = Table("seasons", "Means per season, and r.", pd.DataFrame(columns).round(2))
        return [Section(title, [Figure("seasons", caption, figure), table], 16)]

    def _yearly(self, evidence: Evidence) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The years, and each statistic as (row, year, site) with the observations in row 0."""
        test = evidence.test
        usual = np.median(np.unique(evidence.record.seasons, return_counts=True)[1])
        least = 0.5 if test.occurrence_only else max(0.999 * test.wet_threshold, 1e-9)
        years, found = [], []
        for year in np.unique(test.seasons):
            season = test.select_days(days := test.seasons == year)
            complete = np.isfinite(season.values).sum(axis=0) >= _COMPLETE * usual
            if complete.any():
                wet = (
                    np.concatenate([season.values[None], evidence.ensemble.values[:, days]])
                    >= least
                )
                found.append(np.where(complete, _statistics(season, wet, self.spell_days), np.nan))
                years.append(year)
        stacked = np.stack(found, axis=2) if found else ()
        return np.array(years), dict(zip(_STATISTICS, stacked, strict=False))


def dry_spells(wet: np.ndarray, valid: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """(row, site) counts in (row, day, site). A spell starts and ends dry, and none overlap."""
    count, run, earlier = np.zeros((3, len(wet), wet.shape[2]), int)
    counted = np.zeros(count.shape, bool)
    for day in range(wet.shape[1]):
        if starts[day]:
            run[:] = earlier[:] = counted[:] = 0
        dry = ~wet[:, day] & valid[day]
        # `earlier` is the dry run before a lone wet day, with that day. A spell bridges one only.
        bridged = wet[:, day] & valid[day] & (run > 0) & ~(counted & (earlier > 0))
        earlier = np.where(dry, earlier, np.where(bridged, run + 1, 0))
        counted &= dry | bridged
        run = np.where(dry, run + 1, 0)
        reached = dry & ~counted & (earlier + run >= length)
        count += reached
        counted |= reached
    return count


def _statistics(season: Record, wet: np.ndarray, spell_days: int) -> np.ndarray:
    """(statistic, row, site), with the members masked like the observations."""
    valid, starts = np.isfinite(season.values), season.days.starts
    wet = wet & valid
    share = ratio(wet.sum(axis=1), valid.sum(axis=0))
    after_rain = wet[:, :-1] & valid[1:] & ~starts[1:, None]
    persistence = ratio((after_rain & wet[:, 1:]).sum(axis=1), after_rain.sum(axis=1))
    # The mean over all pairs follows from the variance of the sum of the standardised series.
    scale = np.nan_to_num(ratio(np.ones(1), np.sqrt(share * (1 - share) * valid.sum(axis=0))))
    summed = np.einsum("rds,rs->rd", wet, scale) - (np.nan_to_num(share) * scale) @ valid.T
    sites = (scale > 0).sum(axis=1)
    coherence = ratio((summed**2).sum(axis=1) - sites, sites * (sites - 1))
    spells = dry_spells(wet, valid, starts, spell_days)
    return np.array(
        np.broadcast_arrays(share * len(valid), spells, persistence, coherence[:, None])
    )


def _mean(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    return ratio(np.nansum(values, axis), np.isfinite(values).sum(axis))


def _areal(values: np.ndarray) -> np.ndarray:
    """(row, year). Through anomalies, so that a site's missing season does not move the mean."""
    usual = _mean(values[0], 0)
    return _mean(values - usual, -1) + _mean(usual, 0)


def _correlation(values: np.ndarray) -> float:
    """Of row 0 with the median of the other rows."""
    pair = pd.DataFrame({"observed": values[0], "median": pd.DataFrame(values[1:]).median()})
    return float(pair.corr(min_periods=_LEAST_SEASONS).iloc[0, 1])


def _draw(panel: Any, years: np.ndarray, values: np.ndarray) -> None:
    low, lower, median, upper, high = pd.DataFrame(values[1:]).quantile(np.linspace(0, 1, 5)).values
    panel.vlines(years, low, high, COLOURS[4], linewidth=1, label="Members' range")
    panel.vlines(years, lower, upper, COLOURS[4], linewidth=4, label="Quartiles")
    panel.plot(years, median, "_", color=COLOURS[0], markeredgewidth=2, label="Median")
    panel.plot(years, values[0], "k.", label="Observed")
    panel.locator_params("x", integer=True)
