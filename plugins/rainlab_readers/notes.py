"""What a reader tells the user, gathered over all its files so that each thing is said once."""

from collections import Counter
from collections.abc import Iterable

import xarray as xr


class Notes:
    def __init__(self) -> None:
        self._notes: Counter[str] = Counter()
        self._warnings: Counter[str] = Counter()
        #: In metres, where a provider says.
        self.wind_height: float | None = None

    def add(self, text: str) -> None:
        self._notes[text] = 0

    def count(self, number: int, text: str) -> None:
        """`text` follows the total of `number` over all files, unless that is zero."""
        if number:
            self._notes[text] += int(number)

    def warn(self, text: str, number: int | None = None) -> None:
        if number != 0:
            self._warnings[text] += int(number or 0)

    def remedies(self) -> str:
        """The warnings that may be the cause of a refusal."""
        return "".join(f" {text}" for text in self._warnings if "data.encoding" in text)

    def attach(self, data: xr.DataArray) -> xr.DataArray:
        for key, texts in (("notes", self._notes), ("warnings", self._warnings)):
            data.attrs[key] = [f"{n:,} {text}" if n else text for text, n in texts.items()]
        if self.wind_height:
            data.attrs["height"] = self.wind_height
        return data


def typeable(name: str) -> str:
    """A name that holds a comma is quoted, to stand out in a list of names."""
    return f'"{name}"' if "," in name and '"' not in name else name


def listing(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
