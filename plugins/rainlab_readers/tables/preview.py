"""The first lines of a file, and how each row and column was taken."""

from dataclasses import dataclass, field

from rainlab_readers.tables.table import SourceTable
from rainlab_readers.vocabulary import fold

_WIDTH, _COLUMNS = 100, 14


@dataclass
class Preview:
    """Filled in as reading goes on, so that a refusal shows how far it came."""

    source: str = ""
    text: str = ""
    table: SourceTable | None = None
    #: What each column that is used holds.
    uses: dict[int, str] = field(default_factory=dict)

    def lines(self) -> list[str]:
        if not self.text.strip():
            return []
        table = self.table
        start = len(table.above) if table else 8
        texts = self.text.rstrip("\n").split("\n", start + 4)[: start + 4]
        header = _header_row(table) if table else None
        shown = sorted(
            {0, 1, 2, header or 0, *range(max(start - (3 if table else 8), 0), start + 4)}
        )
        values = set(table.lines[:5].tolist()) if table else set()
        lines = [f"First lines of {self.source}"]
        for number in (number for number in shown if number < len(texts)):
            if number and number - 1 not in shown:
                lines.append(f"  {'...':>4}")
            use = "values" if number + 1 in values else "above" if number < start else "skipped"
            use = "header" if number == header else use if table else "not read"
            lines.append(f"  {number + 1:4d}  {use:8}  {_cut(texts[number], _WIDTH)}".rstrip())
        return lines + (["", "Columns", *self._columns(table)] if table and len(table) else [])

    def _columns(self, table: SourceTable) -> list[str]:
        count = len(table.header) - table.added
        uses = {k: part.replace("_", " ") for part, k in table.timing.items()} | self.uses
        uses = {k: "date" if use.startswith("text") else use for k, use in uses.items()}
        shown = sorted(sorted(range(count), key=lambda k: k not in uses)[:_COLUMNS])
        rows = [
            (_cut(table.header[k], 36), _cut(table.cell(0, k), 20), uses.get(k, "not used"))
            for k in shown
        ]
        name_width, cell_width = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [
            f"  {k + 1:4d}  {name:{name_width}}  {cell:{cell_width}}  {use}"
            for k, (name, cell, use) in zip(shown, rows, strict=True)
        ]
        if rest := count - len(shown):
            used = sum(k in uses for k in range(count) if k not in shown)
            lines.append(f"        and {rest:,} more, of which {used:,} are used")
        return lines


def _header_row(table: SourceTable) -> int | None:
    """The row above the values that has the most headers."""
    names = {fold(name) for name in table.header if name}
    shared = [len(names.intersection(map(fold, row))) for row in table.above]
    return (
        len(shared) - 1 - shared[::-1].index(max(shared))
        if max(shared, default=0) >= min(len(names), 2) > 0
        else None
    )


def _cut(text: str, width: int) -> str:
    text = text.rstrip().replace("\t", " | ")
    return text if len(text) <= width else text[: width - 3] + "..."
