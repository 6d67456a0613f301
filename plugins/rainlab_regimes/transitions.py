"""Multinomial-logit steps between states (Hughes and Guttorp 1994)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

#: Made-up steps between each pair of states, so that none is impossible.
PRIOR_STEPS = 0.05


@dataclass(frozen=True, eq=False)
class Transitions:
    """P(state | previous, x) is proportional to exp(logits[previous, state] + x @ slopes)."""

    #: (previous, state). One more row, the last, stands for the start of a sequence.
    logits: np.ndarray
    #: (feature, state)
    slopes: np.ndarray

    @classmethod
    def uniform(cls, states: int, features: int) -> "Transitions":
        return cls(np.zeros((states + 1, states)), np.zeros((features, states)))

    def factors(self, predictors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(previous, state) and (day, state), whose product is proportional to the chances."""
        push = predictors @ self.slopes
        push -= (push @ np.full(push.shape[1], 1 / push.shape[1]))[:, None]
        base = np.exp(self.logits - self.logits.max(axis=1, keepdims=True))
        return base, np.exp(np.clip(push, -200, 200))

    def probabilities(self, predictors: np.ndarray) -> np.ndarray:
        """(day, previous, state), the last `previous` being the start of a sequence."""
        base, push = self.factors(predictors)
        return base * push[:, None] / (push @ base.T)[..., None]

    def reordered(self, order: np.ndarray) -> "Transitions":
        return Transitions(self.logits[[*order, -1]][:, order], self.slopes[:, order])

    def log_prior(self, penalty: float) -> float:
        shifted = self.logits - self.logits.max(axis=1, keepdims=True)
        log_chances = shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))
        return float(PRIOR_STEPS * log_chances.sum() - penalty / 2 * (self.slopes**2).sum())


@dataclass(frozen=True, eq=False)
class DayKinds:
    """Days with the same predictors are one kind. With harmonics alone there are few."""

    #: (kind, feature). The last is of average weather, on which the prior's made-up steps happen.
    predictors: np.ndarray
    #: (day,)
    kind: np.ndarray
    starts: np.ndarray
    #: Sparse (kind, day): they sum over the days of each kind, and over the days before those.
    on: Any
    before: Any

    @classmethod
    def of(cls, predictors: np.ndarray, starts: np.ndarray) -> "DayKinds":
        rows = np.ascontiguousarray(np.column_stack([predictors, np.zeros(len(starts))]))
        as_bytes = rows.view(f"V{rows[0].nbytes}").ravel()
        _, first, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
        days, shape = np.arange(len(kind)), (len(first) + 1, len(kind))
        on, before = (
            scipy.sparse.csr_array((np.ones(len(own)), (kind[own], own - lag)), shape)
            for own, lag in ((days, 0), (days[1:][~starts[1:]], 1))
        )
        distinct = np.vstack([predictors[first], np.zeros(predictors.shape[1])])
        return cls(distinct, kind, starts, on, before)


