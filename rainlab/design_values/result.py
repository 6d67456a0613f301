"""Design values as a table, a few sentences and a page."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rainlab.design_values.estimation import Estimation
from rainlab.design_values.figures import level_figure
from rainlab.errors import RainlabError, unknown
from rainlab.files import require_unused, write_csv
from rainlab.report import Figure, Section, Table
from rainlab.report.content import Finding
from rainlab.report.plotting import style

TABLE, PAGE = "design.csv", "design.html"
_SITES_DRAWN = 4


@dataclass(frozen=True, eq=False, repr=False)
class DesignValues:
    """What `rainlab.design` returns."""

    #: A row for each site, quantity and return period.
    table: pd.DataFrame
    estimation: Estimation
    failed_uses: list[str]

    def __repr__(self) -> str:
        levels = self.levels().to_string(index=False)
        return "\n\n".join(
            [" ".join(self._headline()), f"{self._caption()}\n{levels}", *self._doubts()]
        )

    def _repr_html_(self) -> str:
        from rainlab.report.page import html_fragment

        return html_fragment(self._answer())

    def levels(self, site: str | None = None) -> pd.DataFrame:
        """One site's levels with their intervals, as text: a column for each return period."""
        rows = self._rows(site)
        titles = {q.name: f"{q.title} ({q.units})" for q in self.estimation.quantities}
        cells = rows.assign(text=[_with_interval(*row) for row in rows[_MODEL].to_numpy()])
        wide = cells.pivot_table("text", "quantity", "return_period", "first", sort=False)
        wide = wide.rename(index=titles, columns="{:g} years".format).fillna("")
        return wide.rename_axis(index="Return period", columns=None).reset_index()

    def plot(self, site: str | None = None) -> Any:
        """A Matplotlib figure of one site's levels, by default the catchment's."""
        rows, estimation = self._rows(site), self.estimation
        column = estimation.sites.index(rows["site"].iloc[0])
        observed = {quantity: years[:, column] for quantity, years in estimation.observed.items()}
        with style():
            return level_figure(rows, observed, estimation.criteria)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `design.csv` and `design.html`."""
        from rainlab.report.page import write_page

        require_free(folder := Path(folder), overwrite)
        write_csv(folder / TABLE, self.table.round(2))
        model = self.estimation.model
        subtitle = f"{model.forecaster.name}, fitted on {model.fitted_on.span()}"
        made_up = ["SYNTHETIC: the record that this model was fitted on is made up."]
        write_page(
            folder / PAGE,
            "Design values",
            self._sections(),
            answer=[*self._answer(), self._figure(0)],
            subtitle=subtitle,
            banners=made_up * model.layout.synthetic,
        )

    def _rows(self, site: str | None) -> pd.DataFrame:
        site = self.estimation.sites[0] if site is None else str(site)
        if site not in self.estimation.sites:
            raise unknown("site", site, self.estimation.sites)
        return self.table[self.table["site"] == site]

    def _place(self) -> str:
        weights = self.estimation.weights
        if weights is None:
            return f"at {self.estimation.sites[0]}"
        return f"for the mean of {(weights > 0).sum()} sites"

    def _longest(self) -> pd.DataFrame:
        """The first quantity at the longest return period, a row for each site."""
        rows = self.table[self.table["quantity"] == self.estimation.quantities[0].name]
        return rows[rows["return_period"] == rows["return_period"].max()]

    def _headline(self) -> list[str]:
        row, quantity = self._longest().iloc[0], self.estimation.quantities[0]
        level = (
            f"The {row['return_period']:g}-year level of the {quantity.title.lower()} "
            f"{self._place()} is {_with_interval(*row[_MODEL])} {quantity.units}."
        )
        if pd.isna(row["record_extreme"]):
            return [level]
        observed = (
            f"The most in the record's {row['record_years']} complete years is "
            f"{row['record_extreme']:.0f} {quantity.units}."
        )
        if pd.notna(row["gev"]):
            observed += f" A GEV fit to them gives {_with_interval(*row[_GEV])} mm."
        return [level, observed]

    def _caption(self) -> str:
        criteria = self.estimation.criteria
        bounds = f", with {100 * criteria.level:g}% intervals" * bool(criteria.refits)
        return f"Return levels {self._place()}{bounds}."

    def _doubts(self) -> list[str]:
        table, estimation, doubts = self.table, self.estimation, list(self.failed_uses)
        if estimation.record is None:
            doubts.append("The record was not at hand, so nothing here is checked against it.")
        apart = (table["upper"] < table["gev_lower"]) | (table["lower"] > table["gev_upper"])
        if apart.any():
            low = (table["model"] < table["gev"])[apart].sum()
            doubts.append(
                f"For {apart.sum()} of {table['gev'].notna().sum()} storm levels, at "
                f"{table['site'][apart].nunique()} site(s), the model's interval and the GEV's do "
                f"not overlap; the model is the lower in {low}. Look at those in {TABLE}."
            )
        if estimation.replays_record:
            doubts.append(
                "No synthetic day exceeds the record's wettest. This model replays observed days, "
                "so its rare storms and their intervals are too low. Choose another for storms."
            )
        elif estimation.model.forecaster.caveat:
            doubts.append(estimation.model.forecaster.caveat)
        if len(months := set(estimation.model.fitted_on.month.tolist())) < 12:
            doubts.append(f"A year here is the model's season, of {len(months)} month(s).")
        return doubts

    def _answer(self) -> list[Any]:
        doubts = [Finding("fair", "Caution", text) for text in self._doubts()]
        return [*self._headline(), *doubts, Table("design_levels", self._caption(), self.levels())]

    def _figure(self, number: int) -> Figure:
        site = self.estimation.sites[number]
        return Figure(f"design_{number}", f"Return levels: {site}.", self.plot(site))

    def _sections(self) -> list[Section]:
        estimation, longest, sections = self.estimation, self._longest(), []
        drawn = map(self._figure, range(1, min(len(estimation.sites), _SITES_DRAWN)))
        if len(estimation.sites) > 1:
            quantity = estimation.quantities[0]
            sites = pd.DataFrame(
                {
                    "site": longest["site"],
                    "model": [_with_interval(*row) for row in longest[_MODEL].to_numpy()],
                    "GEV fit": [_with_interval(*row) for row in longest[_GEV].to_numpy()],
                    "most in the record": longest["record_extreme"].round(),
                    "complete years": longest["record_years"],
                }
            )
            if estimation.weights is not None:
                sites["weight"] = [1, *estimation.weights.round(4)]
            caption = (
                f"{quantity.title} ({quantity.units}), {longest['return_period'].iloc[0]:g}-year "
                f"level. {TABLE} has every quantity and period at every site."
            )
            sections.append(Section("By site", [Table("design_sites", caption, sites), *drawn]))
        return [*sections, Section("Method", self._method(), 90)]

    def _method(self) -> list[Any]:
        criteria = self.estimation.criteria
        intervals = (
            f"The intervals come from {criteria.refits} new fits of the model, each to a synthetic "
            "record as long as the real one. They hold the uncertainty of the fit, and not that of "
            "the choice of model or of a changing climate."
        )
        return [
            f"The levels are read from {self.estimation.years:,} synthetic years. A storm is a "
            "total over consecutive observing days, which is less than that of the wettest 24 "
            f"hours. A dry spell is a run of days under {criteria.dry_below:g} mm. A drought of n "
            "years has the return period T if one in T / n such runs of years is drier.",
            *[intervals] * bool(criteria.refits),
            "The record's values and the GEV fit (by L-moments, from 15 years on) use the years "
            "that are at least 95% complete.",
        ]


_MODEL, _GEV = ["model", "lower", "upper"], ["gev", "gev_lower", "gev_upper"]


def require_free(folder: Path, overwrite: bool) -> None:
    if folder.is_file():
        raise RainlabError(f"{folder} is a file. Give --out the name of a folder.")
    require_unused([folder / TABLE, folder / PAGE], overwrite)


def _with_interval(value: float, lower: float, upper: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.0f}" + ("" if pd.isna(lower) else f" ({lower:.0f}–{upper:.0f})")
