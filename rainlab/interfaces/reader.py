"""Readers: one file format each."""

from abc import abstractmethod
from pathlib import Path
from typing import ClassVar

import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError
from rainlab.interfaces.component import Component


class Reader(Component):
    """Recognise a file, and read rain or a covariate from it.

    A result lists each guess made in `attrs["notes"]`, as sentences for the user.
    """

    kind: ClassVar[str] = "reader"
    #: Higher is asked first, so that a provider's reader wins over a general one.
    priority: ClassVar[int] = 0

    @abstractmethod
    def recognises(self, path: Path) -> bool: ...

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        """Daily rain in mm, NaN where missing: `(time, site)`, or time and two grid dimensions.

        `lat`, `lon`, `elevation` and `name` are coordinates where the file has them.
        """
        raise RainlabError(f"{path} holds a covariate ({self.name}), not daily rain.")

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        """An index `(time,)`, a table `(time, feature)`, or a field with `lat` and `lon`.

        A monthly value is stamped on the first of its month, and `attrs["months"]` says how many
        months it averages, centred on that one: 1, or 3 for the ONI. Daily values have 0.
        """
        raise RainlabError(f"{path} ({self.name}) cannot be read as a covariate.")
