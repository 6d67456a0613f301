"""Writers: file formats for synthetic rain and weather."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.interfaces.component import Component


class Block(NamedTuple):
    """Some days of one member. Blocks come member after member, and in the order of time."""

    member: int
    days: Days
    #: Each variable as (time, site), with no coordinates. NaN only at a site that lacks it.
    values: xr.Dataset


@dataclass(frozen=True, kw_only=True)
class Outline:
    """All that is known of the output before its first block."""

    #: The sites and grid, as a record of no days.
    layout: Record
    #: The output with CF metadata and no days: `pr`, and any other weather.
    empty: xr.Dataset
    #: The first and the last day of each member.
    ends: Days
    #: The days of each member.
    length: int

    @property
    def members(self) -> int:
        return self.empty.sizes["member"]

    @property
    def variables(self) -> list[str]:
        return [str(name) for name in self.empty.data_vars]

    @property
    def consecutive(self) -> bool:
        """Whether no date is absent between the first day and the last."""
        return int(self.ends.number[1] - self.ends.number[0]) + 1 == self.length


class Writer(Component):
    """Implement `write`. It gets a scratch place, and rainlab moves the result once it is whole."""

    kind: ClassVar[str] = "writer"
    #: The endings of its file, such as ".nc". A writer with none fills a folder.
    suffixes: ClassVar[tuple[str, ...]] = ()
    #: The first and last year that the format can hold, if it has limits.
    years: ClassVar[tuple[int, int] | None] = None
    #: The least that a value takes on disk, to refuse what cannot fit.
    value_bytes: ClassVar[int] = 0

    def check(self, outline: Outline) -> None:
        """Raise `RainlabError` if the format cannot hold this. Nothing has been generated yet."""

    def companions(self, path: Path, outline: Outline) -> list[Path]:
        """The files that `write` puts beside the file `path`."""
        return []

    @abstractmethod
    def write(
        self, path: Path, outline: Outline, blocks: Iterable[Block]
    ) -> Mapping[str, Any] | None:
        """Write the file `path`, or into the empty folder `path`, holding one block at a time.

        What a folder's writer returns is added to the description that rainlab leaves there.
        """
