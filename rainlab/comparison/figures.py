"""The figures of a comparison. Each is left out where it would be empty."""

import textwrap
from typing import Any

import numpy as np

from rainlab.comparison.leaderboard import Leaderboard
from rainlab.report import COLOURS, Figure, new_figure

_RUNS_DRAWN, _LINES_DRAWN = 30, 6
_LOOKS = {
    "leader": {"color": COLOURS[0], "marker": "D"},
    "tied": {"color": COLOURS[4], "marker": "o"},
    "worse": {"color": COLOURS[5], "marker": "s"},
    "too few days": {"color": "0.5", "marker": "o"},
}


def skill_figure(board: Leaderboard, name: str) -> Figure | None:
    if "skill" not in board.table or len(board.runs) == 1:
        return None
    table = board.table.dropna(subset="skill").head(_RUNS_DRAWN)
    figure, axes = _rows(table["run"].tolist())
    for verdict, look in _LOOKS.items():
        if len(rows := table[table["verdict"] == verdict]):
            axes.hlines(rows.index, rows["skill_low"], rows["skill_high"], color=look["color"])
            axes.plot(rows["skill"], rows.index, linestyle="", label=verdict, **look)
    axes.set(xlabel=_skill_label(board))
    figure.legend(loc="outside upper right", ncols=4)
    caption = (
        "Skill with its 95% interval. Runs are tested in pairs on the same days, so one can be "
        "clearly worse than the leader although their intervals overlap."
    )
    return Figure(name, caption, figure)


def score_figure(board: Leaderboard, name: str) -> Figure:
    table = board.table.head(_RUNS_DRAWN)
    figure, axes = _rows(table["run"].tolist())
    axes.plot(table[board.metric], table.index, "o")
    axes.set(xlabel=board.metric)
    return Figure(name, "The score of each run, best first.", figure)


def effects_figure(board: Leaderboard, name: str) -> Figure | None:
    table = board.effects.head(_RUNS_DRAWN)
    if len(table) < 2:
        return None
    labels = table["choice"] + ": " + table["value"] + " instead of " + table["instead of"]
    figure, axes = _rows(labels.tolist())
    axes.hlines(table.index, table["low"], table["high"], color=COLOURS[0])
    axes.plot(table["change"], table.index, "o", color=COLOURS[0])
    worse = "right" if board.lower_is_better else "left"
    axes.set(xlabel=f"Change of {board.metric}, in its units ({worse} is worse)")
    return Figure(name, "The effect of each choice, with its 95% interval.", figure)


def lead_figure(board: Leaderboard, name: str) -> Figure | None:
    if board.by_lead.empty:
        return None
    figure, axes = new_figure(size=(9, 3.6))
    panel = axes[0, 0]
    for number, run in enumerate(board.table["run"].head(_LINES_DRAWN)):
        rows = board.by_lead[board.by_lead["run"] == run]
        look = {"color": COLOURS[number], "marker": "Dos^v<"[number], "markersize": 4}
        panel.plot(rows["lead"], rows["skill"], label=textwrap.fill(run, 40), **look)
        if number == 0:
            panel.fill_between(rows["lead"], rows["low"], rows["high"], alpha=0.15, linewidth=0)
    panel.axhline(0, color="0.4", linewidth=0.8)
    panel.set(xlabel="Lead (days)", ylabel=textwrap.fill(_skill_label(board), 40))
    panel.locator_params(axis="x", integer=True)
    figure.legend(loc="outside right upper")
    return Figure(name, "Skill of the best runs by lead, with the leader's 95% interval.", figure)


def _rows(labels: list[str]) -> tuple[Any, Any]:
    wrapped = [textwrap.fill(label, 70, max_lines=2) for label in labels]
    height = 0.36 if any("\n" in label for label in wrapped) else 0.25
    figure, axes = new_figure(size=(9, 1.1 + height * len(labels)))
    panel = axes[0, 0]
    panel.set_yticks(np.arange(len(labels)), wrapped)
    panel.set_ylim(len(labels) - 0.5, -0.5)
    panel.axvline(0, color="0.4", linewidth=0.8)
    return figure, panel


def _skill_label(board: Leaderboard) -> str:
    score = board.metric.replace("crpss", "crps_fair")
    return f"Skill in {score} against {board.runs[0].parameters['reference']} (1 is perfect)"
