"""Inference in a Markov chain with hidden states (Rabiner 1989).

Shapes: `initial` (day, state), `transitions` (day, previous, state), `log_emissions`
(day, state), and `starts` (day,), true on the first day of each sequence.
"""

import numpy as np
from numba import njit

from rainlab.numerics.lanes.compiler import kernel

# Keeps a day that the chain calls impossible from dividing by zero.
_FLOOR = 1e-300


def forward(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Filtered probabilities (day, state), and each day's log-probability given its past."""
    peak = log_emissions.max(axis=1)
    filtered, totals = np.exp(log_emissions - peak[:, None]), np.empty(len(peak))
    _forward(initial, transitions, starts, filtered, totals)
    return filtered, np.log(totals) + peak


@kernel
def _forward(
    initial: np.ndarray,
    transitions: np.ndarray,
    starts: np.ndarray,
    filtered: np.ndarray,
    totals: np.ndarray,
) -> None:
    days, states = filtered.shape
    for day in range(days):
        total = 0.0
        for state in range(states):
            prior = initial[day, state] if starts[day] else 0.0
            for previous in range(0 if starts[day] else states):
                prior += filtered[day - 1, previous] * transitions[day, previous, state]
            filtered[day, state] *= prior if prior > _FLOOR else _FLOOR
            total += filtered[day, state]
        for state in range(states):
            filtered[day, state] /= total
        totals[day] = total


def forward_backward(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Smoothed probabilities (day, state) and (day, previous, state), and the log-likelihood."""
    smoothed, log_probability = forward(initial, transitions, log_emissions, starts)
    pairs = np.maximum(transitions, _FLOOR) * ~starts[:, None, None]
    pairs[1:] *= smoothed[:-1, :, None]
    pairs /= pairs.sum(axis=1, keepdims=True) + starts[:, None, None]
    _backward(starts, smoothed, pairs)
    return smoothed, pairs, float(log_probability.sum())


@kernel
def _backward(starts: np.ndarray, smoothed: np.ndarray, pairs: np.ndarray) -> None:
    """They come in filtered, and as the chances of the previous state given the day's."""
    days, states = smoothed.shape
    for day in range(days - 1, 0, -1):
        for previous in range(0 if starts[day] else states):
            smoothed[day - 1, previous] = 0.0
            for state in range(states):
                pairs[day, previous, state] *= smoothed[day, state]
                smoothed[day - 1, previous] += pairs[day, previous, state]


def viterbi(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The most likely state of each day, jointly."""
    best = log_emissions + np.log(np.maximum(initial, _FLOOR)) * starts[:, None]
    came_from = np.zeros(best.shape, np.int64)
    _best_steps(np.log(np.maximum(transitions, _FLOOR)), starts, best, came_from)
    path, before = best.argmax(axis=1).tolist(), came_from.tolist()
    for day in np.flatnonzero(~starts)[::-1].tolist():
        path[day - 1] = before[day][path[day]]
    return np.array(path, np.int64)


@kernel
def _best_steps(
    log_steps: np.ndarray, starts: np.ndarray, best: np.ndarray, came_from: np.ndarray
) -> None:
    days, states = best.shape
    for day in range(days):
        for state in range(0 if starts[day] else states):
            highest = -np.inf
            for previous in range(states):
                arriving = best[day - 1, previous] + log_steps[day, previous, state]
                if arriving > highest:
                    highest, came_from[day, state] = arriving, previous
            best[day, state] += highest


@njit(cache=True, nogil=True)
def sample(
    initial: np.ndarray,
    transitions: np.ndarray,
    starts: np.ndarray,
    previous: np.ndarray,
    uniforms: np.ndarray,
) -> np.ndarray:
    """Paths (member, day). A member whose `previous` is not -1 steps from it into day 0."""
    members, days = uniforms.shape
    paths = np.empty((members, days), np.int64)
    for member in range(members):
        state = previous[member]
        for day in range(days):
            fresh = state < 0 or (starts[day] and day > 0)
            chances = initial[day] if fresh else transitions[day, state]
            state, cumulative = 0, chances[0]
            while cumulative <= uniforms[member, day] and state < len(chances) - 1:
                state += 1
                cumulative += chances[state]
            paths[member, day] = state
    return paths
