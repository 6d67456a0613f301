"""What reading has to tell the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rainlab.data.totals import Total


@dataclass
class Findings:
    #: The guesses and conversions made.
    notes: list[str] = field(default_factory=list)
    #: The doubts about the data.
    warnings: list[str] = field(default_factory=list)
    #: The totals over several days that the files mark as such.
    totals: list[Total] = field(default_factory=list)
    #: Whether the files were fetched for the stations asked for, of which some may not exist.
    is_download: bool = False
    #: The first lines of the first file, and how each row and column was taken.
    preview: list[str] = field(default_factory=list)


def listing(items: Iterable[object], most: int = 6) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
