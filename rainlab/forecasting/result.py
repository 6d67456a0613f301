"""An issued forecast, and its forms: text, a table, NetCDF and a page."""

import os
import tempfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.catchment import CATCHMENT
from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.files import require_unused, write_csv, write_text
from rainlab.forecasting.chances import TOTAL, WINDOW
from rainlab.forecasting.meteogram import meteogram
from rainlab.model import Model
from rainlab.report.content import Figure, Section, Table
from rainlab.report.page import html_fragment, write_page
from rainlab.report.plotting import style
from rainlab.runs.netcdf import write_ensemble

ENDINGS = ".csv", ".nc", ".html"
_SITES_PRINTED, _SITES_DRAWN = 40, 24


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IssuedForecast:
    """What `rainlab.forecast` returns. Amounts are in mm, and chances run from 0 to 1."""

    #: A row for each site and lead, and one for its `total`. The site `catchment` is their mean.
    table: pd.DataFrame
    #: `(member, lead, site)`.
    members: xr.DataArray
    model: Model
    origin: Days
    inputs: list[str]
    #: How many members the table comes from.
    drawn: int

    def __repr__(self) -> str:
        rows = self.table.iloc[: (1 + _SITES_PRINTED) * self._rows_per_site]
        shown = self._for_people(rows)
        shown["site"] = shown["site"].where(rows["lead"] == "1", "")
        lines = [*self._banners, self._headline, "", shown.to_string(index=False), ""]
        if len(rows) < len(self.table):
            lines.append(f"Only the first {_SITES_PRINTED} sites are shown. A .csv has them all.")
        return "\n".join([*lines, self._legend, self._method])

    def _repr_html_(self) -> str:
        with style():
            return html_fragment(self._answer(), self._banners)

    def plot(self, site: str | None = None) -> Any:
        """The meteogram of a site, by default the catchment's, as a Matplotlib figure."""
        rows = self._of(self.table["site"].iloc[0] if site is None else site)
        with style():
            return meteogram(rows, _place(rows))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """By its ending: the table as `.csv`, the members as `.nc`, or a page as `.html`."""
        require_free(path := Path(path), overwrite)
        if path.suffix.lower() == ".csv":
            write_csv(path, self.table.assign(origin=self.origin.iso(0)).round(4))
        elif path.suffix.lower() == ".nc":
            self._write_members(path)
        else:
            self._write_page(path)

    @property
    def _rows_per_site(self) -> int:
        return self.members.sizes["lead"] + 1

    def _of(self, site: str) -> pd.DataFrame:
        if (rows := self.table[self.table["site"] == site]).empty:
            raise RainlabError(f"The forecast has no site '{site}'.")
        return rows

    @property
    def _banners(self) -> list[str]:
        ahead = [name for name, own in self.model.predictors.reductions.items() if own.known_ahead]
        banners = [
            f"PERFECT PROGNOSIS: the model takes the coming values of {name} as certain, so it is "
            "too sure of itself if they are forecasts."
            for name in ahead
        ]
        made_up = "SYNTHETIC: the record that this model was fitted on is made up."
        return banners + [made_up] * self.model.layout.synthetic

    @property
    def _headline(self) -> str:
        rows = self.table.iloc[: self._rows_per_site]
        first, total = rows.iloc[0], rows.iloc[-1]

        def told(row: pd.Series, column: str, form: Any) -> str:
            usual = row[f"climatology_{column}"]
            return form(row[column]) + ("" if pd.isna(usual) else f" (usually {form(usual)})")

        where = "over the catchment" if first["site"] == CATCHMENT else f"at {_place(rows)}"
        chance = told(first, "chance_wet", _percent)
        text = f"The chance of rain {where} on {first['date']} is {chance}."
        unit = "wet days" if self.model.layout.occurrence_only else "mm"
        expected = told(total, "mean", lambda mean: f"{mean:.1f} {unit}")
        return f"{text} The {len(rows) - 1} day(s) to {total['date']} should bring {expected}."

    @property
    def _legend(self) -> str:
        text = "A column such as q90 is the amount that 90% of the members stay under."
        if self.table["climatology_mean"].isna().all():
            return text
        usual = f"In brackets is climatology: what was observed within {WINDOW} days of this date."
        return f"{usual} {text}"

    @property
    def _method(self) -> str:
        model = self.model
        text = f"Issued at the end of {self.origin.iso(0)} by {model.forecaster.name}"
        text += f", fitted on {model.fitted_on.span()}"
        text += f", from {' and '.join(self.inputs)}." if self.inputs else "."
        if self.drawn == 1 or model.forecaster.own_members:
            return f"{text} It has {self.drawn} member(s)."
        error = 50 / np.sqrt(self.drawn)
        return (
            f"{text} Of {self.drawn:,} members, a chance has a standard error under {error:.2g}%."
        )

    def _for_people(self, rows: pd.DataFrame) -> pd.DataFrame:
        names = [_place(rows.iloc[[k]]) for k in range(0, len(rows), self._rows_per_site)]
        shown: dict[str, Any] = {"site": np.repeat(names, self._rows_per_site)}
        shown["day"] = rows["date"].where(rows["lead"] != TOTAL, TOTAL).to_numpy()
        for column in rows.columns[4:]:
            if column.startswith("climatology_"):
                continue
            is_chance = column.startswith("chance_")
            form = _percent if is_chance else "{:.1f}".format
            head = column.removeprefix("chance_").replace("mm", " mm")
            head = "rain" if head == "wet" else f">= {head}" if is_chance else f"{head}, mm"
            shown["wet days" if self.model.layout.occurrence_only and not is_chance else head] = [
                form(own) + ("" if pd.isna(usual) else f" ({form(usual)})")
                for own, usual in zip(rows[column], rows[f"climatology_{column}"], strict=True)
            ]
        return pd.DataFrame(shown, index=rows.index)

    def _answer(self) -> list[Any]:
        rows = self.table.iloc[: self._rows_per_site]
        table = Table("forecast", self._legend, self._for_people(rows).drop(columns="site"))
        return [self._headline, Figure("meteogram", "", meteogram(rows, _place(rows))), table]

    def _write_page(self, path: Path) -> None:
        with style(), tempfile.TemporaryDirectory() as scratch:
            sections = [Section("How it was made", [self._method], order=90)]
            if len(others := self.table.iloc[self._rows_per_site :]):
                totals = others[others["lead"] == TOTAL].nlargest(_SITES_DRAWN, "mean")
                figures = [
                    Figure(f"site_{k}", "", meteogram(self._of(site), _place(self._of(site))))
                    for k, site in enumerate(totals["site"])
                ]
                every = Table("sites", self._legend, self._for_people(others))
                title = f"Meteograms of {len(figures)} site(s), the wettest first"
                sections += [Section("Every site", [every], 10), Section(title, [*figures], 20)]
            title = f"Rain forecast from {self.origin.iso(0)}"
            page = Path(scratch) / "forecast.html"
            write_page(page, title, sections, answer=self._answer(), banners=self._banners)
            write_text(path, page.read_text(encoding="utf-8"))

    def _write_members(self, path: Path) -> None:
        attrs = {
            "title": f"Rain forecast of {self.model.forecaster.name}",
            "source": f"rainlab {version('rainlab')}",
            "origin": self.origin.iso(0),
            "comment": " ".join([*self._banners, self._method]),
        }
        by_day = self.members.swap_dims(lead="time").drop_vars("origin")
        write_ensemble(path, by_day, self.model.layout.grid, attrs)


def require_free(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in ENDINGS or path.is_dir():
        raise RainlabError(f"{path} must be a file that ends in {', '.join(ENDINGS)}.")
    require_unused([path], overwrite)


def _place(rows: pd.DataFrame) -> str:
    """A name from a file must not be able to steer the terminal."""
    name = str(rows["name"].iloc[0] or rows["site"].iloc[0])
    return "".join(letter if letter.isprintable() else " " for letter in name)


def _percent(chance: float) -> str:
    """A chance that is not quite nil or certain must not read so."""
    return "<1%" if 0 < chance < 0.005 else ">99%" if 0.995 <= chance < 1 else f"{chance:.0%}"
