"""What the clustering zoners share: the number of zones, their order, and their medoids."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Evidence, RainlabError, Record, Zoner, option
from rainlab.numerics import progress
from rainlab.report import Section
from rainlab_zoning.report import zone_section
from rainlab_zoning.validity import ranked

#: Divides some sites, given by position, into at most so many groups, and returns their labels.
Divide = Callable[[np.ndarray, int], np.ndarray]

_CANDIDATES = 6
_LEAST_MEAN_SIZE = 5


class Clustering(Zoner):
    zones: int | list[int] | Literal["auto"] = option(
        "auto", "Number of zones; six validity indices choose from a list, or for auto", minimum=1
    )
    max_sites: int = option(90, "With zones=auto, the most sites in one zone", minimum=2)

    @abstractmethod
    def _distances(self, record: Record) -> np.ndarray:
        """(site, site), with no NaN."""

    @abstractmethod
    def _dividers(
        self, record: Record, distances: np.ndarray, rng: np.random.Generator
    ) -> dict[str, Divide]:
        """The ways to divide the sites of this record, by name."""

    def fit(self, record: Record, rng: np.random.Generator) -> None:
        sites = len(record.sites)
        counts = self._counts(sites)
        distances = self._distances(record) if sites > 1 else np.zeros((1, 1))
        labels = np.zeros(sites, int)
        #: The candidates, if there was a choice.
        self.validity: pd.DataFrame | None = None
        if counts != [1]:
            found: dict[bytes, tuple[str, np.ndarray]] = {}
            for method, divide in self._dividers(record, distances, rng).items():
                for count in progress(counts, "Zoning"):
                    partition = self._partition(divide, sites, count)
                    found.setdefault(partition.tobytes(), (method, partition))
            methods, partitions = map(list, zip(*found.values(), strict=True))
            labels = partitions[0]
            if len(partitions) > 1:
                self.validity = ranked(distances, partitions)
                self.validity.insert(0, "method", methods)
                labels = partitions[int(self.validity["mean_rank"].argmin())]
        labels = _north_to_south(labels, record.rain["lat"].values)
        self.zone = xr.DataArray(labels, {"site": record.sites}, "site")
        #: (zone,): the position of the site that is nearest, in sum, to the others of its zone.
        self.medoids = np.array(
            [zone[distances[np.ix_(zone, zone)].sum(axis=1).argmin()] for zone in _members(labels)]
        )

    def labels(self) -> xr.DataArray:
        return self.zone

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        return {"zones": float(len(self.medoids))}

    def report(self, evidence: Evidence) -> list[Section]:
        return [zone_section(evidence, self.zone.values, self.medoids, self.validity)]

    def _counts(self, sites: int) -> list[int]:
        if self.zones == "auto":
            needed = -(-sites // self.max_sites)
            least = max(needed, 2)
            most = min(least + _CANDIDATES - 1, sites // _LEAST_MEAN_SIZE)
            return list(range(least, most + 1)) or [needed]
        counts = sorted(set(self.zones)) if isinstance(self.zones, list) else [self.zones]
        if isinstance(self.zones, list) and min(counts, default=1) == 1 and counts != [1]:
            raise RainlabError(
                f"{self.key('zones')}={self.zones} must list numbers from 2 up: the validity "
                "indices compare zones with each other."
            )
        if counts[-1] > sites:
            raise RainlabError(
                f"{self.key('zones')}={self.zones} asks for more zones than the {sites} site(s). "
                f"Ask for fewer, or for {self.key('zones')}=auto."
            )
        return counts

    def _partition(self, divide: Divide, sites: int, count: int) -> np.ndarray:
        labels = _filled(divide, np.arange(sites), count)
        while self.zones == "auto" and (sizes := np.bincount(labels)).max() > self.max_sites:
            largest = np.flatnonzero(labels == sizes.argmax())
            labels[largest[_filled(divide, largest, 2) == 1]] = len(sizes)
        return pd.factorize(labels)[0]


def _filled(divide: Divide, sites: np.ndarray, count: int) -> np.ndarray:
    """Exactly `count` groups. Sites that cannot be told apart are halved in their given order."""
    labels = pd.factorize(divide(sites, count))[0]
    for label in range(labels.max() + 1, count):
        largest = np.flatnonzero(labels == np.bincount(labels).argmax())
        labels[largest[len(largest) // 2 :]] = label
    return labels


def _members(labels: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(labels == zone) for zone in range(labels.max() + 1)]


def _north_to_south(labels: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Zones with no coordinates come last."""
    southness = -pd.Series(lat).groupby(labels).mean().to_numpy()
    return np.argsort(np.argsort(southness, kind="stable"))[labels]