class TransitionStep:
    """The M step of one EM run: exact without predictors, else one Newton step that never falls."""

    def __init__(self, days: DayKinds, penalty: float) -> None:
        self.days, self.predictors, self.penalty = days, days.predictors, penalty
        self._starts = days.on @ days.starts.astype(float)
        self._curvature: tuple[np.ndarray, bool] | None = None
        self._calls = 0

    def __call__(
        self, current: Transitions, posterior: np.ndarray, steps: np.ndarray
    ) -> Transitions:
        """`posterior` is (day, state), and `steps` the expected counts in the shape of `logits`."""
        steps = steps + PRIOR_STEPS
        if not self._calls or not current.slopes.size:
            current = Transitions(np.log(steps / steps.sum(axis=1, keepdims=True)), current.slopes)
        if not current.slopes.size:
            return current
        states = posterior.shape[1]
        previous = np.column_stack([self.days.before @ posterior, self._starts])
        previous[-1] = PRIOR_STEPS * states
        arrivals = self.predictors.T @ (self.days.on @ posterior)

        def expected(model: Transitions) -> tuple[float, np.ndarray]:
            """The expected complete-data log-posterior, and its gradient."""
            base, push = model.factors(self.predictors)
            totals = push @ base.T
            centred = model.slopes - model.slopes.mean(axis=1, keepdims=True)
            value = (steps * np.log(base + 1e-300)).sum() + (arrivals * centred).sum()
            value -= np.vdot(previous, np.log(totals)) + self.penalty / 2 * (model.slopes**2).sum()
            share = previous / totals
            by_slope = arrivals - self.predictors.T @ (push * (share @ base))
            gradient = [steps - base * (share.T @ push), by_slope - self.penalty * model.slopes]
            return value, np.vstack(gradient)

        # The curvature is the costly part, and settles with the states: renew it ever more rarely.
        if self._curvature is None or self._calls.bit_count() <= 1:
            self._curvature = scipy.linalg.cho_factor(self._hessian(current, previous))
        self._calls += 1
        value, gradient = expected(current)
        step = scipy.linalg.cho_solve(self._curvature, gradient.ravel()).reshape(gradient.shape)
        step /= max(1, np.abs(step).max() / 3)
        for _ in range(12):
            trial = Transitions(
                current.logits + step[: states + 1], current.slopes + step[states + 1 :]
            )
            if expected(trial)[0] >= value:
                return trial
            step, self._curvature = step / 2, None
        return current

    def _hessian(self, model: Transitions, previous: np.ndarray) -> np.ndarray:
        """Minus the second derivatives, for `logits` stacked on `slopes` and flattened."""
        x, (base, push) = self.predictors, model.factors(self.predictors)
        (rows, states), features, diagonal = base.shape, x.shape[1], np.eye(base.shape[1])
        # A chance is base times push over a total, so every sum over days is a matrix product.
        push = push / (push @ base.mean(axis=0))[:, None]
        totals = push @ base.T
        share, square = previous / totals, previous / totals**2
        first, second = np.triu_indices(states)
        pair = np.empty((states, states), int)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        pushes, bases = push[:, first] * push[:, second], base[:, first] * base[:, second]

        def by_row(weight: np.ndarray) -> np.ndarray:
            """(row, state, state): the covariances of the arrivals, summed with this weight."""
            own = base * ((share * weight).T @ push)
            return own[..., None] * diagonal - (bases * ((square * weight).T @ pushes))[:, pair]

        hessian = np.zeros((rows + features, states, rows + features, states))
        hessian[np.arange(rows), :, np.arange(rows)] = by_row(np.ones(1))
        overall = -pushes * (square @ bases)
        overall[:, pair.diagonal()] += push * (share @ base)
        for feature, column in enumerate(x.T, rows):
            cross = by_row(column[:, None])
            hessian[:rows, :, feature], hessian[feature, :, :rows] = cross, cross.swapaxes(0, 1)
        for i, j, weight in zip(first, second, overall.T, strict=True):
            hessian[rows:, i, rows:, j] = hessian[rows:, j, rows:, i] = (x.T * weight) @ x
        # Adding a constant to a row of logits changes nothing: a small ridge picks one solution.
        ridge = np.repeat([1e-6, self.penalty + 1e-6], [rows * states, features * states])
        return hessian.reshape(len(ridge), -1) + np.diag(ridge)


def free_running(chances: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The expected shares of days (state,) and counts of steps (previous, state) in a simulation.

    `chances` is as from `Transitions.probabilities`.
    """
    occupied = np.empty(chances[:, 0].shape)
    for day, start in enumerate(starts):
        occupied[day] = chances[day, -1] if start else occupied[day - 1] @ chances[day, :-1]
    steps = np.einsum("ti,tij->ij", occupied[:-1] * ~starts[1:, None], chances[1:, :-1])
    return occupied.mean(axis=0), steps
