"""The four-state fit of Robertson et al. (2004), against hmmlearn and, if installed, dynamax.

All start from the same guesses and stop at the same likelihood. Compilation is not timed.
"""

import importlib.util
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr
from hmmlearn.base import BaseHMM

import rainlab
from rainlab.numerics.parallel import serial_blas
from rainlab_regimes import clustering, em
from rainlab_regimes.emissions import EmissionPrior
from rainlab_regimes.observations import Observations

STATES, SEASON_DAYS, STARTS = 4, 90, 5
#: The maximum is -12150.55.
TARGET, MOST_ITERATIONS = -12151.0, 400
#: Initial probabilities, transitions, and wet probabilities (state, site).
Guess = tuple[np.ndarray, np.ndarray, np.ndarray]


class Bernoulli(BaseHMM):
    def _get_n_fit_scalars_per_param(self):
        return dict.fromkeys(self.params, 0)

    def _compute_log_likelihood(self, X):
        return X @ np.log(self.wet_).T + (1 - X) @ np.log1p(-self.wet_).T

    def _initialize_sufficient_statistics(self):
        return super()._initialize_sufficient_statistics() | {"wet": 0.0, "days": 0.0}

    def _accumulate_sufficient_statistics(self, stats, X, lattice, posteriors, *lattices):
        super()._accumulate_sufficient_statistics(stats, X, lattice, posteriors, *lattices)
        stats["wet"] += posteriors.T @ X
        stats["days"] += posteriors.sum(axis=0)[:, None]

    def _do_mstep(self, stats):
        super()._do_mstep(stats)
        self.wet_ = stats["wet"] / stats["days"]


def with_hmmlearn(wet: np.ndarray, guess: Guess, iterations: int) -> Callable[[], np.ndarray]:
    def fit() -> np.ndarray:
        model = Bernoulli(
            STATES, n_iter=iterations, tol=0, init_params="", implementation="scaling"
        )
        model.startprob_, model.transmat_, model.wet_ = (array.copy() for array in guess)
        return np.array(model.fit(wet, [SEASON_DAYS] * (len(wet) // SEASON_DAYS)).monitor_.history)

    return fit


def with_dynamax(wet: np.ndarray, guess: Guess, iterations: int) -> Callable[[], np.ndarray]:
    """Its own E and M steps, compiled once: `fit_em` would compile them on every call."""
    import jax
    from dynamax.hidden_markov_model import BernoulliHMM

    model = BernoulliHMM(STATES, wet.shape[1])
    initial, transitions, chances = map(jax.numpy.array, guess)
    first, properties = model.initialize(
        initial_probs=initial, transition_matrix=transitions, emission_probs=chances
    )
    seasons = jax.numpy.array(wet.reshape(-1, SEASON_DAYS, wet.shape[1]))
    if with_dynamax.step is None:

        def step(parameters):
            counts, likelihoods = jax.vmap(lambda days: model.e_step(parameters, days))(seasons)
            state = model.initialize_m_step_state(parameters, properties)
            return model.m_step(parameters, properties, counts, state)[0], likelihoods.sum()

        with_dynamax.step = jax.jit(step)

    def fit() -> np.ndarray:
        parameters, history = first, []
        for _ in range(iterations):
            parameters, likelihood = with_dynamax.step(parameters)
            history.append(float(likelihood))
        return np.array(history)

    return fit


with_dynamax.step = None


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    if "RAINLAB_DATA" not in os.environ:
        sys.exit("Set RAINLAB_DATA to the folder that holds ceara10/.")
    record = rainlab.read(Path(os.environ["RAINLAB_DATA"], "ceara10/occurrence_fma_24x90.csv"))
    wet, rain = record.values.astype(float), Observations.of(record.values, amounts=False)
    none = np.empty((len(wet), 0))
    problem = em.Problem(
        rain=rain,
        predictors=none,
        starts=record.days.starts,
        prior=EmissionPrior.of(rain, 0),
        states=STATES,
        penalty=0.0,
        tolerance=0.0,
    )
    peers = {"hmmlearn": with_hmmlearn}
    if importlib.util.find_spec("dynamax"):
        peers["dynamax"] = with_dynamax
    times = []
    for rng in np.random.default_rng(0).spawn(STARTS):
        run = em.EmRun(problem, clustering.rough_clusters(clustering.embed(wet, rng), STATES, rng))
        run.iterate()
        steps = run.estimate.transitions.probabilities(none[:1])[0]
        guess = steps[-1], steps[:-1], run.estimate.emissions.wet_probability.T

        def own(run: em.EmRun = run) -> None:
            while run.estimate.log_likelihood < TARGET and len(run.objective) < MOST_ITERATIONS:
                run.iterate()

        row = [seconds(own)]
        for peer in peers.values():
            reached = np.flatnonzero(peer(wet, guess, 3 * len(run.objective))() >= TARGET)
            row.append(seconds(peer(wet, guess, reached[0] + 1)) if reached.size else np.nan)
        if run.estimate.log_likelihood >= TARGET and np.isfinite(row).all():
            times.append(row)
    ours, *theirs = np.mean(times, axis=0)
    print(
        f"CPU time to a log-likelihood of {TARGET}, mean of the {len(times)} starts that get there"
    )
    print(f"rainlab: {ours:.3f} s")
    for name, taken in zip(peers, theirs, strict=True):
        print(f"{name}: {taken:.3f} s, rainlab is {taken / ours:.1f}x faster")

    model = rainlab.create("regime", "hmm", states=STATES)
    covariates = xr.DataArray(none, {"time": record.time}, ("time", "feature"))
    for _ in range(2):
        whole = seconds(lambda: model.fit(record, covariates, np.random.default_rng(0)))
    likelihood = model.log_likelihood(record, covariates)
    print(f"rainlab's whole fit, with {model.restarts} starts: {whole:.3f} s, to {likelihood:.2f}")


if __name__ == "__main__":
    with serial_blas():
        main()
