"""A record's sites as series for GluonTS's DeepAR network: its loss, and its sample paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from gluonts.torch.model.deepar import DeepARModel
from gluonts.torch.scaler import MeanScaler
from torch import Tensor

from rainlab import Record
from rainlab_deep.deepar.distributions import HurdleOutput, StudentOutput
from rainlab_deep.hurdle import UsualRain
from rainlab_deep.windows import calendar_days, window_rows

#: The usual odds and amount of rain at that site and season, and whether the day before is known.
_FEATURES = 3
# GluonTS would divide by 1e-10 after a dry context.
_LEAST_SCALE = 0.1
# Paths to advance together: more no longer fit the processor's cache.
_STEPS_AT_ONCE = 8000


def build(options: Mapping[str, Any], horizon: int, threshold: float, mean: float) -> DeepARModel:
    hurdle = options["distribution"] == "hurdle"
    mean = max(mean, _LEAST_SCALE)
    network = DeepARModel(
        freq="D",
        context_length=options["context"],
        prediction_length=horizon,
        num_feat_dynamic_real=_FEATURES,
        num_layers=options["layers"],
        hidden_size=options["hidden_size"],
        dropout_rate=options["dropout"] if options["layers"] > 1 else 0.0,
        distr_output=HurdleOutput(threshold, mean**0.5) if hurdle else StudentOutput(),
        lags_seq=sorted(set(options["lags"])) or None,
        scaling=False,
    )
    if not hurdle:
        # Without a default, an unobserved context takes the mean of its batch: of later origins.
        network.scaler = MeanScaler(keepdim=True, default_scale=mean, minimum_scale=_LEAST_SCALE)
    return network


class SiteSeries:
    """A case is one site at one origin, numbered `origin * sites + site`."""

    def __init__(self, network: DeepARModel, record: Record, climate: UsualRain) -> None:
        self.network, self.record, self.climate = network, record, climate

    def losses(self, cases: np.ndarray, end: int | None) -> dict[str, Tensor]:
        """The negative log-likelihood per observed day. Rows from `end` on are hidden.

        With no `end` it is a validation, which leaves out the context: that may be training days.
        """
        inputs, target, seen = self._inputs(cases, self.network.prediction_length, end)
        total = self.network.loss(
            **inputs,
            future_target=target,
            future_observed_values=seen,
            future_only=end is None,
            aggregate_by=torch.sum,
        )
        count = seen.sum()
        if end is not None:
            count += inputs["past_observed_values"][:, 1 - self.network.context_length :].sum()
        return {"loss": total.sum() / count.clamp(min=1)}

    @torch.no_grad()
    def sample(
        self, origins: np.ndarray, horizon: int, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        """(lead, origin, site, member)."""
        sites = len(self.record.sites)
        cases = (origins[:, None] * sites + np.arange(sites)).ravel()
        size = max(1, _STEPS_AT_ONCE // max(members, self.network.context_length))
        rain = np.empty((horizon, len(cases), members), np.float32)
        for start in range(0, len(cases), size):
            rows = slice(start, start + size)
            rain[:, rows] = self._paths(cases[rows], horizon, members, rng)
        return rain.reshape(horizon, len(origins), sites, members)

    def _inputs(
        self, cases: np.ndarray, horizon: int, end: int | None = None, future: bool = True
    ) -> tuple[dict[str, Tensor], Tensor, Tensor]:
        """The network's arguments, the days ahead, and which of those were observed."""
        days, past = self.record.days, self.network.past_length
        origins, sites = np.divmod(cases, len(self.record.sites))
        origins, which = np.unique(origins, return_inverse=True)
        rows, inside = (x[which] for x in window_rows(days, origins, past, horizon))
        rain = self.record.values[rows, sites[:, None]]
        seen = inside & ~np.isnan(rain) & (rows < (len(days) if end is None else end))
        if not future:
            rain[:, past:], seen[:, past:] = 0, True
        values = self.network.distr_output.series(np.where(seen, rain, 0))
        day = calendar_days(days, origins, past, horizon)[which], sites[:, None]
        follows = np.pad(seen[:, :-1], ((0, 0), (1, 0)))
        usual = self.climate.wet_logit[day] / 2, self.climate.log_excess[day] - 1.5
        features = np.stack([*usual, follows], axis=-1)
        inputs = {
            "feat_static_cat": self._tensor(np.zeros((len(cases), 1))).long(),
            "feat_static_real": self._tensor(np.zeros((len(cases), 1))),
            "past_time_feat": self._tensor(features[:, :past]),
            "past_target": self._tensor(values[:, :past]),
            "past_observed_values": self._tensor(seen[:, :past]),
            "future_time_feat": self._tensor(features[:, past:]),
        }
        return inputs, self._tensor(values[:, past:]), self._tensor(seen[:, past:])

    def _tensor(self, values: np.ndarray) -> Tensor:
        device = next(self.network.parameters()).device
        return torch.as_tensor(values, dtype=torch.float32, device=device)

    def _paths(
        self, cases: np.ndarray, horizon: int, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        """(lead, case, member), by the recursion of `DeepARModel.forward`.

        Members that have drawn the same values so far, as dry ones have, share a node of a tree,
        and the network runs once per node.
        """
        network, output = self.network, self.network.distr_output
        inputs = self._inputs(cases, horizon, future=False)[0]
        ahead = inputs.pop("future_time_feat")
        parameters, scale, _, static, state = network.unroll_lagged_rnn(
            **inputs, future_time_feat=ahead[:, :1]
        )
        past = inputs["past_target"] / scale
        parameters = [values[:, -1] for values in parameters]
        node = np.arange(len(cases)).repeat(members)
        case = torch.arange(len(cases), device=past.device)
        drawn = past[:, :0]  # (node, lead): each node's path, in the network's units.
        rain = np.empty((horizon, len(node)), np.float32)
        for lead in range(horizon):
            latest = [values.cpu().numpy() for values in parameters]
            uniforms = rng.random((output.uniforms, len(node)), np.float32)
            rain[lead] = output.draw(latest, node, scale[case, 0].cpu().numpy(), uniforms)
            if lead + 1 == horizon:
                break
            parents, values, node = _branch(node, rain[lead], len(case))
            parent = torch.as_tensor(parents, device=past.device)
            case = case[parent]
            newest = self._tensor(output.series(values))[:, None] / scale[case]
            drawn = torch.cat([drawn.index_select(0, parent), newest], 1)
            # GluonTS counts lags from 0, and `build` has them in ascending order.
            recent = [lead - lag for lag in network.lags_seq if lag <= lead]
            older = [lead - lag for lag in network.lags_seq if lag > lead]
            known = torch.cat([past[:, older], static, ahead[:, lead + 1]], 1)
            step = torch.cat([drawn[:, recent], known.index_select(0, case)], 1)
            hidden, state = network.rnn(step[:, None], [s.index_select(1, parent) for s in state])
            parameters = network.param_proj(hidden[:, 0])
        return rain.reshape(horizon, len(cases), members)


def _branch(
    node: np.ndarray, rain: np.ndarray, nodes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The new nodes' parents and values, and each member's new node."""
    wet = np.flatnonzero(rain)
    has_dry = np.bincount(node[rain == 0], minlength=nodes) > 0
    dry_parents = np.flatnonzero(has_dry)
    child = (has_dry.cumsum() - 1)[node]
    child[wet] = len(dry_parents) + np.arange(len(wet))
    values = np.concatenate([np.zeros(len(dry_parents), np.float32), rain[wet]])
    return np.concatenate([dry_parents, node[wet]]), values, child
