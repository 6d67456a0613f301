"""From tallies to scores: overall, and by lead, site, zone, regime and fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import PluginError
from rainlab.evaluation.tally import Sums, Tallies, Tally
from rainlab.interfaces.metric import Metric, Terms

KEYS = ["lead", "site", "zone", "regime", "fold", "bin"]


@dataclass(frozen=True)
class Grouping:
    """Integer labels from 0: `zones` per site, `regimes` and `folds` per day."""

    sites: np.ndarray
    leads: np.ndarray | None = None
    zones: np.ndarray | None = None
    regimes: np.ndarray | None = None
    folds: np.ndarray | None = None

    def day_labels(self) -> dict[str, np.ndarray]:
        labels = {"regime": self.regimes, "fold": self.folds}
        return {key: value for key, value in labels.items() if value is not None}


@dataclass
class Scores:
    #: One row per score and group. An empty key means all of them; zones and so on count from 1.
    table: pd.DataFrame
    #: Flat name to number: the overall scores, and `name/lead_N`.
    metrics: dict[str, float] = field(default_factory=dict)

    def add(self, values: Mapping[str, float]) -> None:
        """Add overall scores that did not come from terms."""
        finite = {name: float(value) for name, value in values.items() if np.isfinite(value)}
        if finite:
            rows = pd.DataFrame({"metric": list(finite), "value": list(finite.values())})
            self.table = _tidy([self.table, rows])
            self.metrics |= finite


def finish(
    metrics: Sequence[Metric],
    tallies: Tallies,
    baselines: Mapping[str, Tallies],
    grouping: Grouping,
) -> Scores:
    frames = []
    for metric in metrics:
        if not tallies[metric.name]:
            continue
        groups = _groups(metric, grouping)
        others = {
            name: _means(metric, theirs[metric.name], grouping)
            for name, theirs in baselines.items()
            if metric.name in theirs
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            results = metric.finish(_means(metric, tallies[metric.name], grouping), others)
        frames += [_rows(metric, name, score, groups) for name, score in results.items()]
    table = _tidy(frames)
    table = table[np.isfinite(table["value"])].reset_index(drop=True)
    overall = table[table[KEYS[1:]].isna().all(axis=1)]
    flat = {
        name if pd.isna(lead) else f"{name}/lead_{lead}": float(value)
        for name, lead, value in zip(
            *(overall[k] for k in ("metric", "lead", "value")), strict=True
        )
    }
    return Scores(table, flat)


def daily_terms(tallies: Tallies, observed: Record) -> xr.Dataset:
    """Each plain term's `(lead, time)` sum over sites, with its number of cases as `NAME_count`.

    Significance tests between runs need the scores day by day.
    """
    daily = xr.Dataset(coords={"time": observed.time})
    for terms in tallies.values():
        for name, term in terms.items():
            if not term.dims:
                daily[name] = ("lead", "time"), term.by_day.total
                daily[f"{name}_count"] = ("lead", "time"), term.by_day.count
    return daily.assign_coords(lead=np.arange(1, daily.sizes.get("lead", 0) + 1))


def _groups(metric: Metric, grouping: Grouping) -> pd.DataFrame:
    """The keys of the groups, in the order in which `_grouped` stacks them."""
    rows: list[dict[str, object]] = [{}]
    if not metric.multivariate:
        rows += [{"site": site} for site in grouping.sites.tolist()]
    labels = {} if grouping.zones is None else {"zone": grouping.zones}
    for key, values in (labels | grouping.day_labels()).items():
        rows += [{key: number + 1} for number in range(values.max() + 1)]
    leads = [None] if grouping.leads is None else [None, *grouping.leads.tolist()]
    return pd.DataFrame([row | {"lead": lead} for lead in leads for row in rows])


def _means(metric: Metric, terms: Mapping[str, Tally], grouping: Grouping) -> Terms:
    means = {}
    for name, term in terms.items():
        total = _grouped(metric, term.by_day.total, term.by_place.total, grouping)
        count = _grouped(metric, term.by_day.count, term.by_place.count, grouping)
        if term.of_series and grouping.regimes is not None:
            count[_groups(metric, grouping)["regime"].notna()] = 0
        means[name] = xr.DataArray(_ratio(Sums(total, count)), term.coords, ("group", *term.dims))
    return means


def _grouped(
    metric: Metric, by_day: np.ndarray, by_place: np.ndarray, grouping: Grouping
) -> np.ndarray:
    parts = [by_day.sum(axis=1, keepdims=True), by_place]
    if grouping.zones is not None and not metric.multivariate:
        parts.append(_sum_by(by_place, grouping.zones))
    parts += [_sum_by(by_day, labels) for labels in grouping.day_labels().values()]
    per_lead = np.concatenate(parts, axis=1)
    pooled = per_lead.sum(axis=0)
    return pooled if grouping.leads is None else np.concatenate([pooled, *per_lead])


def _sum_by(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.stack([values[:, labels == n].sum(axis=1) for n in range(labels.max() + 1)], axis=1)


def _ratio(sums: Sums) -> np.ndarray:
    return np.divide(
        sums.total, sums.count, out=np.full_like(sums.total, np.nan, float), where=sums.count > 0
    )


def _rows(metric: Metric, name: str, score: xr.DataArray, groups: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(score, xr.DataArray) or "group" not in score.dims or score.ndim > 2:
        raise PluginError(
            f"The score '{name}' of the metric '{metric.name}' must be a DataArray with the "
            "dimension 'group' and at most one other."
        )
    if score.ndim == 1:
        return groups.assign(metric=name, value=score.values)
    # Curves for every site would swell the table beyond use.
    score = score.transpose("group", ...)
    kept = np.flatnonzero(groups["site"].isna()) if "site" in groups else np.arange(len(groups))
    bins = score[score.dims[1]].values
    return groups.iloc[kept.repeat(len(bins))].assign(
        metric=name, bin=np.tile(bins, len(kept)), value=score.values[kept].ravel()
    )


def _tidy(frames: list[pd.DataFrame]) -> pd.DataFrame:
    columns = ["metric", *KEYS, "value"]
    filled = [frame.dropna(axis=1, how="all") for frame in frames if len(frame)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    whole = dict.fromkeys(["lead", "zone", "regime", "fold"], "Int64")
    return table.reindex(columns=columns).astype(whole | {"site": object, "value": float})
