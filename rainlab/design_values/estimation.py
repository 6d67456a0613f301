"""Return levels from a model's synthetic years, with those of the record beside them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rainlab.data.catchment import CATCHMENT, catchment_mean
from rainlab.data.record import Record
from rainlab.design_values.criteria import Criteria, Quantity
from rainlab.design_values.gev import gev_levels
from rainlab.design_values.refits import interval, over_refits
from rainlab.design_values.yearly import Yearly, return_levels
from rainlab.generation.request import Request
from rainlab.generation.seasons import Seasons
from rainlab.generation.stream import Generation
from rainlab.model import Model
from rainlab.numerics import spawn

# Unless told otherwise, as many synthetic years as hold this many values, within these limits.
_VALUES, _YEARS = 60_000_000, (2000, 10_000)
_LEAST_REFIT_YEARS = 1000


@dataclass(frozen=True, eq=False)
class Estimation:
    model: Model
    #: On the model's sites, in their order.
    record: Record | None
    criteria: Criteria
    #: The catchment's, if there is one. Its mean comes before the sites.
    weights: np.ndarray | None

    @property
    def sites(self) -> list[str]:
        own = self.model.layout.sites.tolist()
        mean = f"{CATCHMENT} mean" if CATCHMENT in own else CATCHMENT
        return own if self.weights is None else [mean, *own]

    @cached_property
    def quantities(self) -> list[Quantity]:
        return self.criteria.quantities(not self.model.layout.occurrence_only)

    @cached_property
    def years(self) -> int:
        year_values = len(np.unique(self.model.fitted_on.calendar_day)) * len(self.sites)
        usual = int(round(np.clip(_VALUES / year_values, *_YEARS), -3))
        return self.criteria.years or max(usual, 2 * self.criteria.least_years)

    @cached_property
    def observed(self) -> dict[Quantity, np.ndarray]:
        """(year, site) of the record, NaN in its incomplete years."""
        if self.record is None:
            return {quantity: np.full((1, len(self.sites)), np.nan) for quantity in self.quantities}
        days, seasons = self.record.days, Seasons.of(self.model, self.record.days.calendar)
        kept = seasons.kept[seasons.place(days)]
        first, last = days.season(seasons.first_month)[[0, -1]].tolist()
        yearly = self._yearly(range(first, last + 1))
        if kept.any():
            yearly.add(days[kept], self._with_catchment(self.record.values[kept]))
        lengths = np.array([len(seasons.days(year)) for year in yearly.years])
        return {quantity: yearly.values(quantity, lengths) for quantity in self.quantities}

    @cached_property
    def synthetic(self) -> Yearly:
        return self._simulated(self.model, self.criteria.seed, self.years)

    @property
    def replays_record(self) -> bool:
        """Whether no site's wettest day in all the synthetic years exceeds the observed one."""
        if self.record is None or self.record.occurrence_only:
            return False
        made = self.synthetic.wettest_day[-len(self.record.sites) :]
        return bool((made <= 1.001 * np.fmax.reduce(self.record.values, axis=0)).all())

    def table(self) -> pd.DataFrame:
        criteria = self.criteria
        estimate = self._levels(self.synthetic)
        ends = np.full((2, *estimate.shape), np.nan)
        if criteria.refits:
            years = min(self.years, max(_LEAST_REFIT_YEARS, criteria.least_years))
            refitted = over_refits(
                lambda model, seed: self._levels(self._simulated(model, seed, years, shown=False)),
                self.model,
                self.record,
                criteria.refits,
                criteria.seed,
            )
            ends = interval(estimate, refitted, criteria.level)
        tables = [
            self._rows(quantity, {"model": estimate[k], "lower": ends[0, k], "upper": ends[1, k]})
            for k, quantity in enumerate(self.quantities)
        ]
        table = pd.concat(tables).sort_index(kind="stable")
        return table.dropna(subset="model").reset_index(drop=True)

    def _rows(self, quantity: Quantity, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """`columns` are (period, site). The rows are indexed by the site's number."""
        periods, yearly = self.criteria.periods, self.observed[quantity]
        gev = np.full((3, len(periods), len(self.sites)), np.nan)
        if quantity.family == "storm":
            for site, maxima in enumerate(yearly.T):
                rng = spawn(self.criteria.seed, "gev", quantity.name, site)
                gev[..., site] = gev_levels(maxima.astype(float), periods, self.criteria.level, rng)
        extreme = np.fmin if quantity.family == "drought" else np.fmax
        every = {
            "site": np.array(self.sites, object),
            "quantity": quantity.name,
            "units": quantity.units,
            "return_period": np.array(periods)[:, None],
            **columns,
            "record": return_levels(yearly, quantity, periods),
            **dict(zip(("gev", "gev_lower", "gev_upper"), gev, strict=True)),
            "record_extreme": extreme.reduce(yearly, axis=0),
            "record_years": np.isfinite(self.observed[Quantity("dry spell")]).sum(axis=0),
        }
        flat = {k: np.broadcast_to(np.asarray(v), gev.shape[1:]).ravel() for k, v in every.items()}
        return pd.DataFrame(flat, np.tile(np.arange(len(self.sites)), len(periods)))

    def _simulated(self, model: Model, seed: int, years: int, shown: bool = True) -> Yearly:
        generation = Generation(model, Request(years=years, seed=seed))
        yearly = self._yearly(range(generation.start, generation.start + years))
        for piece in generation.shown_pieces() if shown else generation.pieces():
            yearly.add(piece.days, self._with_catchment(piece.rain))
        return yearly

    def _levels(self, yearly: Yearly) -> np.ndarray:
        """(quantity, period, site)."""
        periods = self.criteria.periods
        return np.stack([return_levels(yearly.values(q), q, periods) for q in self.quantities])

    def _yearly(self, years: range) -> Yearly:
        layout = self.model.layout
        storms = [quantity.length for quantity in self.quantities if quantity.family == "storm"]
        # Packed values land a hair under the threshold that they are meant to equal.
        dry_below = 0.5 if layout.occurrence_only else 0.999 * self.criteria.dry_below
        return Yearly(years, layout.season_start, len(self.sites), storms, dry_below)

    def _with_catchment(self, rain: np.ndarray) -> np.ndarray:
        if self.weights is None:
            return rain
        return np.column_stack([catchment_mean(rain, self.weights), rain])
