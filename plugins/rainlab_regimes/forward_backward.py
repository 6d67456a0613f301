"""The pass over the days that each EM iteration makes."""

import functools

import numpy as np

from rainlab.numerics.lanes.compiler import kernel

_FLOOR = 1e-290


def expectations(
    base: np.ndarray, push: np.ndarray, kind: np.ndarray, logs: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Forward-backward on `Transitions.factors` by kind of day, with no matrix for each day.

    `logs` is the (day, state) log-probability of the rain. Returns the posterior (day, state), the
    expected steps in the shape of `base`, and the log-likelihood.
    """
    peak = functools.reduce(np.maximum, logs.T)
    # Subnormal numbers, which lie further down, are very slow to multiply.
    posterior = np.exp(np.maximum(logs - peak[:, None], -300))
    steps, scale = np.zeros(base.shape), np.empty(len(kind))
    arriving, inverse_totals = np.empty(logs.shape), 1 / (push @ base.T)
    _forward_backward(base, push, inverse_totals, kind, starts, posterior, arriving, steps, scale)
    return posterior, steps, float(peak.sum() + np.log(scale).sum())


@kernel
def _forward_backward(
    base: np.ndarray,
    push: np.ndarray,
    inverse_totals: np.ndarray,
    kind: np.ndarray,
    starts: np.ndarray,
    posterior: np.ndarray,
    arriving: np.ndarray,
    steps: np.ndarray,
    scale: np.ndarray,
) -> None:
    """`posterior` comes in as each day's likelihood, on any scale."""
    days, states = posterior.shape
    for day in range(days):
        own, total = kind[day], 0.0
        for state in range(states):
            prior = inverse_totals[own, states] * base[states, state]
            if not starts[day]:
                prior = 0.0
                for previous in range(states):
                    leaving = posterior[day - 1, previous] * inverse_totals[own, previous]
                    prior += leaving * base[previous, state]
            arriving[day, state] = prior if prior > _FLOOR else _FLOOR
            prior *= push[own, state]
            posterior[day, state] *= prior if prior > _FLOOR else _FLOOR
            total += posterior[day, state]
        scale[day] = total
        for state in range(states):
            posterior[day, state] /= total
    for day in range(days - 1, -1, -1):
        first, last = (states, states + 1) if starts[day] else (0, states)
        for state in range(states):
            arriving[day, state] = posterior[day, state] / arriving[day, state]
        for previous in range(first, last):
            leaving, total = inverse_totals[kind[day], previous], 0.0
            leaving *= 1.0 if starts[day] else posterior[day - 1, previous]
            for state in range(states):
                pair = leaving * base[previous, state] * arriving[day, state]
                steps[previous, state] += pair
                total += pair
            if not starts[day]:
                posterior[day - 1, previous] = total
