"""The DMD analysis of a fitted model: windows of the test period, and modes against an index."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab import Days, Record
from rainlab_deep.modes.spectrum import Modes, amplitude, enrichment, frequency, growth
from rainlab_deep.windows import thinned

SEASONS = ("DJF", "MAM", "JJA", "SON")
TOP_MODES = 12
RECURRENCE_THRESHOLD = 1.1
_MOST_WINDOWS = 300
_LEAST_WINDOW = 8
_WET_DAY_MM = 1.0
_LEAST_DAYS_OF_MONTH = 20


@dataclass(frozen=True, eq=False)
class Latent:
    """Centred states (time, rank) of a record, and the field (rank, site) that each decodes to."""

    record: Record
    states: np.ndarray
    patterns: np.ndarray

    @classmethod
    def of(cls, record: Record, states: np.ndarray, decoded: np.ndarray) -> Self:
        """The decoder is linearised by regressing its output on the states."""
        states = states - states.mean(axis=0)
        return cls(record, states, np.linalg.pinv(states, rcond=1e-6) @ decoded)

    def modes(self, start: int, length: int) -> Modes:
        return Modes.of(self.states[start : start + length], self.patterns)

    def overall_modes(self) -> Modes:
        """Slowest to decay first. Alike modes cancel, which makes their amplitudes no guide."""
        modes = Modes.of(self.states, self.patterns, ~self.record.days.starts[1:])
        order = np.argsort(-np.abs(modes.eigenvalues), kind="stable")
        return Modes(modes.eigenvalues[order], modes.maps[order], modes.coefficients[:, order])


def window_starts(record: Record, test: Record, wanted: int) -> tuple[np.ndarray, int]:
    """First rows of windows inside the test period, and their length, shorter if it must be."""
    rows = np.flatnonzero(np.isin(record.days.number, test.days.number))
    position = test.days.position
    length = min(wanted, int(position.max()) + 1)
    ends = rows[(position >= length - 1) & (length >= _LEAST_WINDOW)]
    return thinned(ends - length + 1, _MOST_WINDOWS), length


def window_modes(
    latent: Latent,
    starts: np.ndarray,
    length: int,
    region: np.ndarray | None,
    rng: np.random.Generator | None = None,
) -> pd.DataFrame:
    """One row for each of the largest modes of each window. `rng` shuffles the days, as a null."""
    frames = []
    for start in starts:
        rows = np.arange(start, start + length)
        modes = Modes.of(latent.states[rng.permutation(rows) if rng else rows], latent.patterns)
        eigenvalues = modes.eigenvalues[:TOP_MODES]
        columns = {
            "start": start,
            "season": SEASONS[latent.record.days.month[start + length // 2] % 12 // 3],
            "mode": np.arange(len(eigenvalues)),
            "eigenvalue": eigenvalues,
            "modulus": np.abs(eigenvalues),
            "frequency": frequency(eigenvalues),
            "growth": growth(eigenvalues),
            "share": modes.amplitude[:TOP_MODES] / max(modes.amplitude.sum(), 1e-30),
        }
        if region is not None:
            rain = latent.record.rain[rows]
            wet = (rain >= _WET_DAY_MM).sum("time") / rain.count("time")
            columns["enrichment"] = enrichment(np.abs(modes.maps[:TOP_MODES]), region)
            columns["data_enrichment"] = enrichment(wet.values, region)
        frames.append(pd.DataFrame(columns))
    table = pd.concat(frames, ignore_index=True)
    return table.assign(season=pd.Categorical(table["season"], SEASONS).remove_unused_categories())


def spectrum_table(modes: pd.DataFrame, shuffled: pd.DataFrame) -> pd.DataFrame:
    groups = modes.groupby("season", observed=True)
    columns = {"windows": groups["start"].nunique()}
    for name, unit in (("modulus", ""), ("growth", " (1/day)"), ("frequency", " (cycles/day)")):
        columns[name + unit] = groups[name].median()
        columns[f"{name} IQR"] = groups[name].quantile(0.75) - groups[name].quantile(0.25)
    columns["stable (%)"] = groups["modulus"].agg(lambda modulus: 100 * (modulus < 1).mean())
    columns["modulus, days shuffled"] = shuffled.groupby("season", observed=True)[
        "modulus"
    ].median()
    return pd.DataFrame(columns).reset_index()


def most_enriched(modes: pd.DataFrame) -> pd.DataFrame:
    """Each window's mode that is most concentrated in the region."""
    return modes.sort_values("enrichment", ascending=False).drop_duplicates("start")


def enrichment_table(modes: pd.DataFrame, shuffled: pd.DataFrame) -> pd.DataFrame:
    def recurrence(values: pd.Series) -> float:
        return 100 * (values > RECURRENCE_THRESHOLD).mean()

    best, null = (most_enriched(x).groupby("season", observed=True) for x in (modes, shuffled))
    columns = {
        "enrichment of wet days": best["data_enrichment"].median(),
        "enrichment of the mode": best["enrichment"].median(),
        "recurrence (%)": best["enrichment"].agg(recurrence),
        "recurrence, days shuffled (%)": null["enrichment"].agg(recurrence),
    }
    return pd.DataFrame(columns).reset_index()


def _month_number(days: Days) -> np.ndarray:
    return days.year * 12 + days.month - 1


def monthly_indices(sources: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """The covariates that are indices, not fields, as means by month number."""
    columns = {}
    for name, source in sources.items():
        if set(source.dims) <= {"time", "feature"}:
            values = source.transpose("time", ...).values.reshape(source.sizes["time"], -1)
            means = pd.DataFrame(values).groupby(_month_number(Days.of(source))).mean()
            for column in means:
                suffix = f" {source['feature'].values[column]}" if values.shape[1] > 1 else ""
                columns[name + suffix] = means[column]
    return pd.DataFrame(columns)


def monthly_amplitudes(modes: Modes, days: Days, count: int) -> pd.DataFrame:
    """(month number, mode): the amplitude over its mean in that month of the year."""
    month = _month_number(days)
    months, sizes = np.unique(month, return_counts=True)
    months = months[sizes >= _LEAST_DAYS_OF_MONTH]
    eigenvalues = modes.eigenvalues[:count]
    rows = [amplitude(modes.coefficients[month == m, :count], eigenvalues) for m in months]
    table = pd.DataFrame(rows, index=months, columns=np.arange(len(eigenvalues)) + 1, dtype=float)
    return table / table.groupby(table.index % 12).transform("mean")


def index_table(amplitudes: pd.DataFrame, indices: pd.DataFrame, season_start: int) -> pd.DataFrame:
    """Rank correlations, tested on seasons' means: the months of one are not independent."""
    rows = []
    for name in indices:
        for mode in amplitudes:
            both = pd.DataFrame({"index": indices[name], "mode": amplitudes[mode]}).dropna()
            seasons = both.groupby((both.index - season_start + 1) // 12).mean()
            if len(seasons) >= 4 and seasons.nunique().min() > 1:
                monthly, yearly = (scipy.stats.spearmanr(*x.T.to_numpy()) for x in (both, seasons))
                rows.append((name, mode, len(both), monthly[0], len(seasons), *yearly))
    columns = ["index", "mode", "months", "by month", "seasons", "by season", "p (seasons)"]
    return pd.DataFrame(rows, columns=columns)
