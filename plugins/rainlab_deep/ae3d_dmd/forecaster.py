"""A 3D convolutional autoencoder whose latent state is advanced by DMD (Saquel 2026)."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import Evidence, FitContext, Needs, RainlabError, Record, option
from rainlab_deep.anomalies import Transform
from rainlab_deep.base import INSTALL
from rainlab_deep.eof_dmd.linear import LinearDmd, held_out_forecasts
from rainlab_deep.eofs import leading_patterns
from rainlab_deep.latent.forecaster import OUTPUT_HELP, LatentForecaster, Output
from rainlab_deep.training.forecaster import NeuralForecaster
from rainlab_deep.windows import cut, split_origins, thinned

_VALIDATION_ORIGINS = 400
# Option: its compact value, and that of the thesis's Annex A.
_PRESETS: dict[str, tuple[Any, Any]] = {
    "window": (2, 64),
    "filters": ([8, 16], [32, 64]),
    "decoder_days": (1, 3),
    "rank": (16, 32),
    "operator": ("record", "window"),
    "spectral_weight": (0.1, 5e-6),
    "reconstruction_weight": (0.1, 1.0),
    "prediction_weight": (1.0, 2.0),
    "lead_decay": (0.4, 1.0),
    "transform": ("sqrt", "none"),
    "seasonal": (True, False),
    "blend": (False, False),
    "output": ("ensemble", "raw"),
    "epochs": (14, 60),
    "patience": (8, 20),
    "batch_size": (16, 8),
    "batches": (100, 0),
    "learning_rate": (5e-3, 1e-3),
    "anneal": (True, False),
}


class Ae3dDmd(NeuralForecaster, LatentForecaster):
    """A causal 3D autoencoder with dynamic mode decomposition in its latent space."""

    name = "ae3d_dmd"
    needs = Needs(grid=True, amounts=True, packages=("torch", "lightning"), install=INSTALL)
    records = {**LatentForecaster.records, "linear": LinearDmd}
    presets = {
        preset: {name: values[column] for name, values in _PRESETS.items()}
        for column, preset in enumerate(("compact", "thesis"))
    }
    window: int | None = option(None, "Days that a forecast sees, up to its origin", minimum=1)
    filters: list[int] | None = option(None, "Channels of the two encoder layers", minimum=1)
    decoder_days: int | None = option(None, "Days that a decoder kernel spans", minimum=1)
    rank: int | None = option(None, "The size of the projected latent state", minimum=1)
    operator: Literal["record", "window", "shared"] | None = option(
        None, "A DMD of all training days, or of each window; shared is a trained matrix, no DMD"
    )
    ridge: float = option(1e-4, "The penalty of the DMD", minimum=1e-9)
    spectral_limit: float = option(
        0.99, "A larger spectral radius is penalised and scaled down", minimum=0.01, maximum=1
    )
    spectral_weight: float | None = option(None, "The weight of that penalty", minimum=0)
    reconstruction_weight: float | None = option(None, "Its weight in the loss", minimum=0)
    prediction_weight: float | None = option(None, "Its weight in the loss", minimum=0)
    lead_decay: float | None = option(
        None, "Each lead's weight in the loss, over that of the lead before", minimum=0, maximum=1
    )
    transform: Transform | None = option(None, "What the model sees of rain; log is log(1 + rain)")
    seasonal: bool | None = option(None, "Centre on each cell's annual cycle, not on one mean")
    blend: bool | None = option(
        None, "Average with eof_dmd's forecast, weighted on the validation period"
    )
    output: Output | None = option(None, OUTPUT_HELP)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.options["filters"]) != 2:
            raise RainlabError(f"{self.key('filters')} must be two numbers, such as [8,16].")
        if self.operator == "window" and self.options["window"] < 8:
            raise RainlabError(
                f"{self.key('operator')}=window estimates the dynamics from each window, and "
                f"{self.window} days are too few. Set {self.key('window')} to 8 or more."
            )

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        import torch

        from rainlab_deep.ae3d_dmd.fields import Fields
        from rainlab_deep.training.loop import TrainingSet

        assert record.grid is not None
        training, validation, first = split_origins(record.values, record.days, self.validation)
        anomalies, horizon = self._prepare(record, bool(self.seasonal)), context.horizon
        self.grid_shape = record.grid.shape
        patterns, _ = leading_patterns(anomalies[:first], self.options["rank"])
        with self._untrained(context) as network:
            network.start_from(torch.tensor(record.grid.to_field(patterns.T, 0)).float())
            fields = Fields(network, record, self.anomalies, self.options)
            examples = TrainingSet(
                training,
                thinned(validation, _VALIDATION_ORIGINS),
                lambda origins, learn: fields.losses(origins, horizon, first if learn else None),
            )
            self._train(network, examples, context)
            if self.operator == "record":
                from rainlab_deep.training.runtime import to_arrays

                fields.solve_dmd(training)
                self.weights = to_arrays(network.state_dict())
            self.network_weight = 1.0
            if self.output == "raw" and not self.blend:
                return
            origins = np.union1d(self._calibration_origins(record), validation[-1:])
            forecast = fields.forecast(origins, horizon)
            if self.blend:
                forecast = self._fit_blend(record, anomalies, origins, forecast, first)
            if self.output != "raw":
                self._calibrate(record, origins, forecast, context.rng("calibration"))

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        scores = super().diagnose(evidence) | {"network_weight": self.network_weight}
        return scores | ({"blend_share/eof_dmd": 1 - self.network_weight} if self.blend else {})

    def _fit_blend(
        self,
        record: Record,
        anomalies: np.ndarray,
        origins: np.ndarray,
        forecast: np.ndarray,
        first: int,
    ) -> np.ndarray:
        """The blend at `origins`, weighted by least squares on days that neither model learned."""
        days, horizon, unseen = record.days, forecast.shape[1], origins + 1 >= first
        self.linear, others = LinearDmd.fit(anomalies, days)
        linear = held_out_forecasts(others, anomalies, days, origins, horizon)
        error = cut(anomalies, days, origins[unseen], 0, horizon) - linear[unseen]
        change = np.where(np.isnan(error), np.nan, (forecast - linear)[unseen])
        weighted = change * self.options["lead_decay"] ** np.arange(horizon)[:, None]
        best = np.nansum(weighted * error) / max(np.nansum(weighted * change), 1e-12)
        # These days also chose the epoch, so they flatter the network: a doubtful weight shrinks.
        self.network_weight = float(np.clip(best, 0, 1) ** 2)
        return linear + self.network_weight * (forecast - linear)

    def _build(self) -> Any:
        from rainlab_deep.ae3d_dmd.autoencoder import Autoencoder

        return Autoencoder(self.grid_shape, self.options)

    def _predict(self, record: Record, origins: np.ndarray, horizon: int) -> np.ndarray:
        with self._trained() as network:
            from rainlab_deep.ae3d_dmd.fields import Fields

            fields = Fields(network, record, self.anomalies, self.options)
            forecast = fields.forecast(origins, horizon)
        if not self.blend:
            return forecast
        linear = self.linear.forecast(self._recent(record, origins, self.linear.delays), horizon)
        return linear + self.network_weight * (forecast - linear)

    def _encode(self, record: Record, train: Record) -> tuple[np.ndarray, np.ndarray]:
        with self._trained() as network:
            from rainlab_deep.ae3d_dmd.fields import Fields

            lift = Fields(network, train, self.anomalies, self.options).lift()
            return Fields(network, record, self.anomalies, self.options).encode(lift)
