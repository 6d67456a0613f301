"""The weather of a run: fitted in each fold, drawn for the run's own rain, and scored."""

import logging
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.interfaces.context import FitContext
from rainlab.runs.plan import Plan
from rainlab.weather.ensemble import with_weather
from rainlab.weather.layer import ClimateChoice, WeatherLayer
from rainlab.weather.realism import MOST_MEMBERS, WeatherRealism
from rainlab.weather.screening import TooLittleWeather

#: The most values of weather that a run holds. It draws fewer members to stay within them.
_MOST_VALUES = 100_000_000
log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class WeatherOutcome:
    #: That of the last fold that has one.
    layer: WeatherLayer
    #: `pr` and the rest on the scored days, as (member, time, site) for the first members.
    ensemble: xr.Dataset
    observed: xr.Dataset
    realism: WeatherRealism


class WeatherRun:
    """It does nothing for a plan without weather."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.layer: WeatherLayer | None = None
        self.drawn: list[xr.Dataset] = []
        self.refused: list[RainlabError] = []

    def fit(self, fold: int, context: FitContext) -> WeatherLayer | None:
        plan, train = self.plan, self.plan.folds[fold].train
        if plan.weather is None:
            return None
        record, weather = plan.record.select_days(train), plan.weather.isel(time=train)
        try:
            with context.timed("weather"):
                self.layer = WeatherLayer.fit(plan.settings.weather.model, record, weather, context)
        except TooLittleWeather as error:
            # A short series of weather may lie wholly in one fold's test years.
            self.refused.append(error)
            if len(self.refused) == len(plan.folds):
                raise
            log.warning("Fold %d is fitted without weather. %s", fold + 1, error)
            return None
        return self.layer

    def draw(self, layer: WeatherLayer | None, rain: xr.DataArray, context: FitContext) -> None:
        """For one fold's simulated rain, in the climate that the trend gives each day."""
        plan = self.plan
        if layer is None or plan.settings.task.name not in ("simulate", "reconstruct"):
            return
        per_member = (len(layer.attrs()) + 1) * plan.scored.sum() * len(plan.record.sites)
        members = max(1, int(_MOST_VALUES // per_member))
        if 4e-6 * per_member * len(rain) > plan.settings.output.max_ensemble_mb:
            members = min(members, MOST_MEMBERS)
        with context.timed("weather"):
            climate = ClimateChoice(follows_dates=True)
            self.drawn.append(with_weather(layer, rain[:members], context.seed, climate))

    def outcome(self, context: FitContext) -> WeatherOutcome | None:
        plan = self.plan
        if plan.weather is None or self.layer is None or not self.drawn:
            return None
        ensemble = self.drawn[0]
        if len(self.drawn) > 1:
            members = min(part.sizes["member"] for part in self.drawn)
            parts = [part.isel(member=slice(members)) for part in self.drawn]
            ensemble = xr.concat(parts, "time", "all", "minimal", "override").sortby("time")
        self.drawn.clear()
        whole = plan.weather.assign(pr=plan.record.rain)
        observed = whole.isel(time=np.isin(plan.record.days.number, Days.of(ensemble).number))
        fitted = np.any([fold.train for fold in plan.folds], axis=0)
        with context.timed("weather"):
            realism = WeatherRealism.of(
                ensemble, observed, whole.isel(time=fitted), bool(fitted[plan.scored].all())
            )
        if realism.table.empty:
            log.warning("The scored days have too little weather to score it.")
        return WeatherOutcome(
            layer=self.layer, ensemble=ensemble, observed=observed, realism=realism
        )
