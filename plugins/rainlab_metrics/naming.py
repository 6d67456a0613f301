"""Scores whose names follow a metric's options, and skill against the reference."""

from collections.abc import Iterable, Mapping

import xarray as xr

from rainlab import Metric, Terms


def in_mm(thresholds: Iterable[float]) -> dict[str, float]:
    return {f"{threshold:g}mm": threshold for threshold in thresholds}


def rank_by(metric: Metric, endings: Iterable[str], **better: str) -> None:
    """Declare which way is better for each score `START_ENDING`."""
    vars(metric)["better"] = {
        f"{start}_{ending}": way for ending in endings for start, way in better.items()
    }


def skill(
    name: str, term: str, means: Terms, baselines: Mapping[str, Terms]
) -> dict[str, xr.DataArray]:
    """`{name: 1 - score / the reference's score}`, or nothing if there is no reference."""
    if "reference" not in baselines:
        return {}
    return {name: 1 - means[term] / baselines["reference"][term]}
