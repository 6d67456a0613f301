"""Tests for a trend in yearly proportions, by the rules of Herrera et al. (2026)."""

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


@dataclass(frozen=True)
class MixedTrends:
    """In log-odds per decade."""

    slopes: np.ndarray
    #: Their 95% intervals.
    low: np.ndarray
    high: np.ndarray
    #: The standard deviation of the true slopes.
    spread: float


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


def mixed_model(decades: np.ndarray, events: np.ndarray, trials: np.ndarray) -> MixedTrends:
    """Logistic trends of (year, series) counts, whose slopes are drawn from one normal.

    It is fitted in two stages (Gelman et al. 2013, section 5.4): a quasi-binomial regression of
    each series, then the posterior of the slopes, with flat priors on their mean and spread.
    """
    import statsmodels.genmod.api as genmod

    design, fits = np.column_stack([np.ones(len(decades)), decades]), []
    for own, total in zip(events.T, trials.T, strict=True):
        outcomes = np.column_stack([own, total - own])[total > 0]
        fit = genmod.GLM(outcomes, design[total > 0], genmod.families.Binomial()).fit()
        fits.append((fit.params[1], fit.bse[1] ** 2 * max(1, fit.pearson_chi2 / fit.df_resid)))
    own_slopes, own_variances = np.transpose(fits)
    # All that follows is (spread, series).
    spreads = np.linspace(0, 4 * (own_slopes.std() + np.median(own_variances) ** 0.5), 400)
    weights = 1 / (own_variances + spreads[:, None] ** 2)
    precision = weights.sum(axis=1, keepdims=True)
    deviations = own_slopes - (weights * own_slopes).sum(axis=1, keepdims=True) / precision
    evidence = (np.log(weights) - weights * deviations**2).sum(axis=1) - np.log(precision[:, 0])
    posterior, shrinkage = scipy.special.softmax(evidence / 2), own_variances * weights
    means = own_slopes - shrinkage * deviations
    variances = own_variances * (1 - shrinkage) + shrinkage**2 / precision
    slopes = posterior @ means
    # Student's t, since a spread that is known from few series makes the tails heavy.
    errors = np.sqrt(posterior @ (variances + (means - slopes) ** 2))
    reach = scipy.special.stdtrit(len(slopes), 0.975) * errors
    return MixedTrends(slopes, slopes - reach, slopes + reach, float(posterior @ spreads))


def false_discovery(p_values: np.ndarray) -> np.ndarray:
    """q-values (Benjamini and Hochberg 1995). A NaN is no test."""
    tested, q_values = np.isfinite(p_values), np.full(np.shape(p_values), np.nan)
    if tested.any():
        q_values[tested] = scipy.stats.false_discovery_control(p_values[tested])
    return q_values
