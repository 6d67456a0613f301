"""Summaries of a weather model's ensemble, to regress rain on."""

import numpy as np
import xarray as xr

_WET_MM = 0.1
_EVERY_DAY = slice(None)


def predictors_of(archive: xr.DataArray) -> np.ndarray:
    """(predictor, lead, origin, site) from an archive's (member, lead, origin, site).

    Rain enters as its square root. The first two are the members' mean and standard deviation.
    Then come each distinct member, for rain the share of wet members, the mean on the day before
    and on the day after (a model may have the timing wrong), and the mean over all sites. All are
    NaN where there is no run.
    """
    rain = archive.attrs["rain"]
    distinct = archive["member"].values[archive["distinct"].values]
    rows = [archive["member"].values.tolist().index(name) for name in sorted(distinct)]
    leads = []
    for values in archive.values.swapaxes(0, 1):
        present = ~np.isnan(values)
        count = np.where(present.any(axis=0), present.sum(axis=0, dtype=np.float32), np.nan)
        scaled = np.where(present, np.sqrt(values) if rain else values, 0)
        mean = scaled.sum(axis=0) / count
        spread = np.sqrt((present * (scaled - mean) ** 2).sum(axis=0) / count)
        wet = [(values >= _WET_MM).sum(axis=0) / count] if rain else []
        leads.append([mean, spread, *np.where(present[rows], scaled[rows], mean), *wet])
    own = np.array(leads, np.float32).swapaxes(0, 1)
    mean, beyond = own[0], np.full_like(own[0, :1], np.nan)
    around = [np.concatenate([beyond, mean[:-1]]), np.concatenate([mean[1:], beyond])]
    if mean.shape[-1] > 1:
        around.append(np.ma.masked_invalid(mean).mean(axis=-1, keepdims=True).filled(np.nan))
    around = [np.where(np.isnan(other + mean), mean, other) for other in around]
    return np.concatenate([own, np.array(around, np.float32)])


def rain_ahead(
    rain: np.ndarray, numbers: np.ndarray, horizon: int, origins: np.ndarray | slice = _EVERY_DAY
) -> np.ndarray:
    """(lead, origin, site) from (day, site) and the days' numbers: what fell after each origin."""
    wanted = numbers[origins] + np.arange(1, horizon + 1)[:, None]
    rows = np.minimum(np.searchsorted(numbers, wanted), len(numbers) - 1)
    return np.where((numbers[rows] == wanted)[..., None], rain[rows], np.float32(np.nan))
