"""A table of dates by sites, for spreadsheets."""

import csv
import io
import json
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from rainlab import Block, Days, Outline, Writer
from rainlab.report import inert

_VALUES_AT_ONCE = 200_000


class Csv(Writer):
    """A row for each member and day and a column for each site, to two decimals."""

    name = "csv"
    suffixes = (".csv",)
    value_bytes = 2

    def companions(self, path: Path, outline: Outline) -> list[Path]:
        """A CSV has no place for attributes or for a second variable, so they go beside it."""
        return [path.with_name(path.name + ".json"), *list(_tables(path, outline).values())[1:]]

    def write(self, path: Path, outline: Outline, blocks: Iterable[Block]) -> None:
        sites = outline.layout.sites.tolist()
        step = max(1, _VALUES_AT_ONCE // len(sites))
        with ExitStack() as stack:
            files = {
                name: stack.enter_context(table.open("w", encoding="utf-8", newline=""))
                for name, table in _tables(path, outline).items()
            }
            for file in files.values():
                file.write(_header(sites))
            for member, days, values in blocks:
                for name, file in files.items():
                    for start in range(0, len(days), step):
                        rows = slice(start, start + step)
                        file.write(_lines(member, days[rows], values[name].values[rows]))
        attrs = (
            outline.empty.attrs | {"calendar": outline.ends.calendar} | outline.empty["pr"].attrs
        )
        attrs |= {name: outline.empty[name].attrs for name in outline.variables if name != "pr"}
        text = json.dumps(attrs, indent=2, ensure_ascii=False) + "\n"
        self.companions(path, outline)[0].write_text(text, encoding="utf-8")


def _tables(path: Path, outline: Outline) -> dict[str, Path]:
    others = [name for name in outline.variables if name != "pr"]
    return {"pr": path} | {name: path.with_suffix(f".{name}{path.suffix}") for name in others}


def _header(sites: list[str]) -> str:
    # The writer quotes an id that holds a carriage return only if its own lines end in one.
    line = io.StringIO()
    csv.writer(line).writerow(["date", "member", *map(inert, sites)])
    return line.getvalue().removesuffix("\r\n") + "\n"


def _lines(member: int, days: Days, values: np.ndarray) -> str:
    # Few amounts differ at this precision, and formatting each once is ten times as fast.
    hundredths, which = np.unique(np.rint(values * 100) + 0.0, return_inverse=True)
    texts = np.array([f"{value / 100:.7g}" for value in hundredths.tolist()], object)
    texts[np.isnan(hundredths)] = ""
    dates = zip(days.year.tolist(), days.month.tolist(), days.day.tolist(), strict=True)
    return "".join(
        f"{year:04d}-{month:02d}-{day:02d},{member},{','.join(row)}\n"
        for (year, month, day), row in zip(dates, texts[which].tolist(), strict=True)
    )
