"""A weather generator whose parameters follow a climate index."""

import logging
from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import Evidence, FitContext, Needs, RainlabError, Record, option
from rainlab.numerics.cycles import YEAR
from rainlab.report import Section
from rainlab_generators import autoregression, wilks
from rainlab_generators.amounts import SHAPES
from rainlab_generators.analogs import Analogs
from rainlab_generators.chain import ChainGenerator
from rainlab_generators.normal_scores import NormalScores
from rainlab_generators.report import index_section

_LEAST_SEASONS = 8
_MOST_REPORTED_VALUES = 5_000_000
# An anomaly may take a parameter all but this share of the way to its bound.
_MARGIN = 0.02
log = logging.getLogger(__name__)


class AnalogVar(ChainGenerator):
    """A Markov-Gamma generator whose parameters follow a climate index.

    De Vera and Terra (2018): analog days give each training day its own parameters, and a seasonal
    VAR(1) of their anomalies' normal scores, forced by the index, generates new ones.
    """

    name = "analog_var"
    needs = Needs(covariates=True)
    mode: Literal["prescribed", "free", "analog"] = option(
        "prescribed",
        "The VAR follows the given index, or generates its own; analog is the paper's Sim2, no VAR",
    )
    index: str | None = option(None, "The covariate feature to follow; null takes the first")
    analog_share: float = option(
        0.25, "Share of the window's days that are analogs", minimum=0.01, maximum=1
    )
    var_window: int = option(
        3, "Half-width of the window for the VAR's matrices, in days", minimum=0, maximum=182
    )

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        self.column = self._column(covariates["feature"].values.tolist())
        if (seasons := len(np.unique(record.seasons))) < _LEAST_SEASONS:
            log.warning(
                "analog_var has %d season(s) to learn the index's effect from, too few to tell it "
                "from chance. Prefer forecaster=markov_gamma.",
                seasons,
            )
        super().fit(record, covariates, context)
        index, day = covariates.values[:, self.column], record.days.calendar_day
        analogs = Analogs.of(record, index, self.window, self.analog_share)
        if self.mode == "analog":
            self.analogs = vars(analogs)
            return
        anomalies = analogs.parameters(day, index) - self.cycle[day]
        to_normal = [NormalScores.of(v, day, self.var_window) for v in (anomalies, index)]
        self.anomaly_scores, self.index_scores = map(vars, to_normal)
        scores, index = to_normal[0].scores(anomalies, day), to_normal[1].scores(index, day)
        sums, counts = autoregression.lagged_moments(scores, index, record.days)
        moments = autoregression.seasonal_moments(sums, counts, self.var_window)
        #: (site, 2n, 2n) over the whole year.
        self.moments = sums.sum(axis=0) / max(counts.sum(), 1)
        self.weights = autoregression.forced_weights(moments)
        self.index_weights = autoregression.index_weights(moments)
        self.noise_mixing = None
        if self.occurrence_mixing is not None:
            unexplained = scores - self.weights[YEAR + day, :, :, -1] * index[:, None, None]
            self.noise_mixing = _noise_mixing(unexplained)[None]

    def report(self, evidence: Evidence) -> list[Section]:
        record, features = evidence.train, evidence.train_covariates.values
        day, index = record.days.calendar_day, features[:, self.column]
        analogs = Analogs.of(record, index, self.window, self.analog_share)
        series, moments = {"constructed": analogs.parameters(day, index)[:, None]}, None
        if self.mode != "analog":
            members = int(np.clip(_MOST_REPORTED_VALUES // series["constructed"].size, 3, 100))
            rng, moments = evidence.rng("parameters"), self.moments
            series["synthetic"] = np.concatenate(
                [
                    self._parameters(day[None, rows], features[None, rows], members, rng, {})[0]
                    for rows in record.days.sequences
                ]
            )
        feature = str(evidence.covariates["feature"][self.column].item())
        section = index_section(record, feature, index, self.cycle, series, moments)
        return [*super().report(evidence), section]

    def _column(self, features: list[str]) -> int:
        if not features:
            raise RainlabError("analog_var needs an index. Add +covariates.NAME.path=FILE.")
        if self.index is None:
            if len(features) > 1:
                log.info(
                    "analog_var follows '%s' alone. Choose with forecaster.index.", features[0]
                )
            return 0
        if self.index not in features:
            raise RainlabError(
                f"forecaster.index='{self.index}' is not a covariate feature of this run. "
                f"Valid: {', '.join(features)}."
            )
        return features.index(self.index)

    def _parameters(
        self,
        day: np.ndarray,
        features: np.ndarray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> np.ndarray:
        index = features[..., self.column]
        if self.mode == "analog":
            return Analogs(**self.analogs).parameters(day, index)[:, :, None]
        scores = self._scores(day, index, members, rng, carry)
        # The anomalies are centred, so that the years' mean stays the seasonal cycle.
        parameters = NormalScores(**self.anomaly_scores).anomalies(scores, day)
        usual = self.cycle[day][:, :, None]
        highest = 1 - _MARGIN * (1 - usual)
        if self.has_amounts:
            highest[..., 2:] = SHAPES[1], np.inf
        parameters += usual
        return np.clip(parameters, _MARGIN * usual, highest, out=parameters)

    def _scores(
        self,
        day: np.ndarray,
        index: np.ndarray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> np.ndarray:
        """(path, time, member, site, parameter): the VAR's next days."""
        from rainlab_generators.kernels import autoregress

        (paths, days), (sites, size) = day.shape, self.cycle.shape[1:]
        step = day.copy()
        if "scores" not in carry:
            step[:, 0] += YEAR
            carry["scores"] = np.zeros((paths, members, sites, size), np.float32)
            carry["index"] = np.zeros((paths, members if self.mode == "free" else 1), np.float32)
        if self.mode == "free":
            own = rng.standard_normal((paths, days, members, 1, 1), np.float32)
            state = carry["index"].reshape(paths, members, 1, 1).copy()
            unforced = np.zeros((paths, days, 1, 2), np.float32)
            autoregress(own, state, step, unforced, self.index_weights)
            today = own[..., 0, 0]
        else:
            today = NormalScores(**self.index_scores).scores(index, day)[..., None]
        yesterday = np.concatenate([carry["index"][:, None], today[:, :-1]], axis=1)
        carry["index"] = today[:, -1]
        noise = wilks.correlated_normals(self.noise_mixing, 0 * day, (members, size, sites), rng)
        scores = np.ascontiguousarray(noise.mT)
        autoregress(scores, carry["scores"], step, np.stack([yesterday, today], -1), self.weights)
        return scores


def _noise_mixing(unexplained: np.ndarray) -> np.ndarray:
    """Sites' anomalies (time, site, parameter) also agree in what the index does not explain."""
    # Neighbouring days are nearly copies of each other.
    by_site = unexplained[::5].swapaxes(0, 1).reshape(unexplained.shape[1], -1).astype(float)
    by_site /= np.maximum(np.linalg.norm(by_site, axis=1, keepdims=True), 1e-9)
    return wilks.mixing_matrix(by_site @ by_site.T)
