"""The weather's section of a run's report."""

import calendar
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.days import Days
from rainlab.report import COLOURS, Figure, Section, Table, new_figure
from rainlab.report.content import Mark
from rainlab.weather.layer import ClimateChoice, WeatherLayer
from rainlab.weather.realism import LEVEL, MOST_MEMBERS, WeatherRealism, site_mean
from rainlab.weather.statistics import (
    DRY_DAYS,
    HOT_QUANTILE,
    QUARTERS,
    SPELL_DAYS,
    Describer,
)
from rainlab.weather.variables import VARIABLES

_MARKS: dict[str, Mark] = {
    "close": "good",
    "within chance": "fair",
    "too high": "bad",
    "too low": "bad",
}
_UNITS = {"degC": "°C", "MJ m-2 day-1": "MJ/m²/day", "m s-1": "m/s"}


def weather_section(
    layer: WeatherLayer, realism: WeatherRealism, ensemble: xr.Dataset, observed: xr.Dataset
) -> Section:
    table, items = realism.table, list[str | Table | Figure]()
    if len(table):
        items += [realism.in_words(), Table("weather_summary", "", *_summary(table))]
    items.append(_facts(layer, observed))
    if len(table):
        caption = (
            "Means over the sites, with the model given the record's gaps. 'close' is within the "
            f"tolerance. 'within chance' is between low and high, where {LEVEL:.0%} of records "
            "from this model fall. Counts are days a quarter. A hot spell is "
            f"{SPELL_DAYS} or more days above the quarter's {100 * HOT_QUANTILE:.0f}th percentile, "
            f"and it is dry from the {DRY_DAYS}th day without rain."
        )
        marks = [_MARKS.get(verdict) for verdict in table["verdict"]]
        items += [_months(ensemble, observed), _sites(realism)]
        items.append(Table("weather_realism", caption, table, marks))
    return Section("Other weather", items, order=45)


def _summary(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Mark | None]]:
    rows, marks = [], list[Mark | None]()
    for name, own in table.groupby("property", sort=False):
        given = own["verdict"].map(_MARKS)
        faults = [
            f"{variable} {verdict} in {', '.join(same['season'])}"
            for (variable, verdict), same in own[given == "bad"].groupby(["variable", "verdict"])
        ]
        counts = {word: int((own["verdict"] == word).sum()) for word in ("close", "within chance")}
        rows.append({"property": name, "checks": len(own)} | counts | {"faults": "; ".join(faults)})
        marks.append("bad" if faults else "good" if (given == "good").all() else "fair")
    return pd.DataFrame(rows), marks


def _facts(layer: WeatherLayer, observed: xr.Dataset) -> Table:
    facts = {"Model": layer.model.name, "Generated climate": layer.describe(ClimateChoice())}
    for name, attrs in layer.attrs().items():
        parts = [f"estimated: {attrs['estimated']}"] if "estimated" in attrs else []
        if name in layer.measured:
            sites = layer.measured[name]
            missing = np.isnan(observed[name].values[:, sites]).mean()
            parts.insert(0, f"{sites.sum()} site(s), {missing:.1%} of scored days missing")
        facts[f"{name} ({_units(name)})"] = "; ".join(parts)
    frame = pd.DataFrame({"what": list(facts), "value": list(facts.values())})
    return Table("weather_variables", " ".join(observed.attrs.get("notes", ())), frame)


def _months(ensemble: xr.Dataset, observed: xr.Dataset) -> Figure:
    names = [name for name in VARIABLES if name in observed]
    days = Days.of(observed)
    by_month = Describer(days, None).by_month

    def curves(rain: np.ndarray, values: np.ndarray) -> np.ndarray:
        mean = by_month(values)
        spread = np.sqrt(by_month((values - mean[days.month - 1]) ** 2))
        wet, dry = (by_month(np.where(on, values, np.nan)) for on in (rain > 0, rain == 0))
        return site_mean(np.array([mean, spread, wet - dry]))

    figure, panels = new_figure(len(names), 3, size=(9, 0.8 + 1.7 * len(names)), sharex=True)
    months, rain = np.arange(1, 13), observed["pr"].values
    for name, row in zip(names, panels, strict=True):
        truth = observed[name].values
        pairs = zip(ensemble["pr"].values[:MOST_MEMBERS], ensemble[name].values, strict=False)
        drawn = np.array([curves(pr + 0 * rain, own + 0 * truth) for pr, own in pairs])
        ranges = np.quantile(drawn, [0.05, 0.5, 0.95], axis=0).swapaxes(0, 1)
        for panel, seen, (low, middle, high) in zip(row, curves(rain, truth), ranges, strict=True):
            panel.fill_between(months, low, high, color=COLOURS[0], alpha=0.25, linewidth=0)
            panel.plot(months, middle, color=COLOURS[0], label="model")
            panel.plot(months, seen, "o", color="black", markersize=3, label="observed")
            panel.set_xticks(months, [name[0] for name in calendar.month_abbr[1:]])
        row[0].set_ylabel(f"{name} ({_units(name)})")
    titles = "Mean", "Standard deviation of days", "Wet days less dry days"
    for panel, title in zip(panels[0], titles, strict=True):
        panel.set_title(title)
    panels[0, 0].legend()
    caption = "By month, averaged over the sites. The band holds 90% of the members."
    return Figure("weather_months", caption, figure)


def _sites(realism: WeatherRealism) -> Figure:
    shown = [name for name in realism.table["property"].unique() if "correlation" in name]
    shown += [name for name in realism.table["property"].unique() if "days" in name]
    rows = max(1, -(-len(shown) // 3))
    figure, panels = new_figure(rows, 3, size=(9, 3 * rows))
    for panel, name in zip(panels.flat, shown, strict=False):
        keys = [key for key in realism.observed if key[0] == name]
        seen = np.hstack([realism.observed[key] for key in keys])
        drawn = np.hstack([realism.simulated[key].mean(axis=0) for key in keys])
        _against(panel, seen, drawn, " (days a quarter)" * ("days" in name))
        panel.set_title(name.capitalize())
    for panel in panels.flat[len(shown) :]:
        panel.set_visible(False)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    caption = "A point for each site, quarter and variable. On the line, the model is right."
    return Figure("weather_sites", caption, figure)


def _against(panel: Any, observed: np.ndarray, simulated: np.ndarray, units: str) -> None:
    for quarter, (label, marker) in enumerate(zip(QUARTERS, "os^D", strict=True)):
        looks = {"s": 12, "marker": marker, "color": COLOURS[quarter], "alpha": 0.7, "lw": 0}
        panel.scatter(observed[quarter], simulated[quarter], label=label, **looks)
    middle = float(np.nanmean(observed))
    panel.axline((middle, middle), slope=1, color="grey", linewidth=0.8)
    panel.set(xlabel=f"Observed{units}", ylabel=f"Model{units}")


def _units(name: str) -> str:
    return _UNITS.get(VARIABLES[name][2], VARIABLES[name][2])
