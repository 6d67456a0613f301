"""Forecasters that advance a small latent state: their ensembles, diagnostics and report."""

from abc import abstractmethod
from typing import Literal

import numpy as np
import scipy
import xarray as xr

from rainlab import Evidence, Origins, Record, option
from rainlab.report import Section
from rainlab_deep.anomalies import Anomalies
from rainlab_deep.base import DeepForecaster
from rainlab_deep.hurdle import UsualRain, excess_of, weibull_exceeded, weibull_scale
from rainlab_deep.latent.calibration import Calibration, signal_of
from rainlab_deep.latent.noise import Noise
from rainlab_deep.modes.analysis import Latent
from rainlab_deep.modes.region import region_mask
from rainlab_deep.modes.report import reconstruction_section, spectrum_section
from rainlab_deep.windows import calendar_days, cut, thinned, usable_origins

Output = Literal["ensemble", "mean", "raw"]
OUTPUT_HELP = (
    "ensemble: calibrated members. mean: their exact mean, as one member. raw: the decoded "
    "forecast, cut at zero"
)
_CALIBRATION_ORIGINS = 1500
_CALIBRATION_VALUES = 300_000
_NOISE_ORIGINS = 700
_NOISE_VALUES = 250_000


class LatentForecaster(DeepForecaster):
    """A subclass has the option `output`, and its `fit` sets `anomalies` and calls `_calibrate`."""

    records = {
        "anomalies": Anomalies,
        "calibration": Calibration,
        "climate": UsualRain,
        "noise": Noise,
    }
    region: str | list[list[float]] | None = option(
        None, "For the report's mode enrichment: a GeoJSON or NetCDF mask file, or [lon, lat] pairs"
    )
    analysis_window: int = option(64, "Days per window of the report's DMD analysis", minimum=8)

    @abstractmethod
    def _predict(self, record: Record, origins: np.ndarray, horizon: int) -> np.ndarray:
        """Anomalies (origin, lead, site), from the days up to each origin."""

    @abstractmethod
    def _encode(self, record: Record, train: Record) -> tuple[np.ndarray, np.ndarray]:
        """The latent states (time, mode), and the anomalies (time, site) decoded from them alone.

        `train` is the record of the fit.
        """

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        dims = ("origin", "member", "lead", "site")
        forecast = self._predict(origins.history, origins.positions, origins.horizon)
        day = calendar_days(origins.history.days, origins.positions, 0, origins.horizon)
        if self.options["output"] == "raw":
            rain = self.anomalies.rain(forecast, day) * self.climate.ever_wet
            return xr.DataArray(rain[:, None], dims=dims)
        signal = signal_of(self.anomalies, forecast, day)
        wet, mean, shape = self.calibration.distribution(self.climate, signal, day)
        if self.options["output"] == "mean":
            return xr.DataArray((wet * (self.climate.threshold + mean))[:, None], dims=dims)
        scale, dry_below = weibull_scale(mean, shape), -scipy.special.ndtri(wet)
        count, horizon, sites = wet.shape
        rain = np.zeros((horizon, count * members * sites), np.float32)
        for lead, scores in enumerate(self.noise.leads(horizon, count * members, rng)):
            drawn = np.flatnonzero(scores.reshape(count, members, sites) > dry_below[:, None, lead])
            case = drawn // (members * sites) * sites + drawn % sites
            chance, *weibull = (x[:, lead].ravel()[case] for x in (wet, scale, shape))
            tail = scipy.special.ndtr(-scores.ravel()[drawn]) / chance
            rain[lead, drawn] = self.climate.threshold + weibull_exceeded(tail, *weibull)
        rain = rain.reshape(horizon, count, members, sites)
        return xr.DataArray(rain, dims=("lead", "origin", "member", "site"))

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        error = self._reconstruction(evidence) - evidence.test.values
        return {
            "reconstruction_mae": float(np.nanmean(np.abs(error), dtype=float)),
            "reconstruction_rmse": float(np.sqrt(np.nanmean(error**2, dtype=float))),
        }

    def report(self, evidence: Evidence) -> list[Section]:
        latent = Latent.of(evidence.record, *self._encode(evidence.record, evidence.train))
        region = region_mask(self.region, evidence.record)
        return [
            reconstruction_section(evidence.test, self._reconstruction(evidence)),
            spectrum_section(evidence, latent, self.analysis_window, region),
        ]

    def _reconstruction(self, evidence: Evidence) -> np.ndarray:
        decoded = self._encode(evidence.test, evidence.train)[1]
        return self.anomalies.rain(decoded, evidence.test.days.calendar_day)

    def _prepare(self, record: Record, seasonal: bool = True) -> np.ndarray:
        """Learn the climatology, and return the record's anomalies."""
        region_mask(self.region, record)  # A bad region must not surface after the training.
        self.anomalies: Anomalies = Anomalies.fit(record, self.options["transform"], seasonal)
        self.climate: UsualRain = UsualRain.fit(record, self.anomalies.half_width)
        return self.anomalies.of(record.values, record.days.calendar_day)

    def _recent(self, record: Record, origins: np.ndarray, past: int) -> np.ndarray:
        """Anomalies (origin, past, site) up to each origin."""
        rain = cut(record.values, record.days, origins, past)
        return self.anomalies.of(rain, calendar_days(record.days, origins, past))

    @staticmethod
    def _calibration_origins(record: Record) -> np.ndarray:
        most = max(_CALIBRATION_ORIGINS, _CALIBRATION_VALUES // len(record.sites))
        return thinned(usable_origins(record.values, record.days), most)

    def _calibrate(
        self, record: Record, origins: np.ndarray, forecast: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Learn what rain follows the `forecast` anomalies (origin, lead, site)."""
        horizon, sites = forecast.shape[1:]
        day = calendar_days(record.days, origins, 0, horizon)
        rain = cut(record.values, record.days, origins, 0, horizon)
        signal = signal_of(self.anomalies, forecast, day)
        self.calibration: Calibration = Calibration.fit(self.climate, signal, rain, day, rng)
        if self.options["output"] != "ensemble":
            return
        most = max(_NOISE_ORIGINS, _NOISE_VALUES // sites)
        some = thinned(np.arange(len(origins)), most)
        wet, mean, shape = self.calibration.distribution(self.climate, signal[some], day[some])
        wet, rain = wet.clip(1e-6, 1 - 1e-6), rain[some]
        relative = excess_of(rain, self.climate.threshold) / weibull_scale(mean, shape)
        scores = -scipy.special.ndtri((wet * np.exp(-(relative**shape))).clip(1e-6))
        scores[rain == 0] = -np.inf
        self.noise: Noise = Noise.fit(scores, -scipy.special.ndtri(wet), rng)
