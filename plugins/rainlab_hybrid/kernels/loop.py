"""The inner loop of the conditional models.

It repeats `Conditional.margins` and `Lags` one case at a time: a day's rain needs the day before,
and NumPy's cost per call would be paid on every day. A test holds the two forms together.
"""

from typing import Any

import numpy as np

from rainlab_hybrid import lags, tuning
from rainlab_hybrid.kernels.memory import add_local, add_memory, remember
from rainlab_hybrid.kernels.rain import fill_amounts, stretch, wet_levels
from rainlab_hybrid.kernels.vectors import add, compiled, dot, fill, leaf


@compiled
def recurse(
    start: int, model: Any, coherence: Any, cases: Any, forcing: Any, draws: Any, rain: np.ndarray
) -> tuple[int, int]:
    """Fill (day, case, site) `rain` from the flat position `start`, and update `cases` in place.

    The arguments are the named tuples of `inputs.py`. It stops early when a state's draws
    run out, and returns the position and that state; at the end, the state is -1.
    """
    work = np.empty((6, max(model.shared.shape[1], model.local.shape[1])), np.float32)
    return _recurse(start, model, coherence, cases, forcing, draws, rain, work)


@leaf
def _recurse(
    start: int,
    model: Any,
    coherence: Any,
    cases: Any,
    forcing: Any,
    draws: Any,
    rain: np.ndarray,
    work: np.ndarray,
) -> tuple[int, int]:
    days, count, sites = rain.shape
    outputs, exogenous, shifts = model.shared.shape[1], forcing.exogenous, forcing.shifts
    group_size, width = count // exogenous.pentad.shape[1], exogenous.predictors.shape[2]
    base, linear, local = work[0, :outputs], work[1, :outputs], work[2, : model.local.shape[1]]
    scores, scratch, logits = work[3, :sites], work[4], linear[2 * sites :]
    settings, chance = work[5, : tuning.SETTINGS], forcing.chance
    for position in range(start, days * count):
        day, case = position // count, position % count
        group = case // group_size
        cycle = exogenous.cycle[day, group]
        if position == start or case % group_size == 0:
            fill(base, 0)
            add(base, exogenous.predictors[day, group], model.shared, 0, 0)
            fill(local, 0)
            add(local, cycle, model.local, 0, 0)
            for setting in range(tuning.SETTINGS):
                settings[setting] = dot(cycle, forcing.tuning[setting])
        for output in range(outputs):
            linear[output] = base[output]
        add_memory(linear, model, cases, case, cycle, width)

        push = settings[tuning.ODDS] + settings[tuning.PERSISTENCE] * cases.wetness[case, 0]
        push += settings[tuning.MEMORY] * cases.wetness[case, 2]
        state = forcing.given[day]
        if state < 0:
            add(logits, cycle, model.by_state[cases.states[case]], 0, 2 * sites)
            for option in range(len(logits)):
                logits[option] += (shifts.states[case] + push) * model.state_wetness[option]
            state = _pick(logits, chance.picks[day, case])
        row = position % draws.held[state] if draws.fixed else draws.used[state]
        if row == draws.held[state]:
            return position, state
        draws.used[state] += 1
        normals, latent = chance.normals[chance.places[day, case] :], cases.latent[case]
        for part, tie in enumerate(tuning.CORRELATIONS):
            latent[part] = tie * latent[part] + np.sqrt(1 - tie**2) * normals[part]
        stretch(coherence, state, draws.scores[state, row], settings, latent[2], scores, scratch)
        cases.states[case] = state
        add(linear, cycle, model.by_state[state], 0, 0)
        add_local(linear, model, cases, case, local, scratch)
        for site in range(sites):
            scratch[site] = linear[site] + shifts.odds[case, site] + push
        wet_levels(scores, scratch, settings, latent[0], normals[3:])
        variance = min(max(settings[tuning.LASTING_INTENSITY], 0.0), tuning.LARGEST_SHARE)
        lift = settings[tuning.AMOUNT] + np.sqrt(variance) * latent[1] - variance / 2
        for site in range(sites):
            scratch[site] = shifts.amount[case, site] + lift
        by_odds, power = local[2 * lags.LOCAL_PREDICTORS * sites :], settings[tuning.POWER]
        fill_amounts(model, state, cycle, linear, by_odds, scores, power, scratch, rain[day, case])
        remember(model, cases, case, exogenous.pentad[day, group], rain[day, case], scratch)
    return days * count, -1


@leaf
def _pick(logits: np.ndarray, uniform: float) -> int:
    """The state at the level `uniform`. It spoils `logits`."""
    highest, total = logits[0], 0.0
    for state in range(len(logits)):
        highest = max(highest, logits[state])
    for state in range(len(logits)):
        logits[state] = np.exp(logits[state] - highest)
        total += logits[state]
    left = uniform * total
    for state in range(len(logits) - 1):
        left -= logits[state]
        if left < 0:
            return state
    return len(logits) - 1
