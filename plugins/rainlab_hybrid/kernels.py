"""The inner loop of the conditional models.

It repeats `Conditional.margins` and `Lags` one case at a time: a day's rain needs the day before,
and NumPy's cost per call would be paid on every day. A test holds the two forms together.
"""

from typing import Any

import numpy as np
import scipy
from numba import njit

from rainlab.numerics.quantile_kernel import log_quantile
from rainlab_hybrid import lags, tuning
from rainlab_hybrid.amounts import HIGHEST_POWER, LEAST_POWER
from rainlab_hybrid.coherence import LARGEST_SCORE
from rainlab_hybrid.conditional import LARGEST_LOG_ODDS

_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
_compiled = njit(cache=True, nogil=True, **_OPTIONS)
# These allocate nothing. Counting references to the arrays of a named tuple on every call would
# cost more than their arithmetic. Python never calls them, so they need no wrappers compiled.
_leaf = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)

_PER_SCORE = 128
_SCORES = np.arange(-LARGEST_SCORE * _PER_SCORE, LARGEST_SCORE * _PER_SCORE + 2) / _PER_SCORE
#: The logit of the normal cdf, which a site's log-odds can be compared with.
_LOGITS = scipy.special.log_ndtr(_SCORES) - scipy.special.log_ndtr(-_SCORES)
_LARGEST_LOGIT, _PER_LOGIT = 16.0, 16
_STEPS = np.arange(-_LARGEST_LOGIT * _PER_LOGIT, _LARGEST_LOGIT * _PER_LOGIT + 2)
#: Its inverse.
_NORMALS = scipy.special.ndtri(scipy.special.expit(_STEPS / _PER_LOGIT))
_OCCURRENCE_LOCALS = 6


@_compiled
def recurse(
    start: int, model: Any, coherence: Any, cases: Any, forcing: Any, draws: Any, rain: np.ndarray
) -> tuple[int, int]:
    """Fill (day, case, site) `rain` from the flat position `start`, and update `cases` in place.

    The arguments are the named tuples of `kernel_inputs.py`. It stops early when a state's draws
    run out, and returns the position and that state; at the end, the state is -1.
    """
    work = np.empty((6, max(model.shared.shape[1], model.local.shape[1])), np.float32)
    return _recurse(start, model, coherence, cases, forcing, draws, rain, work)


@_leaf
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
            _fill(base, 0)
            _add(base, exogenous.predictors[day, group], model.shared, 0, 0)
            _fill(local, 0)
            _add(local, cycle, model.local, 0, 0)
            for setting in range(tuning.SETTINGS):
                settings[setting] = _dot(cycle, forcing.tuning[setting])
        for output in range(outputs):
            linear[output] = base[output]
        _add_memory(linear, model, cases, case, cycle, width)

        push = settings[tuning.ODDS] + settings[tuning.PERSISTENCE] * cases.wetness[case, 0]
        state = forcing.given[day]
        if state < 0:
            _add(logits, cycle, model.by_state[cases.states[case]], 0, 2 * sites)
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
        _stretch(coherence, state, draws.scores[state, row], settings, latent[2], scores, scratch)
        cases.states[case] = state
        _add(linear, cycle, model.by_state[state], 0, 0)
        _add_local(linear, model, cases, case, local, scratch)
        for site in range(sites):
            scratch[site] = linear[site] + shifts.odds[case, site] + push
        _wet_levels(scores, scratch, settings, latent[0], normals[3:])
        variance = min(max(settings[tuning.LASTING_INTENSITY], 0.0), tuning.LARGEST_SHARE)
        lift = settings[tuning.AMOUNT] + np.sqrt(variance) * latent[1] - variance / 2
        for site in range(sites):
            scratch[site] = shifts.amount[case, site] + lift
        by_odds, power = local[2 * _OCCURRENCE_LOCALS * sites :], settings[tuning.POWER]
        _amounts(model, state, cycle, linear, by_odds, scores, power, scratch, rain[day, case])
        _remember(model, cases, case, exogenous.pentad[day, group], rain[day, case], scratch)
    return days * count, -1


