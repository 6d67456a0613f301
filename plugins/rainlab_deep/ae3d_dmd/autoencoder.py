"""The 3D autoencoder of Saquel (2026) and its latent dynamics, made causal.

Time is neither strided nor padded on the right, so a latent step is one day and depends on no
later day. Tensors are (window, day, channel, row, column) unless said otherwise.
"""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from rainlab_deep.ae3d_dmd.dmd import StateRegression, spectral_radius, window_dmd

#: The anomaly, whether it was observed, and the climatology.
CHANNELS = 3
#: The days that a latent state depends on: two kernels of three.
ENCODER_DAYS = 5


class Autoencoder(nn.Module):
    def __init__(self, shape: tuple[int, ...], options: Mapping[str, Any]) -> None:
        super().__init__()
        self.shape, self.options = shape, options
        (fine, coarse), rank = options["filters"], options["rank"]
        self.encode_fine = nn.Conv3d(CHANNELS, fine, 3, padding=(0, 1, 1))
        self.encode_coarse = nn.Conv3d(fine, coarse, 3, (1, 2, 2), (0, 1, 1))
        # The decoder's earlier days are stacked as channels: the same sums as a transposed 3D
        # kernel cut to its causal part, and much faster on a CPU.
        days = options["decoder_days"]
        self.decode_coarse = nn.ConvTranspose2d(days * coarse, fine, 3, 2, 1, 1)
        self.decode_fine = nn.Conv2d(days * fine, 1, 3, padding=1)
        for layer in (self.encode_fine, self.encode_coarse):
            layer.to(memory_format=torch.channels_last_3d)
        for layer in (self.decode_coarse, self.decode_fine):
            layer.to(memory_format=torch.channels_last)
        # Each latent direction is one map times one mix of channels. A dense projection would
        # have more weights than a record has days.
        cells = (shape[0] + 1) // 2 * ((shape[1] + 1) // 2)
        self.project_maps = nn.Parameter(torch.randn(rank, cells))
        self.project_channels = nn.Parameter(torch.randn(rank, coarse) / coarse**0.5)
        if options["operator"] == "record":
            self.dmd = self.new_regression()
        if options["operator"] == "shared":
            self.lift_maps = nn.Parameter(torch.randn(rank, cells))
            self.lift_channels = nn.Parameter(torch.randn(rank, coarse) / coarse**0.5)
            self.operator = nn.Parameter(torch.eye(rank) / 2)
            self.local_operator = nn.Parameter(torch.eye(coarse) / 2)

    @torch.no_grad()
    def start_from(self, patterns: Tensor) -> None:
        """Let the projection start from the EOFs (mode, row, column) of the rain."""
        maps = functional.avg_pool2d(patterns, 2, ceil_mode=True).flatten(1)
        maps = functional.normalize(maps[: len(self.project_maps)]) * maps.shape[1] ** 0.5
        self.project_maps[: len(maps)] = maps
        if self.options["operator"] == "shared":
            self.lift_maps[: len(maps)] = maps

    def new_regression(self) -> StateRegression:
        (rank, cells), channels = self.project_maps.shape, self.project_channels.shape[1]
        return StateRegression(rank, channels * cells).to(self.project_maps.device)

    def encode(self, fields: Tensor) -> Tensor:
        hidden = fields.transpose(1, 2)
        for layer in (self.encode_fine, self.encode_coarse):
            hidden = functional.relu(layer(functional.pad(hidden, (0, 0, 0, 0, 2, 0))))
        return hidden.transpose(1, 2)

    def decode(self, latent: Tensor) -> Tensor:
        """(window, day, row, column)."""
        windows, days = latent.shape[:2]
        hidden = functional.relu(self.decode_coarse(self._with_earlier_days(latent)))
        fields = self.decode_fine(self._with_earlier_days(hidden.unflatten(0, (windows, days))))
        return fields[:, 0, : self.shape[0], : self.shape[1]].unflatten(0, (windows, days))

    def project(self, latent: Tensor) -> Tensor:
        """(..., rank) from (..., channel, row, column)."""
        directions = self.project_channels[:, :, None] * self.project_maps[:, None]
        return latent.flatten(-3) @ directions.flatten(1).T / (2.5 * directions.shape[2] ** 0.5)

    def advance(self, latent: Tensor, exists: Tensor, horizon: int) -> tuple[Tensor, Tensor]:
        """The latent days after each window, and the spectral radius before it was limited."""
        with torch.autocast(latent.device.type, enabled=False):
            if self.options["operator"] == "record":
                return self._advance_by_record(latent[:, -1].float(), horizon)
            if self.options["operator"] == "shared":
                return self._advance_shared(latent[:, -1].float(), horizon)
            return self._advance_by_window(latent.float(), exists, horizon)

    def forward(self, fields: Tensor, exists: Tensor, horizon: int) -> tuple[Tensor, Tensor]:
        """The windows' days decoded, followed by `horizon` forecast days, and the radii."""
        latent = self.encode(fields)
        future, radius = self.advance(latent, exists, horizon)
        return self.decode(torch.cat([latent, future.to(latent.dtype)], 1)), radius

    def forecast(self, fields: Tensor, exists: Tensor, horizon: int) -> Tensor:
        """The forecast days of `forward`, without decoding the days that they do not depend on."""
        latent = self.encode(fields)
        future, _ = self.advance(latent, exists, horizon)
        needed = horizon + 2 * (self.options["decoder_days"] - 1)
        return self.decode(torch.cat([latent, future], 1)[:, -needed:])[:, -horizon:]

    def _with_earlier_days(self, hidden: Tensor) -> Tensor:
        extra, days = self.options["decoder_days"] - 1, hidden.shape[1]
        if extra:
            padded = functional.pad(hidden, (0, 0, 0, 0, 0, 0, extra, 0))
            hidden = torch.cat([padded[:, day : day + days] for day in range(extra + 1)], 2)
        return hidden.flatten(0, 1)

    def _damping(self, radius: Tensor) -> Tensor:
        limit = self.options["spectral_limit"]
        return limit / radius.clamp(min=limit)

    def _advance_by_record(self, last: Tensor, horizon: int) -> tuple[Tensor, Tensor]:
        mean_latent, mean_state, slopes = self.dmd.solve(self.options["ridge"])
        operator = self.project(slopes.unflatten(1, last.shape[1:]))
        radius = spectral_radius(operator)
        state, future = self.project(last) - mean_state, []
        for _ in range(horizon):
            state = state * self._damping(radius)
            future.append((mean_latent + state @ slopes).view(last.shape))
            state = state @ operator
        return torch.stack(future, 1), radius

    def _advance_shared(self, last: Tensor, horizon: int) -> tuple[Tensor, Tensor]:
        radius = torch.stack([spectral_radius(self.operator), spectral_radius(self.local_operator)])
        damping = self._damping(radius)
        lift = self.lift_channels[:, :, None] * self.lift_maps[:, None]
        lift = lift.flatten(1) / lift.shape[2] ** 0.5
        state, local, future = self.project(last), last.movedim(1, -1), []
        for _ in range(horizon):
            state = state @ self.operator * damping[0]
            # Detail that the projection cannot hold fades where it is.
            local = local @ self.local_operator * damping[1]
            future.append((state @ lift).view(last.shape) + local.movedim(-1, 1))
        return torch.stack(future, 1), radius

    def _advance_by_window(
        self, latent: Tensor, exists: Tensor, horizon: int
    ) -> tuple[Tensor, Tensor]:
        # A ridge of 1e-4 is below the rounding of a float32 Gram matrix. Apple GPUs lack float64.
        place = "cpu" if latent.device.type == "mps" else latent.device
        states = self.project(latent).to(place).double()
        operator, factor = window_dmd(states, exists.to(place), self.options["ridge"])
        radius = spectral_radius(operator)
        damping = self._damping(radius)[:, None, None]
        state, weights = states[:, -1:], []
        for _ in range(horizon):
            weights.append(state @ factor * damping)
            state = state @ operator * damping
        future = torch.cat(weights, 1).float().to(latent.device) @ latent[:, 1:].flatten(2)
        return future.unflatten(2, latent.shape[2:]), radius.float().to(latent.device)
