"""Leaderboards of finished runs: who leads, by how much, and whether it could be chance."""

from collections.abc import Sequence
from pathlib import Path

from rainlab.comparison.options import CompareOptions


def compare_folders(
    folders: Sequence[Path], out: Path, options: CompareOptions, objective: str | None
) -> str:
    """Write `comparison.html` and `leaderboard.csv` in `out`. Returns the text for a terminal."""
    from rainlab.comparison.leaderboard import leaderboards
    from rainlab.comparison.output import terminal_text, write_comparison
    from rainlab.comparison.runs import load_runs

    boards = leaderboards(load_runs(folders), options, objective)
    write_comparison(boards, out)
    return terminal_text(boards)
