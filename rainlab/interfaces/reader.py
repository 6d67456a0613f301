"""Readers: one file format each."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import pandas as pd
import xarray as xr

from rainlab.data.joining import join
from rainlab.data.limits import require_record_size
from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError
from rainlab.interfaces.component import Component

#: The weather that `read_weather` may be asked for. `tdew` is the dew point, `vp` vapour pressure.
WEATHER_UNITS = {
    "tasmax": "degC",
    "tasmin": "degC",
    "tdew": "degC",
    "rsds": "MJ m-2 d-1",
    "hurs": "%",
    "vp": "kPa",
    "sfcWind": "m s-1",
    "pet": "mm d-1",
}


class Reader(Component):
    """Recognise a file, and read rain or a covariate from it.

    A result lists each guess made in `attrs["notes"]`, and each doubt about the data in
    `attrs["warnings"]`, as sentences for the user. A reader is given plain files: rainlab expands
    globs and folders and unpacks archives first, and applies the options that select afterwards.
    """

    kind: ClassVar[str] = "reader"
    #: Higher is asked first, so that a provider's reader wins over a general one.
    priority: ClassVar[int] = 0
    #: Names that stand for a path, and that `fetch` downloads.
    downloads: ClassVar[tuple[str, ...]] = ()
    weather_units: ClassVar[Mapping[str, str]] = WEATHER_UNITS

    @abstractmethod
    def recognises(self, path: Path) -> bool:
        """`path` may be a folder, which is then read whole and not file by file."""

    def accepts(self, path: Path, options: DataOptions) -> bool:
        """As `recognises`. Override it where options can describe a file that is not recognised."""
        return self.recognises(path)

    def objection(self, path: Path) -> str | None:
        """Why the file is not recognised. It is shown if no other reader takes the file.

        What follows an empty line is shown by `rainlab inspect` only.
        """
        return None

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        """Daily rain in mm, NaN where missing: `(time, site)`, or time and two grid dimensions.

        `lat`, `lon`, `elevation` and `name` are coordinates where the file has them.
        `attrs["totals"]` lists rain measured once for several days as (site, first, last, mm),
        with the day numbers of `Days`.
        """
        raise RainlabError(
            f"{path} holds a covariate, not daily rain. Use it as +covariates.NAME.path=FILE."
        )

    def read_all(self, paths: Sequence[Path], options: DataOptions) -> xr.DataArray:
        """The rain of several files. Override it where a file cannot be read on its own."""
        return self.join({str(path): self.read(path, options) for path in paths})

    def read_weather(
        self, paths: Sequence[Path], name: str, options: DataOptions
    ) -> xr.DataArray | None:
        """One of `weather_units`, in those units and shaped as rain. None if the files lack it.

        `options.variable` and `options.units` are about this variable. The variable `*` asks for
        values that the files do not name. `attrs["height"]` is that of the wind, in metres.
        """
        return None

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        """An index `(time,)`, a table `(time, feature)`, or a field with `lat` and `lon`.

        A monthly value is stamped on the first of its month, and `attrs["months"]` says how many
        months it averages, centred on that one: 1, or 3 for the ONI. Daily values have 0.
        """
        raise RainlabError(f"{path} ({self.name}) cannot be read as a covariate.")

    def read_sites(self, path: Path, options: DataOptions) -> pd.DataFrame | None:
        """A site table indexed by id, with any of `name`, `lat`, `lon` and `elevation`.

        None if the file is not a site table that this reader knows.
        """
        return None

    def fetch(self, name: str, options: DataOptions) -> list[Path]:
        """The local files for one of `downloads`."""
        raise NotImplementedError

    @staticmethod
    def join(parts: Mapping[str, xr.DataArray]) -> xr.DataArray:
        """Results of `read`, by where they come from, as one. They must agree where they meet."""
        return join(parts)

    @staticmethod
    def require_size(source: object, days: int, sites: int) -> None:
        """Refuse a record that is past rainlab's limit. Call it before loading the values."""
        require_record_size(source, days, sites)
