"""What the post-processors share: their archive, days without a run, and coupling the members."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Literal

import numpy as np
import scipy
import xarray as xr

from rainlab import FitContext, Forecaster, Needs, Origins, RainlabError, Record, create, option

DIMS = "member", "lead", "origin", "site"
#: A lead and site with fewer training days that have both a run and rain is left to climatology.
LEAST_DAYS = 30


class FromArchive(Forecaster):
    """It never reads past rain. Where the archive has no run, it gives climatology."""

    needs = Needs(archive=True)
    archive: str | None = option(None, "The covariate to take; null is the first archive of rain")

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        of_rain = [name for name, runs in context.archives.items() if runs.attrs["rain"]]
        if not of_rain or self.archive not in (None, *of_rain):
            raise RainlabError(
                f"The {self.label()} needs {self.archive or 'an archive'} to be of rain. Those "
                f"of rain are: {', '.join(of_rain) or 'none'} (covariates.NAME.rain)."
            )
        self.source = self.archive or of_rain[0]
        self.wet_threshold, self.occurrence_only = record.wet_threshold, record.occurrence_only
        self.climatology = create("forecaster", "climatology")
        self.climatology.fit(record, covariates, context)

    def completed(
        self, rain: np.ndarray, origins: Origins, rng: np.random.Generator
    ) -> xr.DataArray:
        """From (member, lead, origin, site), with NaN where there was nothing to go by."""
        if (absent := np.isnan(rain)).any():
            usual = self.climatology.forecast(origins, len(rain), rng).transpose(*DIMS)
            rain = np.where(absent, usual.values, rain)
        return xr.DataArray(rain, dims=DIMS)


class PostProcessor(FromArchive):
    """A distribution for each lead and site, fitted on its own."""

    coupling: Literal["ensemble", "independent"] = option(
        "ensemble",
        "Give members the raw ensemble's ranks across sites and days, or draw each alone",
    )

    @abstractmethod
    def quantiles(
        self, levels: np.ndarray, archives: Mapping[str, xr.DataArray], origins: Origins
    ) -> np.ndarray:
        """Rain at (member, lead, origin, site) levels, for the first leads. NaN without a run."""

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        raw = origins.archives[self.source].values[:, : origins.horizon]
        levels = rng.random((members, *raw.shape[1:]), np.float32)
        if self.coupling == "ensemble":
            levels = coupled(levels, raw, rng)
        levels = np.clip(levels, 1e-7, 1 - 1e-7)
        return self.completed(self.quantiles(levels, origins.archives, origins), origins, rng)


def coupled(uniforms: np.ndarray, raw: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Ensemble copula coupling (Schefzik et al. 2013), for any number of members.

    Each member follows one raw member, drawn at random, at every lead and site: its level is
    uniform over the ranks that this raw member holds. Both arrays are (member, lead, origin, site).
    """
    # An absent member ranks below all others, and is then left with its own uniform.
    absent = np.isnan(raw)
    ranked, count = np.where(absent, -np.inf, raw), np.maximum((~absent).sum(axis=0), 1)
    lowest = scipy.stats.rankdata(ranked, "min", axis=0) - 1 - absent.sum(axis=0)
    highest = scipy.stats.rankdata(ranked, "max", axis=0) - absent.sum(axis=0)
    start = np.where(absent, 0, lowest / count).astype(np.float32)
    width = np.where(absent, 1, (highest - lowest) / count).astype(np.float32)
    followed = rng.integers(len(raw), size=(len(uniforms), 1, raw.shape[2], 1))
    return np.take_along_axis(start, followed, 0) + uniforms * np.take_along_axis(
        width, followed, 0
    )
