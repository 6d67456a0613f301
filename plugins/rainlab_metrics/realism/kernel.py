"""One pass over a series of rain for all that depends on the order of its days."""

import numpy as np

from rainlab.numerics.lanes.compiler import kernel

# Sums of values rounded to 0.1 mm must not cross a limit through single precision.
_ROUNDING = 1e-4


def scan(
    rain: np.ndarray,
    unbroken: np.ndarray,
    month: np.ndarray,
    year: np.ndarray,
    durations: tuple[int, ...],
    heavy: tuple[int, float],
    drought: tuple[int, float],
    longest: int,
) -> tuple[np.ndarray, ...]:
    """`rain` and `unbroken` are (site, time); the latter counts valid days in a row up to a day.

    `month` and `year` number each day's period from 0. Returns:
    daily (time, 4), summed over sites: rain, wet, in a heavy event, in a drought;
    monthly (site, month, 2): rain and wet days;
    maxima (site, year, duration + 1): of rain over each duration, then of the dry spell so far;
    spells (2, longest): counts of dry and wet spells by length, the last bin open-ended;
    lagged (site, 6): n and the sums of a, b, a², b², ab over pairs of consecutive days.
    """
    sites, days = rain.shape
    daily = np.zeros((days, 4))
    monthly = np.zeros((sites, month[-1] + 1, 2))
    maxima = np.zeros((sites, year[-1] + 1, len(durations) + 1))
    spells = np.zeros((2, longest))
    lagged = np.zeros((sites, 6))
    results = daily, monthly, maxima, spells, lagged
    _scan(
        rain,
        unbroken,
        month,
        year,
        np.array(durations),
        heavy,
        drought,
        *results,
        np.zeros(days + 1),
    )
    return results


@kernel
def _scan(
    rain: np.ndarray,
    unbroken: np.ndarray,
    month: np.ndarray,
    year: np.ndarray,
    durations: np.ndarray,
    heavy: tuple[int, float],
    drought: tuple[int, float],
    daily: np.ndarray,
    monthly: np.ndarray,
    maxima: np.ndarray,
    spells: np.ndarray,
    lagged: np.ndarray,
    running: np.ndarray,
) -> None:
    (sites, days), longest = rain.shape, spells.shape[1]
    for site in range(sites):
        spell, heavy_until, drought_until = 0, 0, 0
        for day in range(days):
            run = unbroken[site, day]
            if run == 0:
                running[day + 1] = running[day]
                continue
            today = np.float64(rain[site, day])
            total = running[day + 1] = running[day] + today
            wet = today > 0
            daily[day, 0] += today
            daily[day, 1] += wet
            monthly[site, month[day], 0] += today
            monthly[site, month[day], 1] += wet
            for k in range(len(durations)):
                if run >= durations[k]:
                    window = total - running[day + 1 - durations[k]]
                    maxima[site, year[day], k] = max(maxima[site, year[day], k], window)
            first = day + 1 - heavy[0]
            if run >= heavy[0] and total - running[first] > heavy[1] + _ROUNDING:
                for marked in range(max(first, heavy_until), day + 1):
                    daily[marked, 2] += 1
                heavy_until = day + 1
            first = day + 1 - drought[0]
            if run >= drought[0] and total - running[first] < drought[1] - _ROUNDING:
                for marked in range(max(first, drought_until), day + 1):
                    daily[marked, 3] += 1
                drought_until = day + 1
            spell += 1
            if not wet:
                maxima[site, year[day], -1] = max(maxima[site, year[day], -1], spell)
            ends = True
            if day + 1 < days and unbroken[site, day + 1] > 1:
                tomorrow = np.float64(rain[site, day + 1])
                ends = (tomorrow > 0) != wet
                lagged[site, 0] += 1
                lagged[site, 1] += today
                lagged[site, 2] += tomorrow
                lagged[site, 3] += today * today
                lagged[site, 4] += tomorrow * tomorrow
                lagged[site, 5] += today * tomorrow
            spells[int(wet), min(spell, longest) - 1] += ends
            spell *= not ends
