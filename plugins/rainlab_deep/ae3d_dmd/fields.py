"""A record's windows as tensors for the autoencoder: its loss, forecasts and latent states."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from rainlab import Record
from rainlab_deep.ae3d_dmd.autoencoder import ENCODER_DAYS, Autoencoder
from rainlab_deep.ae3d_dmd.dmd import StateRegression
from rainlab_deep.anomalies import Anomalies
from rainlab_deep.windows import calendar_days, cut, thinned, window_rows

# The most cells times days to hold in one batch when no gradient is needed.
_BATCH_CELLS = 100_000
_DAYS_AT_ONCE = 64
_LIFT_DAYS = 600


class Fields:
    def __init__(
        self, network: Autoencoder, record: Record, anomalies: Anomalies, options: Mapping[str, Any]
    ) -> None:
        assert record.grid is not None
        self.network, self.record, self.grid = network, record, record.grid
        self.anomalies, self.options = anomalies, options

    def windows(
        self, origins: np.ndarray, past: int, ahead: int = 0, end: int | None = None
    ) -> tuple[Tensor, Tensor]:
        """(window, day, channel, row, column) and which days exist. Rows from `end` on do not."""
        days = self.record.days
        day = calendar_days(days, origins, past, ahead)
        values = self.anomalies.of(cut(self.record.values, days, origins, past, ahead), day)
        if end is not None:
            values[window_rows(days, origins, past, ahead)[0] >= end] = np.nan
        seen = ~np.isnan(values)
        exists = seen.any(axis=-1)
        usual = self.anomalies.centre[day] / self.anomalies.scale * exists[..., None]
        channels = np.stack([np.nan_to_num(values), seen, usual], axis=2, dtype=np.float32)
        fields, device = self.grid.to_field(channels, 0), self.network.project_maps.device
        return torch.from_numpy(fields).to(device), torch.from_numpy(exists).to(device)

    def losses(self, origins: np.ndarray, horizon: int, end: int | None) -> dict[str, Tensor]:
        """Mean squared errors over observed cells, and their weighted sum as `loss`."""
        options, past = self.options, self.options["window"]
        fields, exists = self.windows(origins, past, horizon, end)
        decoded, radius = self.network(fields[:, :past], exists[:, :past], horizon)
        target, seen = fields[:, :, 0], fields[:, :, 1]
        squares = ((decoded.float() - target).square() * seen).sum((0, 2, 3))
        counts = seen.sum((0, 2, 3))
        weights = options["lead_decay"] ** torch.arange(horizon, device=squares.device)
        reconstruction = squares[:past].sum() / counts[:past].sum().clamp(min=1)
        prediction = squares[past:] @ weights / (counts[past:] @ weights).clamp(min=1)
        penalty = (radius - options["spectral_limit"]).clamp(min=0).square().mean()
        total = (
            options["reconstruction_weight"] * reconstruction
            + options["prediction_weight"] * prediction
            + options["spectral_weight"] * penalty
        )
        if end is not None and options["operator"] == "record":
            # Only now, so that no forecast comes from an operator that has just seen its target.
            self._add_pairs(fields[:, : past + 1], forget=True)
        return {"loss": total, "reconstruction": reconstruction, "prediction": prediction}

    def solve_dmd(self, origins: np.ndarray) -> None:
        """Estimate `operator=record` afresh, from each of the origins and the day after it."""
        self.network.dmd, past = self.network.new_regression(), self.options["window"]
        for batch in self._batches(origins, past + 1):
            self._add_pairs(self.windows(batch, past, 1)[0])

    @torch.no_grad()
    def _add_pairs(self, fields: Tensor, forget: bool = False) -> None:
        """Today's and tomorrow's latents come from windows of the same length."""
        with torch.autocast(fields.device.type, enabled=False):
            today, tomorrow = (self._last_latent(days) for days in (fields[:, :-1], fields[:, 1:]))
            self.network.dmd.add(self.network.project(today), tomorrow, forget)

    def _last_latent(self, fields: Tensor) -> Tensor:
        return self.network.encode(fields[:, -ENCODER_DAYS:])[:, -1]

    @torch.no_grad()
    def lift(self) -> StateRegression:
        """The way back from a state to its full latent, by least squares on this record."""
        lift, past = self.network.new_regression(), min(self.options["window"], ENCODER_DAYS)
        for batch in self._batches(thinned(np.arange(len(self.record.days)), _LIFT_DAYS), past):
            latent = self._last_latent(self.windows(batch, past)[0])
            lift.add(self.network.project(latent), latent)
        return lift

    @torch.no_grad()
    def forecast(self, origins: np.ndarray, horizon: int) -> np.ndarray:
        """Anomalies (origin, lead, site)."""
        past = self.options["window"]
        parts = (
            self.network.forecast(*self.windows(batch, past), horizon).cpu().numpy()
            for batch in self._batches(origins, past + horizon)
        )
        return np.concatenate([self.grid.to_sites(part) for part in parts])

    @torch.no_grad()
    def encode(self, lift: StateRegression) -> tuple[np.ndarray, np.ndarray]:
        """Each day's state (time, rank), and the anomalies (time, site) decoded from the states."""
        mean_latent, mean_state, slopes = lift.solve(self.options["ridge"])
        reach = ENCODER_DAYS + 2 * (self.options["decoder_days"] - 1)
        if self.options["window"] < reach:
            # The network has only ever seen windows of this length.
            ends, past = np.arange(len(self.record.days)), self.options["window"]
        else:
            ends = np.concatenate(
                [
                    np.r_[
                        run.start + _DAYS_AT_ONCE - 1 : run.stop - 1 : _DAYS_AT_ONCE, run.stop - 1
                    ]
                    for run in self.record.days.sequences
                ]
            )
            past = _DAYS_AT_ONCE + reach - 1
        new_days = iter(np.diff(ends, prepend=-1))
        states, decoded = [], []
        for batch in self._batches(ends, past):
            latent = self.network.encode(self.windows(batch, past)[0])
            state = self.network.project(latent)
            latent = (mean_latent + (state - mean_state) @ slopes).view(latent.shape)
            projected = state.cpu().numpy()
            rebuilt = self.grid.to_sites(self.network.decode(latent).cpu().numpy())
            for window, count in zip(range(len(batch)), new_days, strict=False):
                states.append(projected[window, -count:])
                decoded.append(rebuilt[window, -count:])
        return np.concatenate(states).astype(float), np.concatenate(decoded)

    def _batches(self, origins: np.ndarray, days: int) -> Iterator[np.ndarray]:
        size = max(1, _BATCH_CELLS // (days * self.grid.mask.size))
        return (origins[start : start + size] for start in range(0, len(origins), size))
