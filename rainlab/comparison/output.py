"""Leaderboards as text for the terminal, as one CSV file and as one page."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from rainlab.comparison import figures, tables, wording
from rainlab.comparison.leaderboard import Leaderboard
from rainlab.files import shown, write_csv
from rainlab.report import Figure, Section, Table
from rainlab.report.content import Mark
from rainlab.report.page import Item, write_page
from rainlab.report.plotting import style

_SECONDS = "Seconds are those of the run alone: a fit that came from the cache counts in full."
_USES = (
    "Each run against the record, from the realism table of its report: NO if any check of that "
    "use fails, and unsure if the scored days are too few to tell."
)


def terminal_text(boards: Sequence[Leaderboard], folders: bool = True) -> str:
    blocks = []
    for number, board in enumerate(boards, 1):
        about = [wording.title(board, number, len(boards)), *wording.context(board)]
        lines = [*wording.labels(board), *wording.verdict(board)]
        lines = [*about, *lines] if len(boards) > 1 else [*lines, "", ": ".join(about)]
        lines += ["", tables.aligned(tables.ranking(board))]
        if not board.by_lead.empty:
            lines += ["", "Skill by lead:", tables.aligned(tables.by_lead(board))]
        # With one swept key the effects only repeat the table.
        if board.effects["choice"].nunique() > 1:
            lines += ["", f"Effect of each choice on {board.metric}:"]
            lines.append(tables.aligned(tables.effects(board)))
        if folders and len(board.runs) > 1:
            lines += ["", f"The leader's run folder: {shown(board.runs[0].folder)}"]
        blocks.append("\n".join(lines).strip())
    return "\n\n\n".join(blocks)


def write_comparison(boards: Sequence[Leaderboard], folder: Path, note: str = "") -> None:
    """`note` follows the verdict."""
    write_csv(folder / "leaderboard.csv", tables.as_numbers(boards))
    method = dict.fromkeys(sentence for board in boards for sentence in board.method)
    sections = [Section("How to read this", [*method, _SECONDS], order=90)]
    subtitle = f"{sum(len(board.runs) for board in boards)} runs"
    if len(boards) == 1:
        subtitle += f", {wording.title(boards[0], 1, 1)}. {wording.context(boards[0])[0]}"
    with style():
        for number, board in enumerate(boards, 1):
            sections += _details(board, number, len(boards), folder)
        write_page(
            folder / "comparison.html",
            "Which model should I trust?",
            sections,
            answer=opening(boards, folder, note),
            subtitle=subtitle,
            banners=banners(boards),
        )


def banners(boards: Sequence[Leaderboard]) -> list[str]:
    return list(dict.fromkeys(text for board in boards for text in wording.labels(board)))


def opening(boards: Sequence[Leaderboard], folder: Path | None, note: str = "") -> list[Item]:
    """The verdicts and the rankings. With the page's `folder`, each run links to its report."""
    items: list[Item] = []
    if len(boards) > 1:
        items.append(f"The runs fall into {len(boards)} groups, which cannot be ranked together.")
    for number, board in enumerate(boards, 1):
        if len(boards) > 1:
            title = wording.title(board, number, len(boards))
            items.append(" ".join([f"{title}.", *wording.context(board)]))
        first, *rest = wording.verdict(board) or ["One run: there is nothing to rank it against."]
        items += filter(None, [first, " ".join(rest), note])
        items.append(_ranking(board, f"ranking_{number}", folder))
        if not (uses := tables.trusted_for(board)).empty:
            items.append(Table(f"uses_{number}", _USES, uses))
    return items


def _ranking(board: Leaderboard, name: str, folder: Path | None) -> Table:
    way = "lower" if board.lower_is_better else "higher"
    way = way if board.target is None else f"nearer to {board.target:g}"
    ranking = tables.ranking(board)
    for column in ranking.filter(like="[95%]"):
        ranking[column] = ranking[column].str.replace(" ", "\N{NO-BREAK SPACE}")
    reports = [run.folder / "report.html" for run in board.runs]
    return Table(
        name,
        f"Ranked by {board.metric}: {way} is better.",
        ranking,
        marks=_marks(board),
        links=[_path(at, folder) if folder and at.is_file() else None for at in reports],
    )


def _details(board: Leaderboard, number: int, count: int, folder: Path) -> list[Section]:
    parts: dict[str, list[Table | Figure | None]] = {}
    if not (families := tables.families(board)).empty:
        caption = "The families of terms in realism_score. Lower is better."
        parts["Why a model loses"] = [Table(f"families_{number}", caption, families)]
    parts["Skill and its uncertainty"] = [figures.skill_figure(board, f"skill_{number}")]
    if not board.by_lead.empty:
        leads = Table(f"leads_{number}", "Skill by lead in days.", tables.by_lead(board))
        parts["Skill by lead"] = [leads, figures.lead_figure(board, f"leads_{number}")]
    if len(board.effects):
        caption = f"Change of {board.metric} between runs that differ in that choice alone."
        parts["The effect of each choice"] = [
            Table(f"effects_{number}", caption, tables.effects(board)),
            # With one swept key it would repeat the figure of skill.
            figures.effects_figure(board, f"effects_{number}")
            if board.effects["choice"].nunique() > 1 or "skill" not in board.table
            else None,
        ]
    places = {
        "run": board.table["run"],
        "folder": [_path(run.folder, folder) for run in board.runs],
    }
    caption = "The runs' folders, from that of this page."
    parts["Folders"] = [Table(f"folders_{number}", caption, pd.DataFrame(places))]
    return [
        Section(f"Table {number}: " * (count > 1) + title, list(filter(None, items)))
        for title, items in parts.items()
        if any(items)
    ]


def _path(target: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), start.resolve())).as_posix()
    except ValueError:  # On another drive.
        return "/" + target.resolve().as_posix()


def _marks(board: Leaderboard) -> list[Mark | None]:
    if not board.separated:
        return []
    others: list[Mark | None] = ["bad" if v == "worse" else None for v in board.table["verdict"]]
    return ["good", *others[1:]]
