"""Network-wide settings that follow the season, which `calibration.py` finds by simulation.

A tuning is a (setting, term) array: each setting is linear in `Exogenous.cycle`. Zero does nothing.
"""

import numpy as np

#: The logs of the gains of `coherence.py`.
NETWORK_GAIN, LOCAL_GAIN = 0, 1
#: The variance of those logs from week to week, as fronts and showers take turns.
LASTING_GAIN = 2
#: One normal score decides both whether it rains and how much, so widespread rain would always be
#: heavy. These shares of the variance of the amounts' scores are taken from other sources: the
#: day's intensity over the network, and noise of the site's own.
DAILY_INTENSITY, OWN_INTENSITY = 3, 4
#: These act in free simulations alone, since the regressions are right one day ahead. They add to
#: the log-odds, to their slopes on the network's wet days yesterday and in the last month, to the
#: log mean, and to the power of `amounts.py`. The last is the log mean's variance between months.
ODDS, PERSISTENCE, MEMORY, AMOUNT, POWER, LASTING_INTENSITY = FREE_RUNNING = 5, 6, 7, 8, 9, 10
VARIANCES = LASTING_GAIN, DAILY_INTENSITY, OWN_INTENSITY, LASTING_INTENSITY
SETTINGS = 11

#: The correlations from day to day of the daily and the lasting intensity, and of the gains.
CORRELATIONS = 0.4, 0.97, 0.93
LARGEST_LOG_GAIN, LARGEST_SHARE = 1.5, 0.3

#: What the settings are to match: sums of wet days, rain and root rain, and of squared differences
#: from the day before, from the most alike site, and from the network's mean.
WET, RAIN, ROOT, WET_STEP, ROOT_STEP, WET_NEAR, ROOT_NEAR, WET_FAR, ROOT_FAR = range(9)
#: The spread of root rain among the day's wet sites, the number of values, and the squared
#: length of each site's dry spell so far.
AMONG_WET, VALUES, DRY_SPELL = 9, 10, 11
#: The squared anomalies of a month's ratios: the mean rain, the mean root of wet days, and the
#: differences from the most alike site over the rain.
MONTHLY_RAIN, MONTHLY_INTENSITY, MONTHLY_NEAR = 12, 13, 14
MOMENTS = 15


def untuned(terms: int) -> np.ndarray:
    return np.zeros((SETTINGS, terms), np.float32)


def given_the_past(tuning: np.ndarray) -> np.ndarray:
    """The part that leaves each site's distribution as the regressions have it."""
    return tuning * ~np.isin(np.arange(SETTINGS), FREE_RUNNING)[:, None]
