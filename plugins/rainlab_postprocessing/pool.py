"""Several post-processors as one forecast."""

import numpy as np
import xarray as xr

from rainlab import FitContext, Forecaster, Needs, Origins, RainlabError, Record, create, option
from rainlab_postprocessing.base import DIMS


class Pool(Forecaster):
    """The equal mixture of several models' forecasts, in which their errors partly cancel.

    Each member is one model's at every lead and site, so it keeps that model's dependence.
    """

    name = "pool"
    needs = Needs(archive=True, amounts=True)
    models: list[str] = option(["glm", "emos", "idr"], "The forecasters, each with its defaults")

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        self.fitted = [create("forecaster", name) for name in self.models]
        unfit = [m.name for m in self.fitted if "forecast" not in m.tasks() or m.name == self.name]
        if unfit or not self.models:
            raise RainlabError(f"{self.key('models')} must list other models that can forecast.")
        for model in self.fitted:
            model.fit(record, covariates, context)

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        shape = members, origins.horizon, len(origins.positions), len(origins.history.sites)
        rain = np.empty(shape, np.float32)
        # Drawn, and not dealt in turn, so that members are independent and fair scores are fair.
        chosen = rng.integers(len(self.fitted), size=(members, shape[2]))
        for number, (model, own_rng) in enumerate(
            zip(self.fitted, rng.spawn(len(self.fitted)), strict=True)
        ):
            member, origin = np.nonzero(chosen == number)
            if member.size:
                place = (chosen == number).cumsum(axis=0)[member, origin] - 1
                own = model.forecast(origins, int(place.max()) + 1, own_rng).transpose(*DIMS).values
                rain[member, :, origin] = own[place % len(own), :, origin]
        return xr.DataArray(rain, dims=DIMS)
