"""One EM iteration at the size of Herrera et al. (2026), against plain scipy.stats."""

import resource
import sys
import time

import numpy as np
from scipy import special, stats

from rainlab.numerics import gamma_shape
from rainlab.numerics.parallel import serial_blas
from rainlab_regimes import em
from rainlab_regimes.emissions import EmissionPrior, Emissions
from rainlab_regimes.observations import Observations

SEASONS, SEASON_DAYS, SITES, STATES, GAMMAS, COVARIATES = 42, 123, 462, 5, 4, 10
DAYS = SEASONS * SEASON_DAYS


def made_up(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Unrounded rain, 45% wet, and each day's state."""
    states = rng.integers(STATES, size=DAYS)
    wet = rng.random((DAYS, SITES)) < np.linspace(0.1, 0.8, STATES)[states, None]
    return (wet * (0.1 + rng.gamma(0.8, 3 + 3 * states[:, None], wet.shape))).astype("f4"), states


def plain_iteration(rain: np.ndarray, run: em.EmRun) -> tuple[float, np.ndarray]:
    """The likelihood and the new Gamma shapes. It skips dry days and the logit's M step."""
    model: Emissions = run.estimate.emissions
    log_emissions, shares = np.zeros((DAYS, STATES)), []
    for site, series in enumerate(rain.T.astype(float)):
        wet, chance = series > 0, model.wet_probability[site]
        parts = np.log(model.weight[site]) + stats.gamma.logpdf(
            series[wet, None, None], model.shape[site], scale=1 / model.rate[site]
        )
        density = special.logsumexp(parts, axis=-1)
        log_emissions[wet] += np.log(chance) + density
        log_emissions[~wet] += np.log1p(-chance)
        shares.append(np.exp(parts - density[..., None]))

    steps, starts = (
        run.estimate.transitions.probabilities(run.problem.predictors),
        run.problem.starts,
    )
    peak = log_emissions.max(axis=1)
    emitted = np.exp(log_emissions - peak[:, None])
    forward, backward, scale = np.empty_like(emitted), np.ones_like(emitted), np.empty(DAYS)
    for day in range(DAYS):
        prior = steps[day, -1] if starts[day] else forward[day - 1] @ steps[day, :-1]
        scale[day] = prior @ emitted[day]
        forward[day] = prior * emitted[day] / scale[day]
    for day in np.flatnonzero(~starts)[::-1]:
        backward[day - 1] = steps[day, :-1] @ (emitted[day] * backward[day]) / scale[day]

    posterior, sums = forward * backward, run.problem.prior.sums.repeat(STATES, axis=1)
    for site, series in enumerate(rain.T.astype(float)):
        x = series[series > 0]
        weights = shares[site] * posterior[series > 0, :, None]
        sums[site] += np.tensordot(weights, np.column_stack([x**0, np.log(x), x]), (0, 0))
    count, sum_log, total = np.moveaxis(sums, -1, 0)
    return (np.log(scale) + peak).sum(), gamma_shape(np.log(total / count) - sum_log / count)


def started(rain: np.ndarray, states: np.ndarray, rng: np.random.Generator) -> em.EmRun:
    observations = Observations.of(rain, amounts=True)
    problem = em.Problem(
        rain=observations,
        predictors=rng.standard_normal((DAYS, COVARIATES)),
        starts=np.arange(DAYS) % SEASON_DAYS == 0,
        prior=EmissionPrior.of(observations, GAMMAS),
        states=STATES,
        penalty=1.0,
        tolerance=0.0,
    )
    run = em.EmRun(problem, states)
    run.advance(3)
    return run


def main() -> None:
    rng = np.random.default_rng(0)
    rain, states = made_up(rng)
    print(f"{DAYS} days x {SITES} sites x {STATES} states x {GAMMAS} Gammas, CPU time on one core")
    cases = {"unrounded": rain, "rounded to 0.1 mm": rain.round(1)}
    runs = {name: started(values, states, rng) for name, values in cases.items()}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for name, run in runs.items():
        start = time.process_time()
        for _ in range(10):
            run.iterate()
        own = (time.process_time() - start) / 10
        start = time.process_time()
        likelihood, shape = plain_iteration(cases[name], run)
        plain = time.process_time() - start
        np.testing.assert_allclose(run.estimate.log_likelihood, likelihood, rtol=1e-7)
        run.iterate()
        np.testing.assert_allclose(run.estimate.emissions.shape, shape, rtol=1e-4)
        print(f"{name}: rainlab {own:.3f} s, scipy.stats {plain:.2f} s, {plain / own:.0f}x faster")
    print(f"rainlab's peak memory: {peak / (1e9 if sys.platform == 'darwin' else 1e6):.2f} GB")


if __name__ == "__main__":
    with serial_blas():
        main()
