"""Rain from a known chain, written without the generators' code."""

import numpy as np

from tests.records import monthly_index, record_of


def chain_rain(rng, days, p01, p11, shape=0.8, scale=10.0, sites=1, occurrence=0.0, amounts=0.0):
    """(time, site). Parameters are numbers or (time,); the last two are latent correlations."""
    from scipy import special

    def uniforms(correlation):
        shared, own = rng.standard_normal((days, 1)), rng.standard_normal((days, sites))
        return special.ndtr(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)

    p01, p11, scale = (np.broadcast_to(value, days) for value in (p01, p11, scale))
    drawn, wet = uniforms(occurrence), np.zeros((days, sites), bool)
    for day in range(days):
        wet[day] = drawn[day] < np.where(wet[day - 1], p11[day], p01[day])
    rain = special.gammaincinv(shape, uniforms(amounts)) * scale[:, None]
    return wet * np.maximum(rain, 0.1)


def enso_record(years=40, sites=2, seed=0):
    """A no-leap record whose January to April follow a yearly index, and that index."""
    rng = np.random.default_rng(seed)
    yearly = rng.standard_normal(years + 2)
    push = np.outer(yearly[1:-1], np.arange(365) < 120).ravel()
    p01, scale = 0.25 * np.exp(0.3 * push), 10 * np.exp(0.3 * push)
    rain = chain_rain(rng, 365 * years, p01, 0.5, scale=scale, sites=sites, occurrence=0.6)
    return record_of(rain, calendar="noleap"), monthly_index(yearly.repeat(12)), yearly[1:-1]
