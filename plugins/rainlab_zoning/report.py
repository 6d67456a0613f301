"""The zones in a run's report."""

import numpy as np
import pandas as pd

from rainlab import Evidence, Record
from rainlab.report import (
    Figure,
    Section,
    Table,
    new_figure,
    rain_units,
    site_map,
    unbroken_longitudes,
)

_MEDOID_SCORES = ("width_90", "coverage_90", "aad_90", "crpss")


def zone_section(
    evidence: Evidence, labels: np.ndarray, medoids: np.ndarray, validity: pd.DataFrame | None
) -> Section:
    caption = (
        "Each zone's medoid, which is its most typical site: the mean in the training period "
        f"({rain_units(evidence.train)}), and the scores there under task={evidence.task}. "
        "median_crpss is over all the zone's sites."
    )
    section = Section("Zones", order=40)
    if len(medoids) > 1:
        section.items.append(_map(evidence.train, labels, medoids))
    section.items.append(Table("zone_medoids", caption, _medoid_table(evidence, labels, medoids)))
    if validity is not None:
        caption = "The candidate zonings. The one with the lowest mean rank was chosen."
        section.items.append(Table("zone_validity", caption, validity))
    return section


def _map(record: Record, labels: np.ndarray, medoids: np.ndarray) -> Figure:
    figure, axes = new_figure(size=(6, 4.5))
    site_map(axes[0, 0], record, labels, categories=True)
    lon, lat = record.rain["lon"].values, record.rain["lat"].values
    ring = {"facecolors": "none", "edgecolors": "black", "label": "medoid"}
    if np.isfinite(lon + lat).any():
        axes[0, 0].scatter(unbroken_longitudes(lon)[medoids], lat[medoids], 130, **ring)
    columns = 1 + len(medoids) // 18
    axes[0, 0].legend(title="Zone", loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
    return Figure("zones", "The zones, learned from the training period.", figure)


def _medoid_table(evidence: Evidence, labels: np.ndarray, medoids: np.ndarray) -> pd.DataFrame:
    rain = evidence.train.rain.isel(site=medoids)
    table = pd.DataFrame({"zone": np.arange(len(medoids)) + 1, "sites": np.bincount(labels)})
    table["medoid"] = rain["site"].values
    if (rain["name"].values != rain["site"].values).any():
        table["name"] = rain["name"].values
    if np.isfinite(rain["lat"].values).any():
        table["lat"] = rain["lat"].values
    table["mean"] = rain.mean("time").values.astype(float)
    if len(scores := evidence.scores):
        by_site = scores[scores["site"].notna() & scores["lead"].isna()]
        for name in _MEDOID_SCORES:
            if len(rows := by_site[by_site["metric"] == name]):
                table[name] = table["medoid"].map(rows.set_index("site")["value"])
        if "crpss" in table:
            skill = by_site[by_site["metric"] == "crpss"].set_index("site")["value"]
            by_zone = skill.reindex(evidence.train.sites).groupby(labels)
            table["median_crpss"] = by_zone.median().to_numpy()
    return table.round(3)
