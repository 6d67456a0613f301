"""Inference in a Markov chain with hidden states (Rabiner 1989).

Shapes: `initial` (day, state), `transitions` (day, previous, state), `log_emissions`
(day, state), and `starts` (day,), true on the first day of each sequence.
"""

import numpy as np
from numba import njit

# Keeps a day that the chain calls impossible from dividing by zero.
_FLOOR = 1e-300


@njit(cache=True, nogil=True)
def forward(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Filtered probabilities (day, state), and each day's log-probability given its past."""
    days, states = log_emissions.shape
    filtered = np.empty((days, states))
    log_probability = np.empty(days)
    for day in range(days):
        peak = log_emissions[day].max()
        total = 0.0
        for state in range(states):
            if starts[day]:
                prior = initial[day, state]
            else:
                prior = 0.0
                for previous in range(states):
                    prior += filtered[day - 1, previous] * transitions[day, previous, state]
            filtered[day, state] = max(prior, _FLOOR) * np.exp(log_emissions[day, state] - peak)
            total += filtered[day, state]
        for state in range(states):
            filtered[day, state] /= total
        log_probability[day] = np.log(total) + peak
    return filtered, log_probability


@njit(cache=True, nogil=True)
def forward_backward(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Smoothed probabilities (day, state) and (day, previous, state), and the log-likelihood."""
    filtered, log_probability = forward(initial, transitions, log_emissions, starts)
    days, states = filtered.shape
    smoothed = filtered.copy()
    pairs = np.zeros((days, states, states))
    for day in range(days - 1, 0, -1):
        if starts[day]:
            continue
        for previous in range(states):
            smoothed[day - 1, previous] = 0.0
        for state in range(states):
            prior = 0.0
            for previous in range(states):
                step = max(transitions[day, previous, state], _FLOOR)
                pairs[day, previous, state] = filtered[day - 1, previous] * step
                prior += pairs[day, previous, state]
            ratio = smoothed[day, state] / prior
            for previous in range(states):
                pairs[day, previous, state] *= ratio
                smoothed[day - 1, previous] += pairs[day, previous, state]
    return smoothed, pairs, log_probability.sum()


@njit(cache=True, nogil=True)
def viterbi(
    initial: np.ndarray, transitions: np.ndarray, log_emissions: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The most likely state of each day, jointly."""
    days, states = log_emissions.shape
    best = np.full((days, states), -np.inf)
    came_from = np.zeros((days, states), np.int64)
    for day in range(days):
        for state in range(states):
            if starts[day]:
                best[day, state] = np.log(max(initial[day, state], _FLOOR))
            else:
                for previous in range(states):
                    step = np.log(max(transitions[day, previous, state], _FLOOR))
                    if best[day - 1, previous] + step > best[day, state]:
                        best[day, state] = best[day - 1, previous] + step
                        came_from[day, state] = previous
            best[day, state] += log_emissions[day, state]
    path = np.empty(days, np.int64)
    for day in range(days - 1, -1, -1):
        ends_sequence = day == days - 1 or starts[day + 1]
        path[day] = best[day].argmax() if ends_sequence else came_from[day + 1, path[day + 1]]
    return path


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
