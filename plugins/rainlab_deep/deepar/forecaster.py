"""DeepAR (Salinas et al. 2020), with the network and the likelihood of GluonTS."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import FitContext, Needs, Origins, Record, option
from rainlab_deep.anomalies import Anomalies
from rainlab_deep.base import INSTALL
from rainlab_deep.hurdle import UsualRain
from rainlab_deep.training.forecaster import NeuralForecaster
from rainlab_deep.windows import split_origins

_TRAINING_CASES = 2_000_000
_VALIDATION_CASES = 4096
# Option: its compact value, and that of the thesis's Annex A.
_PRESETS: dict[str, tuple[Any, Any]] = {
    "context": (20, 120),
    "lags": ([1, 2], []),
    "hidden_size": (24, 64),
    "layers": (1, 5),
    "distribution": ("hurdle", "student_t"),
    "epochs": (20, 100),
    "patience": (8, 100),
    "batch_size": (128, 64),
    "batches": (50, 50),
    "learning_rate": (1e-2, 1e-2),
    "anneal": (True, False),
}


class DeepAr(NeuralForecaster):
    """One recurrent network for the series of all sites, which are forecast independently."""

    name = "deepar"
    needs = Needs(amounts=True, packages=("torch", "lightning", "gluonts"), install=INSTALL)
    records = {"climate": UsualRain}
    presets = {
        preset: {name: values[column] for name, values in _PRESETS.items()}
        for column, preset in enumerate(("compact", "thesis"))
    }
    context: int | None = option(
        None, "Days that the network runs over before an origin", minimum=2
    )
    lags: list[int] | None = option(
        None, "Earlier days fed to each step; [] takes GluonTS's, of up to three years", minimum=1
    )
    hidden_size: int | None = option(None, "Units of an LSTM layer", minimum=1)
    layers: int | None = option(None, "LSTM layers", minimum=1)
    dropout: float = option(0.1, "Between LSTM layers", minimum=0, maximum=0.9)
    distribution: Literal["hurdle", "student_t"] | None = option(
        None, "A dry mass with Weibull amounts, or GluonTS's Student t cut at the wet threshold"
    )

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        training, validation, first = split_origins(record.values, record.days, self.validation)
        self.climate = UsualRain.fit(record, Anomalies.fit(record, "sqrt").half_width)
        self.horizon, self.mean = context.horizon, float(np.nanmean(record.values))
        rng = context.rng("cases")
        with self._untrained(context) as network:
            from rainlab_deep.deepar.site_series import SiteSeries
            from rainlab_deep.training.loop import TrainingSet

            series = SiteSeries(network, record, self.climate)
            examples = TrainingSet(
                _cases(record, training, _TRAINING_CASES, rng),
                _cases(record, validation, _VALIDATION_CASES, rng),
                lambda cases, learn: series.losses(cases, first if learn else None),
            )
            self._train(network, examples, context)

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        with self._trained() as network:
            from rainlab_deep.deepar.site_series import SiteSeries

            series = SiteSeries(network, origins.history, self.climate)
            rain = series.sample(origins.positions, origins.horizon, members, rng)
        wet = (rain >= self.climate.threshold) & self.climate.ever_wet[:, None]
        return xr.DataArray(np.where(wet, rain, 0), dims=("lead", "origin", "site", "member"))

    def _build(self) -> Any:
        from rainlab_deep.deepar.site_series import build

        return build(self.options, self.horizon, self.climate.threshold, self.mean)


def _cases(record: Record, origins: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """Origins and sites whose next day was observed, as `origin * sites + site`."""
    sites = len(record.sites)
    rows, site = np.divmod(np.flatnonzero(~np.isnan(record.values[origins + 1])), sites)
    kept = rng.choice(len(rows), min(most, len(rows)), replace=False)
    return origins[rows[kept]] * sites + site[kept]
