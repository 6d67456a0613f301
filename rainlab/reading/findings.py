"""What reading has to tell the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Findings:
    #: The guesses and conversions made.
    notes: list[str] = field(default_factory=list)
    #: The doubts about the data.
    warnings: list[str] = field(default_factory=list)


def listing(items: Iterable[object], most: int = 6) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
