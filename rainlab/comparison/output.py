"""Leaderboards as text for the terminal, as one CSV file and as one page."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rainlab.comparison import figures
from rainlab.comparison.leaderboard import Leaderboard
from rainlab.files import shown, write_csv
from rainlab.report import Figure, Section, Table
from rainlab.report.page import format_cell, write_page
from rainlab.report.plotting import style

_NAMED_TIES = 2


def terminal_text(boards: Sequence[Leaderboard]) -> str:
    blocks = []
    for number, board in enumerate(boards, 1):
        lines = [_title(board, number, len(boards)), *_context(board), "", _aligned(_shown(board))]
        if not board.by_lead.empty:
            lines += ["", "Skill by lead:", _aligned(_lead_table(board))]
        # With one swept key the effects only repeat the table.
        if board.effects["choice"].nunique() > 1:
            lines += ["", f"Effect of each choice on {board.metric}:", _aligned(_effects(board))]
        lines += ["", *_verdict(board)]
        if len(board.runs) > 1:
            lines.append(f"The leader's run folder: {shown(board.runs[0].folder)}")
        blocks.append("\n".join(lines).rstrip())
    return "\n\n\n".join(blocks)


def write_comparison(boards: Sequence[Leaderboard], folder: Path) -> None:
    tables = [
        board.table.assign(
            table=number,
            ranked_by=board.metric,
            task=board.runs[0].manifest["task"],
            data=board.runs[0].manifest["data"]["source"],
            label=", ".join(text.partition(":")[0] for text in _labels(board)),
        ).set_index("table")
        for number, board in enumerate(boards, 1)
    ]
    write_csv(folder / "leaderboard.csv", pd.concat(tables).reset_index())
    with style():
        sections = [_section(board, n, len(boards), folder) for n, board in enumerate(boards, 1)]
        write_page(
            folder / "comparison.html",
            "rainlab: comparison",
            [*sections, _method(boards)],
            subtitle=f"{sum(len(board.runs) for board in boards)} runs",
            banners=list(dict.fromkeys(text for board in boards for text in _labels(board))),
        )


def _section(board: Leaderboard, number: int, count: int, folder: Path) -> Section:
    way = "lower" if board.lower_is_better else "higher"
    way = way if board.target is None else f"nearer to {board.target:g}"
    places = [os.path.relpath(run.folder, folder) for run in board.runs]
    folders = pd.DataFrame({"run": board.table["run"], "folder": places})
    ranking = _shown(board)
    for column in ranking.filter(like="[95%]"):
        ranking[column] = ranking[column].str.replace(" ", "\N{NO-BREAK SPACE}")
    items: list[str | Table | Figure | None] = [
        *(_context(board) if count > 1 else _context(board)[:1]),
        *_verdict(board),
        Table(f"ranking_{number}", f"Ranked by {board.metric}: {way} is better.", ranking),
        figures.skill_figure(board, f"skill_{number}"),
    ]
    if len(board.effects):
        caption = f"Change of {board.metric} between runs that differ in that choice alone."
        items.append(Table(f"effects_{number}", caption, _effects(board)))
        items.append(figures.effects_figure(board, f"effects_{number}"))
    if not board.by_lead.empty:
        items.append(Table(f"leads_{number}", "Skill by lead in days.", _lead_table(board)))
        items.append(figures.lead_figure(board, f"leads_{number}"))
    items.append(Table(f"folders_{number}", "The runs' folders, from that of this page.", folders))
    return Section(_title(board, number, count), [item for item in items if item is not None])


def _method(boards: Sequence[Leaderboard]) -> Section:
    tests = dict.fromkeys(sentence for board in boards for sentence in board.method)
    time = "Seconds are those of the run alone: a fit that came from the cache counts in full."
    return Section("How to read this", [*tests, time], order=90)


def _title(board: Leaderboard, number: int, count: int) -> str:
    manifest = board.runs[0].manifest
    source = "/".join(Path(manifest["data"]["source"]).parts[-2:])
    cases = {run.job.choices.get("case") if run.job else None for run in board.runs}
    case = f", case={cases.pop()}" if len(cases) == 1 and None not in cases else ""
    return f"{f'Table {number}: ' if count > 1 else ''}task={manifest['task']} on {source}{case}"


def _labels(board: Leaderboard) -> list[str]:
    return list(board.runs[0].manifest["labels"].values())


def _context(board: Leaderboard) -> list[str]:
    data = board.runs[0].manifest["data"]
    lines = [f"{data['sites']} sites, {data['scored_days']} days scored, {data['scored_period']}."]
    if board.apart:
        reasons = [
            f"table {'/'.join(str(n) for n, r in enumerate(board.apart, 1) if r == reason)} "
            f"(different {reason})"
            for reason in dict.fromkeys(board.apart)
        ]
        lines.append(f"Not ranked with {' or '.join(reasons)}.")
    return lines + _labels(board)


def _verdict(board: Leaderboard) -> list[str]:
    table, leader = board.table, board.table.iloc[0]
    lines = []
    if len(table) > 1 and leader.get("verdict") == "tied":
        lines.append(f"Nothing separates the runs: their gaps in {board.metric} could be chance.")
    elif len(table) > 1:
        lines.append(f"Best {board.metric}: {leader['run']}.")
        if "verdict" not in table:
            lines.append(f"The gaps are not tested: {board.metric} is not kept day by day.")
        elif tied := table["run"][table["verdict"] == "tied"].tolist():
            names = "; ".join(tied) if len(tied) <= _NAMED_TIES else f"the {len(tied)} marked tied"
            lines.append(f"Cannot be told apart from it: {names}.")
        elif (table["verdict"] == "too few days").any():
            lines.append("There are too few scored days to test the gaps.")
        else:
            lines.append("Every other run is worse by more than chance.")
    if np.isfinite(leader.get("skill_low", np.nan)):
        reference = board.runs[0].parameters["reference"]
        relation = "cannot be told apart from"
        if leader["skill_low"] > 0 or leader["skill_high"] < 0:
            relation = "beats" if leader["skill_low"] > 0 else "is worse than"
        subject = "The leader" if len(table) > 1 else "The run"
        lines.append(f"{subject} {relation} the reference, {reference}.")
    return lines


def _shown(board: Leaderboard) -> pd.DataFrame:
    """As text. The choices get a column each if all runs have the same ones."""
    table = board.table
    shown = {"#": table["rank"].map(format_cell).str.removesuffix(".0")}
    keys = list(board.choices[0])
    distinct = len({tuple(own.items()) for own in board.choices}) == len(table)
    if keys and distinct and all(list(own) == keys for own in board.choices):
        shown |= {key: pd.Series([own[key] for own in board.choices]) for key in keys}
    else:
        shown["run"] = table["run"]
    shown[board.metric] = _digits(table[board.metric])
    if "skill" in table:
        name = "crpss" if board.metric == "crps_fair" else "skill"
        shown[f"{name} [95%]"] = _with_interval(table[["skill", "skill_low", "skill_high"]], ".3f")
    if "verdict" in table and len(table) > 1:
        p_values = table["p_value"]
        shown["p"] = p_values.map(lambda p: "<0.001" if p < 0.001 else f"{p:.3f}".strip("na"))
        shown["verdict"] = table["verdict"].fillna("")
    shown |= {name: _digits(table[name]) for name in board.columns}
    return pd.DataFrame(shown | {"seconds": table["seconds"].map("{:.1f}".format)})


def _digits(column: pd.Series) -> pd.Series:
    """Four figures for the typical value, and as many decimals for the others."""
    sizes = column.abs()[lambda sizes: sizes > 0]
    if sizes.empty or (sizes % 1 == 0).all():
        decimals = 0
    else:
        decimals = int(np.clip(3 - np.floor(np.log10(sizes.median())), 1, 6))
    return column.map(lambda value: "" if pd.isna(value) else f"{value:.{decimals}f}")


def _with_interval(values: pd.DataFrame, form: str) -> pd.Series:
    def text(middle: float, low: float, high: float) -> str:
        ends = "" if np.isnan(low) else f" [{low:{form}}, {high:{form}}]"
        return "" if np.isnan(middle) else f"{middle:{form}}{ends}"

    return pd.Series([text(*row) for row in values.to_numpy(float)])


def _effects(board: Leaderboard) -> pd.DataFrame:
    table = board.effects
    change = _with_interval(table[["change", "low", "high"]], "+.2g")
    named = table[["choice", "value", "instead of"]]
    return named.assign(
        **{"change [95%]": change}, pairs=table["pairs"].astype(str), verdict=table["verdict"]
    )


def _lead_table(board: Leaderboard) -> pd.DataFrame:
    table = board.by_lead.pivot(index="run", columns="lead", values="skill").map("{:.3f}".format)
    return table.reindex(board.table["run"]).rename(columns=str).reset_index()


def _aligned(table: pd.DataFrame) -> str:
    rows = [list(map(str, table.columns)), *table.astype(str).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
