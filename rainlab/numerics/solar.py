"""The sun's radiation through the year, by FAO-56 (Allen et al. 1998)."""

import numpy as np


def top_of_atmosphere(lat: np.ndarray) -> np.ndarray:
    """(365, site) in MJ/m²/day, for `Days.calendar_day`. NaN where the latitude is unknown."""
    from refet import calcs

    return np.maximum(calcs.ra_daily(np.radians(lat), np.arange(1, 366)[:, None]), 0)


def clear_sky_share(elevation: np.ndarray) -> np.ndarray:
    """The share of that radiation that reaches the ground under a clear sky (equation 37)."""
    return 0.75 + 2e-5 * np.nan_to_num(elevation)
