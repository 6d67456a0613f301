"""Baum-Welch from several starts, of which the poor ones are dropped early."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rainlab.numerics import parallel_map
from rainlab_regimes.clustering import agreement, rough_clusters
from rainlab_regimes.emissions import EmissionPrior, Emissions
from rainlab_regimes.forward_backward import expectations
from rainlab_regimes.observations import Observations
from rainlab_regimes.transitions import DayKinds, Transitions, TransitionStep

_FIRST_ROUND = 8
#: Runs that are never dropped for their likelihood, so that the best has one to be compared with.
_FINALISTS = 2
#: Finalists that put this share of the days in the same states are climbing the same hill.
_SAME_SOLUTION = 0.99
#: How fast leaps may grow, and the most that one moves a log or a logit.
_REACH_FACTOR, _FARTHEST = 4.0, 2.0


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

    @cached_property
    def days(self) -> DayKinds:
        return DayKinds.of(self.predictors, self.starts)


class _Estimate(NamedTuple):
    """Parameters, and what the E step makes of them."""

    emissions: Emissions
    transitions: Transitions
    #: (day, state), and the expected steps in the shape of the transitions' logits.
    posterior: np.ndarray
    steps: np.ndarray
    log_likelihood: float = -np.inf
    #: The log-likelihood plus the log-prior.
    objective: float = -np.inf

    @property
    def free(self) -> list[np.ndarray]:
        """The parameters, on scales where any value is allowed."""
        return [*self.emissions.free(), self.transitions.logits, self.transitions.slopes]


class EmRun:
    """One EM run from a first guess of each day's state. `objective` never falls."""

    def __init__(self, problem: Problem, labels: np.ndarray) -> None:
        self.problem, states = problem, problem.states
        posterior = 0.8 * np.eye(states)[labels] + 0.2 / states
        steps = np.vstack([posterior[:-1].T @ posterior[1:], posterior[problem.starts].sum(axis=0)])
        # Steps across a gap are no steps.
        after_gap = np.flatnonzero(problem.starts)[1:]
        steps[:-1] -= posterior[after_gap - 1].T @ posterior[after_gap]
        transitions = Transitions.uniform(states, problem.predictors.shape[1])
        self.estimate = _Estimate(problem.prior.start(states), transitions, posterior, steps)
        self._transition_step = TransitionStep(problem.days, problem.penalty)
        #: The parameters of the plain iterations since the last leap, and the longest next leap.
        self._trail: list[list[np.ndarray]] = []
        self._reach = _REACH_FACTOR
        #: That of `estimate`, after each iteration.
        self.objective: list[float] = []
        self.converged = False

    @property
    def labels(self) -> np.ndarray:
        return self.estimate.posterior.argmax(axis=1)

    def advance(self, iterations: int) -> None:
        """Go on until convergence, or until `iterations` have been made in all."""
        while not self.converged and len(self.objective) < iterations:
            if len(self._trail) == 3:
                self._leap()
            else:
                self.iterate()

    def iterate(self) -> None:
        last, self.estimate = self.estimate, self._improved(self.estimate)
        self.objective.append(self.estimate.objective)
        gain = self.estimate.objective - last.objective
        self.converged = gain < self.problem.tolerance * self.problem.rain.values
        if len(self.objective) > _FIRST_ROUND:
            self._trail = [*self._trail[-2:], self.estimate.free]

    def _leap(self) -> None:
        """An iteration from further along the last two (SQUAREM, Varadhan and Roland 2008)."""
        (start, middle, end), self._trail = self._trail, []
        step = [b - a for a, b in zip(start, middle, strict=True)]
        bend = [c - b - r for b, c, r in zip(middle, end, step, strict=True)]
        sizes = [sum(np.vdot(array, array) for array in change) for change in (step, bend)]
        length = np.clip(np.sqrt(sizes[0] / (sizes[1] + 1e-300)), 1, self._reach)
        *emissions, logits, slopes = (
            a + np.clip(2 * length * r + length**2 * v, -_FARTHEST, _FARTHEST)
            for a, r, v in zip(start, step, bend, strict=True)
        )
        far = self._expected(Emissions.of_free(*emissions), Transitions(logits, slopes))
        if (far := self._improved(far)).objective >= self.estimate.objective:
            self.estimate = far
            self._reach *= _REACH_FACTOR if length == self._reach else 1
        else:
            self._reach = max(length / _REACH_FACTOR, 2)
        self._trail = [self.estimate.free]
        self.objective.append(self.estimate.objective)

    def _improved(self, last: _Estimate) -> _Estimate:
        return self._expected(
            self.problem.prior.update(last.emissions, self.problem.rain, last.posterior),
            self._transition_step(last.transitions, last.posterior, last.steps),
        )

    def _expected(self, emissions: Emissions, transitions: Transitions) -> _Estimate:
        problem, days = self.problem, self.problem.days
        posterior, steps, log_likelihood = expectations(
            *transitions.factors(days.predictors),
            days.kind,
            emissions.log_probability(problem.rain),
            days.starts,
        )
        prior = problem.prior.log_density(emissions) + transitions.log_prior(problem.penalty)
        return _Estimate(
            emissions, transitions, posterior, steps, log_likelihood, log_likelihood + prior
        )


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