@_leaf
def _stretch(
    coherence: Any,
    state: int,
    scores: np.ndarray,
    settings: np.ndarray,
    latent: float,
    result: np.ndarray,
    scratch: np.ndarray,
) -> None:
    sites, parts, moments = len(scores), coherence.parts, coherence.moments[state]
    limit, swing = tuning.LARGEST_LOG_GAIN, np.sqrt(max(settings[tuning.LASTING_GAIN], 0)) * latent
    b = np.float32(np.exp(min(max(settings[tuning.LOCAL_GAIN] + swing, -limit), limit)) - 1)
    a = np.float32(np.exp(min(max(settings[tuning.NETWORK_GAIN] + swing, -limit), limit)) - 1 - b)
    totals, sizes = scratch[:sites], scratch[sites : 2 * sites]
    _fill(scratch[: 2 * sites], 0)
    for site in range(sites):
        totals[parts[site]] += scores[site]
        sizes[parts[site]] += 1
    for site in range(sites):
        near = np.float32(0)
        for rank in range(coherence.weights.shape[1]):
            near += scores[coherence.neighbours[site, rank]] * coherence.weights[site, rank]
        result[site] = scores[site] + a * totals[parts[site]] / sizes[parts[site]] + b * near
    one, two = np.float32(1), np.float32(2)
    for site in range(sites):
        cross = a * moments[0, site] + b * moments[1, site] + a * b * moments[3, site]
        variance = one + two * cross + a * a * moments[2, site] + b * b * moments[4, site]
        result[site] /= np.sqrt(max(variance, np.float32(1e-4)))


@_leaf
def _wet_levels(
    scores: np.ndarray,
    log_odds: np.ndarray,
    settings: np.ndarray,
    intensity: float,
    normals: np.ndarray,
) -> None:
    """Replace each score by the logit of its level among wet days, or by -inf if it is dry."""
    own = min(max(settings[tuning.OWN_INTENSITY], 0.0), tuning.LARGEST_SHARE)
    shared = min(max(settings[tuning.DAILY_INTENSITY], 0.0), tuning.LARGEST_SHARE)
    kept, own, shared = np.sqrt(1 - own - shared), np.sqrt(own), np.sqrt(shared) * intensity
    for site in range(len(scores)):
        excess = _look_up(_LOGITS, scores[site], LARGEST_SCORE, _PER_SCORE) + log_odds[site]
        scores[site] = -np.inf
        if excess > 0:
            level = np.log((np.exp(excess) - 1) / (np.exp(min(log_odds[site], 80.0)) + 1))
            if kept < 1:
                score = kept * _look_up(_NORMALS, level, _LARGEST_LOGIT, _PER_LOGIT)
                score += shared + own * normals[site]
                level = _look_up(_LOGITS, score, LARGEST_SCORE, _PER_SCORE)
            scores[site] = level


@njit(inline="always", **_OPTIONS)
def _look_up(table: np.ndarray, value: float, reach: float, per_unit: int) -> float:
    place = (min(max(value, -reach), reach) + reach) * per_unit
    node = int(place)
    return table[node] + (place - node) * (table[node + 1] - table[node])


@_leaf
def _amounts(
    model: Any,
    state: int,
    cycle: np.ndarray,
    linear: np.ndarray,
    by_odds: np.ndarray,
    levels: np.ndarray,
    added_power: float,
    shift: np.ndarray,
    rain: np.ndarray,
) -> None:
    sites, powers, inflation = len(rain), model.powers[state], model.inflation[state]
    for site in range(sites):
        rain[site], level = 0, levels[site]
        if level == -np.inf:
            continue
        bounded = min(max(linear[site], -LARGEST_LOG_ODDS), LARGEST_LOG_ODDS)
        log_mean = linear[sites + site] + bounded / 2 * by_odds[site]
        log_mean = max(log_mean, model.log_mean_limits[0, site])
        log_mean = min(log_mean, model.log_mean_limits[1, site])
        power = added_power + powers[len(cycle), site] * log_mean
        for term in range(len(cycle)):
            power += powers[term, site] * cycle[term]
        power = min(max(power, LEAST_POWER), HIGHEST_POWER)
        log_ratio = power * log_quantile(
            model.cubics, model.first_logit, state * sites + site, level
        )
        log_ratio -= (power - 1) * (inflation[0, site] + (power - 1) * inflation[1, site])
        amount = np.exp(np.float32(log_mean + log_ratio + shift[site]))
        rain[site] = max(amount, model.wet_threshold)


@_leaf
def _add_memory(
    linear: np.ndarray, model: Any, cases: Any, case: int, cycle: np.ndarray, row: int
) -> None:
    """The network's part, whose coefficients start at `row`."""
    _add(linear, cases.patterns[case, : model.pattern_count], model.shared, row, 0)
    row += model.pattern_count
    _add(linear, cases.wetness[case], model.shared, row, 0)
    row += lags.WETNESS
    for number in range(lags.SEASONAL_WETNESS):
        for term in range(1, len(cycle)):
            factor = cases.wetness[case, number] * cycle[term]
            for output in range(len(linear)):
                linear[output] += factor * model.shared[row, output]
            row += 1


