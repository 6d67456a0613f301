"""Quantities that crop models want beside the daily weather."""

from collections.abc import Mapping

import numpy as np

from rainlab import Days


class TemperatureClimate:
    """The mean temperature of each calendar month, gathered as the days go by."""

    def __init__(self) -> None:
        self._sums, self._counts = np.zeros((2, 13))

    def add(self, days: Days, values: Mapping[str, np.ndarray]) -> None:
        if "tasmax" in values and "tasmin" in values:
            self._sums += np.bincount(days.month, (values["tasmax"] + values["tasmin"]) / 2, 13)
            self._counts += np.bincount(days.month, minlength=13)

    def mean_and_amplitude(self) -> tuple[float, float]:
        """TAV, and AMP as the warmest month less the coldest, of the months seen so far."""
        if not (seen := self._counts > 0).any():
            return 0.0, 0.0
        means = self._sums[seen] / self._counts[seen]
        return float(means.mean()), float(np.ptp(means))


def vapour_pressure(values: Mapping[str, np.ndarray]) -> np.ndarray:
    """In kPa, by equation 19 of Allen et al. (1998); without humidity, by their equation 48."""
    cold = _saturation(values["tasmin"])
    if "hurs" not in values:
        return cold
    return values["hurs"] / 100 * (cold + _saturation(values["tasmax"])) / 2


def wind_at(height: float, wind: np.ndarray, measured_at: float) -> np.ndarray:
    """The logarithmic profile over short grass: equation 47 of Allen et al. (1998)."""
    return wind * np.log(67.8 * height - 5.42) / np.log(67.8 * measured_at - 5.42)


def _saturation(temperature: np.ndarray) -> np.ndarray:
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))
