"""Where and when a gridded forecast errs."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rainlab import Evidence, Record
from rainlab.numerics.cycles import ratio
from rainlab.report import COLOURS, Figure, new_figure
from rainlab.report.panels import day_axis, map_panels, with_breaks

_DAYS_BETWEEN_EVENTS = 7
_MOST_DAYS_DRAWN = 1100


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    return ratio(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis))


@dataclass(frozen=True)
class Forecasts:
    """The ensemble mean at the first, middle and last lead, NaN where nothing was observed."""

    observed: Record
    by_lead: dict[int, np.ndarray]

    @classmethod
    def of(cls, evidence: Evidence) -> "Forecasts":
        leads, missing = evidence.ensemble["lead"].values, np.isnan(evidence.test.values)
        by_lead = {
            int(leads[i]): np.where(missing, np.nan, evidence.ensemble.values[:, i].mean(axis=0))
            for i in sorted({0, len(leads) // 2, len(leads) - 1})
        }
        return cls(evidence.test, by_lead)


def error_maps(forecasts: Forecasts) -> Figure:
    record = forecasts.observed
    errors = np.stack([rain - record.values for rain in forecasts.by_lead.values()])
    rows = {
        "Bias": _mean(errors, 1),
        "MAE": _mean(np.abs(errors), 1),
        "RMSE": np.sqrt(_mean(errors**2, 1)),
    }
    figure, axes, draw = map_panels(record, len(rows), len(errors))
    for panels, (name, maps) in zip(axes, rows.items(), strict=True):
        titles = [f"{name}, lead {lead}" for lead in forecasts.by_lead]
        draw(panels, maps, titles, f"{name} (mm/day)", "BrBG" if name == "Bias" else "viridis")
    caption = "Errors of the ensemble mean in each cell. Bias is forecast minus observed."
    return Figure("error_maps", caption, figure)


def areal_series(forecasts: Forecasts) -> Figure:
    rows = slice(-_MOST_DAYS_DRAWN, None)
    days, observed = forecasts.observed.days[rows], forecasts.observed.values[rows]
    count = len(forecasts.by_lead)
    figure, axes = new_figure(2 * count, 1, size=(9, 0.6 + 2.6 * count), sharex=True)
    for (top, bottom), (lead, rain) in zip(
        axes.reshape(-1, 2), forecasts.by_lead.items(), strict=True
    ):
        error = rain[rows] - observed
        for panel, label, values, colour in (
            (top, "Observed", _mean(observed, 1), "0.45"),
            (top, "Forecast", _mean(rain[rows], 1), COLOURS[0]),
            (bottom, "RMSE", np.sqrt(_mean(error**2, 1)), COLOURS[5]),
            (bottom, "MAE", _mean(np.abs(error), 1), COLOURS[7]),
        ):
            panel.plot(*with_breaks(days, values), color=colour, linewidth=0.8, label=label)
        top.set_title(f"Lead {lead}", loc="left")
        top.set_ylabel("Areal mean\n(mm/day)")
        bottom.set_ylabel("Error\n(mm/day)")
    handles = [*axes[0, 0].lines, *axes[1, 0].lines]
    figure.legend(handles=handles, loc="outside upper right", ncols=4)
    day_axis(axes[-1, 0], days)
    caption = f"The mean over the cells, and the error across them, from {days.span()}."
    return Figure("areal_series", caption, figure)


def heaviest_days(record: Record, count: int) -> list[int]:
    """Rows of the largest areal means, no two from one storm or from a mostly missing day."""
    seen = (~np.isnan(record.values)).sum(axis=1)
    areal = np.where(seen >= seen.max() / 2, np.nan_to_num(_mean(record.values, 1)), 0)
    rows: list[int] = []
    while len(rows) < count and areal.max() > 0:
        rows.append(int(areal.argmax()))
        areal[np.abs(record.days.number - record.days.number[rows[-1]]) < _DAYS_BETWEEN_EVENTS] = 0
    return rows


def events(forecasts: Forecasts, evidence: Evidence, count: int) -> Figure | None:
    record = forecasts.observed
    if not (rows := heaviest_days(record, count)):
        return None
    shown = {f"Mean, lead {lead}": rain for lead, rain in list(forecasts.by_lead.items())[:2]}
    if evidence.ensemble.sizes["member"] > 1:
        shown["Member 1, lead 1"] = evidence.ensemble.values[0, 0]
    figure, axes, draw = map_panels(record, len(rows), 1 + len(shown))
    for panels, row in zip(axes, rows, strict=True):
        maps = np.stack([record.values[row], *(rain[row] for rain in shown.values())])
        draw(panels, maps, [f"Observed {record.days.iso(row)}", *shown], "mm/day", "YlGnBu")
    caption = (
        "The wettest days, beside their forecasts. They are picked by their outcome, so even a "
        "calibrated forecast falls short of them."
    )
    return Figure("heaviest_events", caption, figure)


def fractions_skill(scores: pd.DataFrame) -> Figure | None:
    overall = scores[scores[["site", "zone", "regime", "fold"]].isna().all(axis=1)]
    rows = [
        (float(match[1]), int(match[2]), lead, value)
        for name, lead, value in overall[["metric", "lead", "value"]].dropna().to_numpy()
        if (match := re.fullmatch(r"fss_(.+)mm_(\d+)", name))
    ]
    if not rows:
        return None
    table = pd.DataFrame(rows, columns=["threshold", "window", "lead", "fss"]).sort_values("lead")
    figure, axes = new_figure(1, table["threshold"].nunique(), sharey=True)
    for panel, (threshold, part) in zip(axes[0], table.groupby("threshold"), strict=True):
        for window, line in part.groupby("window"):
            panel.plot(line["lead"], line["fss"], "o-", label=f"{window} × {window} cells")
        panel.set(title=f"{threshold:g} mm/day or more", xlabel="Lead (days)", ylim=(-0.02, 1))
        panel.locator_params("x", integer=True)
    axes[0, 0].set_ylabel("Fractions skill score")
    axes[0, -1].legend()
    return Figure("fractions_skill", "1 is a perfect match of the area that is wet.", figure)
