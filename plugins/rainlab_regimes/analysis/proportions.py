"""Tests for a trend in yearly proportions, by the rules of Herrera et al. (2026)."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy

LEAST_YEARS = 8
#: A regression needs this many years with the event, and this many events in all.
SUPPORT_YEARS, SUPPORT_EVENTS = 25, 100
_OVERDISPERSION_LEVEL = 0.05


@dataclass(frozen=True)
class Trend:
    method: str
    p_value: float
    #: Sen's slope is zero when most years have no event, whichever way the rest go.
    rising: bool
    #: The fitted proportion in each of the years given.
    fitted: np.ndarray


def is_supported(events: np.ndarray) -> np.ndarray:
    """From (year, ...) counts."""
    return ((events > 0).sum(axis=0) >= SUPPORT_YEARS) & (events.sum(axis=0) >= SUPPORT_EVENTS)


def trend(years: np.ndarray, events: np.ndarray, trials: np.ndarray) -> Trend:
    """Binomial regression, beta-binomial if overdispersed, or Mann-Kendall if events are rare."""
    used = trials > 0
    shares = events[used] / trials[used]
    if used.sum() < LEAST_YEARS or not np.ptp(shares):
        return Trend("none", np.nan, False, np.full(len(years), np.nan))
    if not is_supported(events):
        line = scipy.stats.theilslopes(shares, years[used], method="joint")
        tau, p_value = scipy.stats.kendalltau(years[used], shares)
        return Trend("Mann-Kendall", p_value, tau > 0, line.intercept + line.slope * years)
    import statsmodels.genmod.api as genmod

    design = np.column_stack([np.ones(len(years)), (years - years.mean()) / years.std()])
    outcomes = np.column_stack([events, trials - events])[used]
    fit = genmod.GLM(outcomes, design[used], genmod.families.Binomial()).fit()
    method, coefficients, p_value = "binomial", fit.params, fit.pvalues[1]
    if scipy.stats.chi2.sf(fit.pearson_chi2, fit.df_resid) < _OVERDISPERSION_LEVEL:
        method = "beta-binomial"
        coefficients, sloped = beta_binomial(design[used], outcomes, fit.params)
        _, level = beta_binomial(design[used, :1], outcomes, fit.params[:1])
        # The dispersion is estimated too, which a chi-squared reference would ignore.
        statistic = fit.df_resid * np.expm1(2 * max(sloped - level, 0) / used.sum())
        p_value = scipy.stats.f.sf(statistic, 1, fit.df_resid)
    return Trend(
        method, float(p_value), coefficients[1] > 0, scipy.special.expit(design @ coefficients)
    )


def beta_binomial(
    design: np.ndarray, outcomes: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, float]:
    """The coefficients of the mean's logit, and the log-likelihood less a constant."""
    special, (events, others) = scipy.special, outcomes.T

    def loss(parameters: np.ndarray) -> float:
        mean, size = special.expit(design @ parameters[:-1]), np.exp(parameters[-1])
        a, b = mean * size, (1 - mean) * size
        return float((special.betaln(a, b) - special.betaln(a + events, b + others)).sum())

    bounds = [(-12, 12)] * len(start) + [(-3, 10)]
    best = scipy.optimize.minimize(loss, [*start, 3], bounds=bounds)
    return best.x[:-1], -best.fun


def mixed_model(
    decades: np.ndarray, events: np.ndarray, trials: np.ndarray
) -> dict[str, np.ndarray]:
    """One logistic model of all (year, series) counts, with a random level and slope per series.

    Slopes are in log-odds per decade, drawn towards their common mean. The fit is variational.
    """
    from statsmodels.genmod.bayes_mixed_glm import BinomialBayesMixedGLM

    count = events.shape[1]
    outcome, year, series = np.indices((2, *events.shape)).reshape(3, -1)
    repeats = np.stack([trials - events, events]).astype(int).ravel()
    outcome, time, series = (a.repeat(repeats) for a in (outcome, decades[year], series))
    ones = np.ones(len(time))
    levels = scipy.sparse.csr_matrix((ones, (np.arange(len(time)), series)), (len(time), count))
    model = BinomialBayesMixedGLM(
        outcome,
        np.column_stack([ones, time]),
        scipy.sparse.hstack([levels, levels.multiply(time[:, None])], format="csr"),
        np.repeat([0, 1], count),
        vcp_p=3,
    )
    pooled = scipy.special.logit((events.sum(axis=0) + 0.5) / (trials.sum(axis=0) + 1))
    # Without a start, statsmodels draws one from the global generator.
    start = np.r_[pooled.mean(), 0, 0, -2, pooled - pooled.mean(), np.zeros(count)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "VB fitting did not converge")
        fit = model.fit_vb(start, np.full(len(start), 0.05), minim_opts={"gtol": 0.02})
    return {"slopes": fit.fe_mean[1] + fit.vc_mean[count:], "spreads": np.exp(fit.vcp_mean)}


def false_discovery(p_values: np.ndarray) -> np.ndarray:
    """q-values (Benjamini and Hochberg 1995). A NaN is no test."""
    tested, q_values = np.isfinite(p_values), np.full(np.shape(p_values), np.nan)
    if tested.any():
        q_values[tested] = scipy.stats.false_discovery_control(p_values[tested])
    return q_values
