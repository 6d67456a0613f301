"""Network-wide settings that follow the season, which `calibration.py` finds by simulation.

A tuning is a (setting, term) array: each setting is linear in `Exogenous.cycle`. Zero does nothing.
"""

import numpy as np

#: The logs of the gains of `coherence.py`.
NETWORK_GAIN, LOCAL_GAIN = 0, 1
#: One normal score decides both whether it rains and how much, so widespread rain would always be
#: heavy. These shares of the variance of the amounts' scores are taken from other sources: the
#: day's intensity over the network, its intensity in these weeks, and noise of the site's own.
DAILY_INTENSITY, LASTING_INTENSITY, OWN_INTENSITY = INTENSITIES = 2, 3, 4
#: These act in free simulations alone, since the regressions are right one day ahead. They add
#: to the log-odds, to the log-odds' slope on yesterday's wet sites, to the log mean, and to the
#: power of `amounts.py`.
ODDS, PERSISTENCE, AMOUNT, POWER = FREE_RUNNING = 5, 6, 7, 8
SETTINGS = 9

#: The correlations of the daily and the lasting intensity from one day to the next.
DAILY_CORRELATION, LASTING_CORRELATION = 0.4, 0.97
LARGEST_LOG_GAIN, LARGEST_SHARE = 1.5, 0.3

#: What the settings are to match: sums of wet days, rain and root rain, and of squared differences
#: from the day before, from the most alike site, and from the network's mean.
WET, RAIN, ROOT, WET_STEP, ROOT_STEP, WET_NEAR, ROOT_NEAR, WET_FAR, ROOT_FAR = range(9)
#: The spread of root rain among the day's wet sites, and the square of its running anomaly.
AMONG_WET, LASTING = 9, 10
MOMENTS = 11


def untuned(terms: int) -> np.ndarray:
    return np.zeros((SETTINGS, terms), np.float32)


def given_the_past(tuning: np.ndarray) -> np.ndarray:
    """The part that leaves each site's distribution as the regressions have it."""
    return tuning * ~np.isin(np.arange(SETTINGS), FREE_RUNNING)[:, None]
