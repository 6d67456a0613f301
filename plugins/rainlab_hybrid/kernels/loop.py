"""The inner loop of the conditional models.

It repeats `Conditional.margins` and `Lags` one case at a time: a day's rain needs the day before,
and NumPy's cost per call would be paid on every day. A test holds the two forms together.
"""

from typing import Any

import numpy as np

from rainlab.numerics.lanes import WIDTH
from rainlab.numerics.lanes import functions as f
from rainlab.numerics.lanes.compiler import inner, kernel, lanewise, load, store, weighted
from rainlab_hybrid import lags, tuning
from rainlab_hybrid.kernels.memory import add_local, remember
from rainlab_hybrid.kernels.rain import fill_amounts, stretch, wet_levels

#: The rows of `work`, each as long as the outputs.
_LINEAR, _SCORES, _BY_ODDS, _SETTINGS, _SCRATCH = range(5)
WORK_ROWS = 5

_exp = lanewise(f.exp)


@kernel
def recurse(
    start: int,
    stop: int,
    chosen: tuple[int, int],
    model: Any,
    ties: Any,
    cases: Any,
    forcing: Any,
    draws: Any,
    rain: np.ndarray,
    work: np.ndarray,
) -> tuple[int, int]:
    """Fill (day, case, site) `rain` between two flat positions, and update `cases` in place.

    It takes the range `chosen` of the cases, and the named tuples of `inputs.py`. It stops early
    when a state's draws run out, and returns the position and that state; at the end, the state is
    -1.
    """
    exogenous, given, chance, shifts, seasons, by_term = forcing
    count, sites, room = rain.shape[1], rain.shape[2], model.sites.shape[1]
    group_size, width = count // exogenous.pentad.shape[1], exogenous.predictors.shape[2]
    linear, scores, by_odds = work[_LINEAR], work[_SCORES], work[_BY_ODDS]
    settings, scratch = work[_SETTINGS], work[_SCRATCH]
    shared, by_state, constants = model.shared, model.by_state, model.sites
    logits = linear[2 * room :]
    for position in range(start, stop):
        day, case = position // count, position % count
        if case < chosen[0] or case >= chosen[1]:
            continue
        group, season = case // group_size, seasons[day]
        cycle, predictors = exogenous.cycle[day, group], exogenous.predictors[day, group]
        network, own, latent = cases.network[case], cases.own[case], cases.latent[case]
        store(weighted(cycle, by_term, 0, 0), settings, 0)
        product = lags.WETNESS
        for number in range(lags.SEASONAL_WETNESS):
            for term in range(1, len(cycle)):
                network[product] = network[number] * cycle[term]
                product += 1
        used = network[: shared.shape[1] - width]
        for block in range(len(shared)):
            value = weighted(predictors, shared, block, 0, 0)
            store(value + weighted(used, shared, block, width, 0), linear, block * WIDTH)

        push = settings[tuning.ODDS] + settings[tuning.PERSISTENCE] * network[0]
        push += settings[tuning.MEMORY] * network[2]
        state = given[day]
        if state < 0:
            for block in range(2 * room // WIDTH, len(shared)):
                value = weighted(cycle, by_state, cases.states[case] % len(by_state), block, 0, 0)
                store(value + load(linear, block * WIDTH), linear, block * WIDTH)
            favour = shifts.states[season, case] + push
            state = _pick(logits, favour, model.state_wetness, chance.picks[day, case])
        row = position % draws.held[state] if draws.fixed else draws.used[state]
        if row == draws.held[state]:
            return position, state
        if not draws.fixed:
            draws.used[state] += 1
        cases.states[case] = state
        for block in range(2 * room // WIDTH):
            value = weighted(cycle, by_state, state, block, 0, 0)
            store(value + load(linear, block * WIDTH), linear, block * WIDTH)
        add_local(linear, by_odds, own, cycle, model.local, constants, model.neighbours)

        normals = chance.normals[chance.places[day, case] :]
        for part in range(3):
            tie = tuning.CORRELATIONS[part]
            latent[part] = tie * latent[part] + np.sqrt(1 - tie * tie) * normals[part]
        drawn, moments = draws.scores[state, row], ties.moments[state]
        stretch(scores, drawn, settings, latent[2], ties.parts, ties.neighbours, moments, scratch)
        wet_levels(scores, linear, shifts.odds[season, case], push, settings, latent[0], normals)
        shift, shapes, cubics = (
            shifts.amount[season, case],
            model.shapes[state],
            model.cubics[state],
        )
        limits = model.first_logit, model.wet_threshold
        fill_amounts(
            scores,
            linear,
            by_odds,
            shift,
            settings,
            latent[1],
            cycle,
            constants,
            shapes,
            cubics,
            limits,
        )
        for site in range(sites):
            rain[day, case, site] = scores[site]
        usual_wet, pentad = model.usual_wet, exogenous.pentad[day, group]
        remember(
            own,
            network,
            scores[:sites],
            constants,
            usual_wet,
            pentad,
            model.month_limits,
            model.loadings,
        )
    return stop, -1


@inner
def _pick(logits: np.ndarray, favour: float, wetness: np.ndarray, uniform: float) -> int:
    """The state at the level `uniform`, once `favour` is given to the wet. It spoils `logits`."""
    highest, total = -np.inf, 0.0
    for state in range(len(wetness)):
        logits[state] += favour * wetness[state]
        highest = logits[state] if logits[state] > highest else highest
    for at in range(0, len(wetness), WIDTH):
        store(_exp(load(logits, at) - highest), logits, at)
    for state in range(len(wetness)):
        total += logits[state]
    left, chosen = uniform * total, 0
    for state in range(len(wetness) - 1):
        left -= logits[state]
        chosen += left >= 0
    return chosen
