"""The linear counterpart of the autoencoder, which needs no torch."""

import numpy as np
import xarray as xr

from rainlab import FitContext, Needs, Record, option
from rainlab_deep.anomalies import Transform
from rainlab_deep.eof_dmd.linear import LinearDmd, held_out_forecasts
from rainlab_deep.latent.forecaster import OUTPUT_HELP, LatentForecaster, Output


class EofDmd(LatentForecaster):
    """Ridge dynamic mode decomposition on the EOFs of a grid or a gauge network.

    The ensemble is calibrated on forecasts of training days that the operator had not seen.
    """

    name = "eof_dmd"
    needs = Needs(amounts=True)
    records = {**LatentForecaster.records, "linear": LinearDmd}
    rank: int = option(128, "The most EOFs to keep", minimum=1)
    delays: int = option(3, "Days in the state, up to the origin", minimum=1, maximum=12)
    ridge: float | None = option(
        None, "Penalty, in days' worth of variance; null cross-validates it", minimum=1e-9
    )
    transform: Transform = option("sqrt", "What the model sees of rain; log is log(1 + rain)")
    output: Output = option("ensemble", OUTPUT_HELP)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        anomalies, days = self._prepare(record), record.days
        self.linear, others = LinearDmd.fit(anomalies, days, self.rank, self.delays, self.ridge)
        if self.output != "raw":
            origins = self._calibration_origins(record)
            forecast = held_out_forecasts(others, anomalies, days, origins, context.horizon)
            self._calibrate(record, origins, forecast, context.rng("calibration"))

    def _predict(self, record: Record, origins: np.ndarray, horizon: int) -> np.ndarray:
        return self.linear.forecast(self._recent(record, origins, self.delays), horizon)

    def _encode(self, record: Record, train: Record) -> tuple[np.ndarray, np.ndarray]:
        states = self.linear.states(self.anomalies.of(record.values, record.days.calendar_day))
        return states, (states @ self.linear.patterns.T).astype(np.float32)