@_leaf
def _add_local(
    linear: np.ndarray, model: Any, cases: Any, case: int, local: np.ndarray, scratch: np.ndarray
) -> None:
    """The predictors of `Lags.local`, times the day's coefficients `local`."""
    sites = len(model.mean_wet)
    for site in range(sites):
        scratch[site] = cases.wet[case, site] - model.mean_wet[site]
        scratch[sites + site] = cases.amount[case, site] - model.mean_amount[site]
        scratch[2 * sites + site] = cases.wet_before[case, site] - model.mean_wet[site]
        scratch[5 * sites + site] = cases.drought[case, site] - (1 - model.mean_wet[site]) / 2
        month = max(cases.month[case, site], model.month_limits[0, site])
        scratch[4 * sites + site] = min(month, model.month_limits[1, site])
    for site in range(sites):
        around = np.float32(0)
        for rank in range(model.neighbours.shape[1]):
            neighbour = sites + model.neighbours[site, rank]
            around += scratch[neighbour] * model.neighbour_weights[site, rank]
        scratch[3 * sites + site] = around
    for regression in range(2):
        outputs = linear[regression * sites : (regression + 1) * sites]
        for row in range(_OCCURRENCE_LOCALS):
            values = scratch[row * sites :]
            coefficients = local[(regression * _OCCURRENCE_LOCALS + row) * sites :]
            for site in range(sites):
                outputs[site] += values[site] * coefficients[site]


@_leaf
def _remember(
    model: Any, cases: Any, case: int, pentad: int, rain: np.ndarray, scratch: np.ndarray
) -> None:
    sites, patterns, wetness = len(rain), cases.patterns[case], cases.wetness[case]
    share = total = unusual = month = drought = 0.0
    for site in range(sites):
        wet = rain[site] > 0
        amount = min(np.log1p(rain[site]), model.highest_amount[site]) if wet else np.float32(0)
        cases.wet_before[case, site] = cases.wet[case, site]
        cases.wet[case, site], cases.amount[case, site] = wet, amount
        scratch[site] = amount - model.mean_amount[site]
        share += wet - model.mean_wet[site]
        total += scratch[site]
    for site in range(sites if len(model.usual_wet) else 0):
        anomaly = cases.wet[case, site] - model.usual_wet[pentad, site]
        own = cases.month[case, site]
        cases.month[case, site] = own + lags.MONTH_RATE * (lags.MONTH_SCALE * anomaly - own)
        unusual += anomaly
        month += cases.month[case, site]
        own = cases.drought[case, site]
        cases.drought[case, site] = 0 if rain[site] > 0 else own + lags.DROUGHT_RATE * (1 - own)
        drought += cases.drought[case, site]
    wetness[4], wetness[5] = wetness[0], lags.SHARE_SCALE * drought / sites
    wetness[0], wetness[1] = lags.SHARE_SCALE * share / sites, lags.AMOUNT_SCALE * total / sites
    wetness[2] = min(max(month / sites, model.month_limits[0, -1]), model.month_limits[1, -1])
    wetness[3] += lags.WEEK_RATE * (lags.WEEK_SCALE * unusual / sites - wetness[3])
    count = model.loadings.shape[1]
    for pattern in range(count):
        patterns[count + pattern], patterns[pattern] = patterns[pattern], 0
    _add(patterns[:count], scratch[:sites], model.loadings, 0, 0)
    for pattern in range(count):
        slow = 2 * count + pattern
        patterns[slow] += lags.SLOW_RATE * (patterns[pattern] - patterns[slow])


@_leaf
def _add(total: np.ndarray, factors: np.ndarray, matrix: np.ndarray, row: int, column: int) -> None:
    """Add `factors` times the block of `matrix` that starts at `row` and `column`."""
    whole = len(factors) // 4 * 4
    # Four rows in a pass, because the rows are short and each pass has its overhead.
    for i in range(0, whole, 4):
        a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        first, second = matrix[row + i, column:], matrix[row + i + 1, column:]
        third, fourth = matrix[row + i + 2, column:], matrix[row + i + 3, column:]
        for j in range(len(total)):
            total[j] += a * first[j] + b * second[j] + c * third[j] + d * fourth[j]
    for i in range(whole, len(factors)):
        a, first = factors[i], matrix[row + i, column:]
        for j in range(len(total)):
            total[j] += a * first[j]


@_leaf
def _dot(first: np.ndarray, second: np.ndarray) -> Any:
    total = np.float32(0)
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@_leaf
def _fill(values: np.ndarray, value: float) -> None:
    for index in range(len(values)):
        values[index] = value


@_leaf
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
