"""One figure that sums up a run, drawn from its folder alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rainlab.report import COLOURS, new_figure

_LOOKS = {
    "yes": (COLOURS[0], "o"),
    "nearly": (COLOURS[1], "^"),
    "NO": (COLOURS[5], "X"),
    "unsure": ("0.5", "."),
}
_FARTHEST = 3.0


def realism_figure(checks: pd.DataFrame) -> Any:
    """The checks of the whole year, and those of a season that fail, on one scale."""
    checks = checks[(checks["season"] == "all") | (checks["verdict"] == "NO")]
    observed, model, low, high = checks[["observed", "model", "low", "high"]].to_numpy(float).T
    with np.errstate(all="ignore"):
        place = (observed - model) / np.where(observed > model, high - model, model - low)
    place, rows = np.clip(np.nan_to_num(place), -_FARTHEST, _FARTHEST), np.arange(len(checks))
    figure, axes = new_figure(size=(9, 1.2 + 0.22 * len(checks)))
    panel = axes[0, 0]
    panel.axvspan(-1, 1, color="0.92", label="the model's band")
    for verdict, (colour, marker) in _LOOKS.items():
        if (here := (checks["verdict"] == verdict).to_numpy()).any():
            panel.plot(place[here], rows[here], marker, color=colour, label=verdict)
    names = checks["property"] + (", " + checks["season"]).replace(", all", "")
    panel.set_yticks(rows, names.tolist())
    panel.set(ylim=(len(checks) - 0.5, -0.5), xlim=(-_FARTHEST - 0.2, _FARTHEST + 0.2))
    panel.set_xlabel(f"Observed less model, in half-widths of the band (cut at {_FARTHEST:g})")
    figure.legend(loc="outside upper right", ncols=5)
    return figure


def skill_figure(scores: Mapping[str, float], manifest: Mapping[str, Any]) -> Any:
    prefix = "crpss/lead_"
    skill = {k.removeprefix(prefix): v for k, v in scores.items() if k.startswith(prefix)}
    figure, axes = new_figure(size=(5.5, 3))
    axes[0, 0].bar(list(skill) or ["all days"], list(skill.values()) or [scores["crpss"]])
    reference = manifest["parameters"]["reference"]
    axes[0, 0].set(xlabel="Lead (days)" * bool(skill), ylabel=f"CRPS skill against {reference}")
    return figure
