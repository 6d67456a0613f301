"""A record's windows as tensors for the autoencoder: its loss, forecasts and latent states."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from rainlab import Record
from rainlab_deep.ae3d_dmd.autoencoder import ENCODER_DAYS, Autoencoder
from rainlab_deep.anomalies import Anomalies
from rainlab_deep.windows import calendar_days, cut, window_rows

# The most cells times days to hold in one batch when no gradient is needed.
_BATCH_CELLS = 100_000
_DAYS_AT_ONCE = 64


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
        return {"loss": total, "reconstruction": reconstruction, "prediction": prediction}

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
    def encode(self) -> tuple[np.ndarray, np.ndarray]:
        """Each day's state (time, rank), and its anomalies (time, site) decoded again."""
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
            projected = self.network.project(latent).cpu().numpy()
            rebuilt = self.grid.to_sites(self.network.decode(latent).cpu().numpy())
            for window, count in zip(range(len(batch)), new_days, strict=False):
                states.append(projected[window, -count:])
                decoded.append(rebuilt[window, -count:])
        return np.concatenate(states).astype(float), np.concatenate(decoded)

    def _batches(self, origins: np.ndarray, days: int) -> Iterator[np.ndarray]:
        size = max(1, _BATCH_CELLS // (days * self.grid.mask.size))
        return (origins[start : start + size] for start in range(0, len(origins), size))
