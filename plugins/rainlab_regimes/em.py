"""Baum-Welch from several starts, of which the poor ones are dropped early."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from rainlab.numerics import parallel_map
from rainlab_regimes import kernels
from rainlab_regimes.clustering import agreement, rough_clusters
from rainlab_regimes.emissions import EmissionPrior
from rainlab_regimes.observations import Observations
from rainlab_regimes.transitions import Transitions, TransitionStep

_FIRST_ROUND = 8
#: Runs that are never dropped for their likelihood, so that the best has one to be compared with.
_FINALISTS = 2
#: Finalists that put this share of the days in the same states are climbing the same hill.
_SAME_SOLUTION = 0.99


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    rain: Observations
    #: (day, feature)
    predictors: np.ndarray
    starts: np.ndarray
    prior: EmissionPrior
    states: int
    penalty: float
    #: The gain in an iteration, in nats per observed value, below which a run has converged.
    tolerance: float


class EmRun:
    """One EM run from a first guess of each day's state. `objective` never falls."""

    def __init__(self, problem: Problem, labels: np.ndarray) -> None:
        self.problem, states = problem, problem.states
        self.posterior = 0.8 * np.eye(states)[labels] + 0.2 / states
        self.steps = np.vstack(
            [self.posterior[:-1].T @ self.posterior[1:], self.posterior[problem.starts].sum(axis=0)]
        )
        # Steps across a gap are no steps.
        after_gap = np.flatnonzero(problem.starts)[1:]
        self.steps[:-1] -= self.posterior[after_gap - 1].T @ self.posterior[after_gap]
        self.emissions = problem.prior.start(states)
        self.transitions = Transitions.uniform(states, problem.predictors.shape[1])
        self._transition_step = TransitionStep(problem.predictors, problem.starts, problem.penalty)
        #: The log-likelihood plus the log-prior, after each iteration.
        self.objective: list[float] = []
        self.log_likelihood = -np.inf
        self.converged = False

    @property
    def labels(self) -> np.ndarray:
        return self.posterior.argmax(axis=1)

    def iterate(self) -> None:
        problem = self.problem
        self.emissions = problem.prior.update(self.emissions, problem.rain, self.posterior)
        self.transitions = self._transition_step(self.transitions, self.posterior, self.steps)
        log_emissions = self.emissions.log_probability(problem.rain)
        offset = kernels.lowered(log_emissions)
        self.posterior, self.steps, scale = kernels.expectations(
            *self.transitions.factors(problem.predictors), np.exp(log_emissions), problem.starts
        )
        self.log_likelihood = offset + float(np.log(scale).sum())
        prior = problem.prior.log_density(self.emissions)
        self.objective.append(
            self.log_likelihood + prior + self.transitions.log_prior(problem.penalty)
        )
        if len(self.objective) > 1:
            gain = self.objective[-1] - self.objective[-2]
            self.converged = gain < problem.tolerance * problem.rain.values

    def advance(self, iterations: int) -> None:
        """Go on until convergence, or until `iterations` have been made in all."""
        while not self.converged and len(self.objective) < iterations:
            self.iterate()


def race(
    problem: Problem, points: np.ndarray, restarts: int, iterations: int, rng: np.random.Generator
) -> list[EmRun]:
    """All runs, the best first. After each round the worse half stops and the round doubles."""
    runs = [
        EmRun(problem, rough_clusters(points, problem.states, own)) for own in rng.spawn(restarts)
    ]
    dropped: list[EmRun] = []
    limit = _FIRST_ROUND
    while True:
        limit = iterations if len(runs) == 1 else min(limit, iterations)
        parallel_map(partial(EmRun.advance, iterations=limit), runs, "Regimes")
        runs.sort(key=lambda run: -run.objective[-1])
        if limit == iterations:
            return runs + dropped
        kept = max(_FINALISTS, len(runs) // 2)
        if len(runs) == _FINALISTS and agreement(runs[0].labels, runs[1].labels) > _SAME_SOLUTION:
            kept = 1
        runs, dropped, limit = runs[:kept], runs[kept:] + dropped, 2 * limit
