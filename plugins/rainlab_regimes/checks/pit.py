"""Whether a hidden Markov model's probabilities are right (Herrera et al. 2026, section 2.4.1)."""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from rainlab import Evidence
from rainlab.numerics.cycles import ratio
from rainlab.numerics.serial import ljung_box
from rainlab_regimes.analysis.proportions import false_discovery
from rainlab_regimes.hidden_chain import HiddenChain

LAGS = 10
TESTS = ("KS", "Cramér-von Mises", "Ljung-Box")
_LEAST_VALUES = 30


class PitChecks:
    """On the test days that this fit has not seen, or on the training days if there are none."""

    def __init__(self, model: HiddenChain, evidence: Evidence) -> None:
        whole, covariates = evidence.record, evidence.covariates
        days = np.isin(whole.days.number, evidence.test.days.number)
        unseen = days & ~np.isin(whole.days.number, evidence.train.days.number)
        self.in_sample = not unseen.any()
        days = days if self.in_sample else unseen
        self.record, self.emissions = whole.select_days(days), model.distributions()
        before = np.roll(model.filter(whole, covariates).values, 1, axis=0)
        stepped = np.einsum("ti,tij->tj", before, model.transitions(covariates).values)
        ahead = np.where(whole.days.starts[:, None], model.initial(covariates).values, stepped)
        #: Each (day, state): given the days before, and given the whole sequence.
        self.weights = {
            "one-step": ahead[days],
            "smoothed": model.smooth(whole, covariates).values[days],
        }
        self._uniforms = evidence.rng("regime PIT").random(self.record.values.shape)

    @cached_property
    def pits(self) -> dict[str, np.ndarray]:
        """Each (day, site). Where the distribution has a jump, the value is drawn within it."""
        found = {kind: np.full(self.record.values.shape, np.nan) for kind in self.weights}
        log_smoothed = np.log(np.maximum(self.weights["smoothed"], 1e-300))
        for site, rain in enumerate(self.record.values.T):
            chance, wet = self.emissions.wet_probability[site], rain > 0
            within, log_density = self._uniforms[wet, site, None], np.zeros(1)
            if self.emissions.weight.size:
                levels, place = np.unique(rain[wet], return_inverse=True)
                within, log_density = (a[place] for a in self.emissions.at_site(site, levels))
            by_state = self._uniforms[:, site, None] * (1 - chance)
            by_state[wet] = 1 - chance + chance * within
            # A value that has helped to choose its own regime would look more typical than it is.
            own = np.tile(np.log1p(-chance), (len(rain), 1))
            own[wet] = np.log(chance) + log_density
            others = scipy.special.softmax(log_smoothed - own, axis=1)
            for kind, weights in (self.weights | {"smoothed": others}).items():
                found[kind][:, site] = np.where(np.isnan(rain), np.nan, (by_state * weights).sum(1))
        return found

    @cached_property
    def p_values(self) -> pd.DataFrame:
        """By site, since values at neighbouring sites are not independent."""
        rows = []
        for kind, pits in self.pits.items():
            for site, series in zip(self.record.sites, pits.T, strict=True):
                if len(values := series[np.isfinite(series)]) >= _LEAST_VALUES:
                    uniform = scipy.stats.ks_1samp(values, _identity, method="asymp").pvalue
                    shape = scipy.stats.cramervonmises(values, _identity).pvalue
                    serial = float(ljung_box(series, self.record.days.number, LAGS))
                    rows.append((site, kind, uniform, min(shape, 1), serial))
        return pd.DataFrame(rows, columns=["site", "PIT", *TESTS])

    def rejections(self) -> pd.DataFrame:
        """The share of sites that fail each test, at a false discovery rate of 5%."""
        return self.p_values.groupby("PIT")[list(TESTS)].agg(
            lambda p: (false_discovery(p.to_numpy()) < 0.05).mean()
        )

    def wet_forecasts(self) -> tuple[np.ndarray, np.ndarray]:
        """One day ahead, the chance of rain and whether it rained, for every value."""
        chances = self.weights["one-step"] @ self.emissions.wet_probability.T
        valid = np.isfinite(self.record.values)
        return chances[valid], self.record.values[valid] > 0

    def brier_score(self) -> float:
        chances, wet = self.wet_forecasts()
        return float(ratio(((chances - wet) ** 2).sum(), np.array(len(wet))))

    def quantiles(self, state: int) -> tuple[np.ndarray, np.ndarray]:
        """Modelled and observed quantiles of wet values, weighted by the chance of the regime."""
        rain, wet = self.record.values, self.record.values > 0
        weights = self.weights["smoothed"][:, state, None] * wet
        counts = weights.sum(axis=0)
        if counts.sum() < _LEAST_VALUES:
            return np.empty(0), np.empty(0)
        levels = 1 - np.geomspace(0.98, 2 / counts.sum(), 40)
        grid = np.geomspace(0.01, 10 * np.nanmax(rain), 150)
        fit = self.emissions
        below = scipy.special.gammainc(
            fit.shape[:, state], fit.rate[:, state] * grid[:, None, None]
        )
        pooled = (below * fit.weight[:, state]).sum(axis=-1) @ counts / counts.sum()
        observed = np.quantile(rain[wet], levels, weights=weights[wet], method="inverted_cdf")
        return np.interp(levels, pooled, grid), observed


def _identity(values: np.ndarray) -> np.ndarray:
    return values
