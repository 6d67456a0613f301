"""What `cross_validate`, `compare` and `choose` return: views of run folders, for notebooks."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from rainlab.choosing import figures as run_figures
from rainlab.choosing.best import BEST, what_best_holds
from rainlab.comparison import figures, output, tables, wording
from rainlab.comparison.leaderboard import Leaderboard
from rainlab.errors import RainlabError
from rainlab.model import Model, load_model
from rainlab.report.answers import answer, follows_days
from rainlab.report.page import html_fragment
from rainlab.report.plotting import style
from rainlab.report.summary import terminal_summary
from rainlab.runs.run_folder import MANIFEST, read_json


class Validation:
    """A model's held-out scores. It can be given wherever a run folder can."""

    def __init__(self, folder: Path, keeper: object = None) -> None:
        self.folder = folder
        #: Name to number, as in `metrics.json`.
        self.scores: dict[str, float] = read_json(folder / "metrics.json")
        self._manifest = read_json(folder / MANIFEST)
        self._keeper = keeper  # A temporary folder lasts as long as this refers to it.

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return terminal_summary(self._manifest, self.scores)

    def _repr_html_(self) -> str:
        banners = list(self._manifest["labels"].values())
        return html_fragment(answer(self._manifest, self.scores), banners)

    @property
    def realism(self) -> pd.DataFrame:
        """The realism table: a row for each check. Empty unless the task is `simulate`."""
        return pd.DataFrame(self._manifest.get("verdicts", []))

    @cached_property
    def model(self) -> Model:
        """The last fold's or, for the best of a choice, the one fitted on the whole record."""
        return load_model(self.folder)

    @cached_property
    def ensemble(self) -> xr.DataArray:
        """The rain that was scored, all folds joined."""
        if not (file := self.folder / "ensemble.nc").is_file():
            raise RainlabError("This run kept no ensemble. Its `model` can make another.")
        return xr.load_dataset(file)["pr"]

    def plot(self) -> Any:
        """A Matplotlib figure: the realism table or, for a forecast, the skill by lead."""
        with style():
            if not self.realism.empty:
                return run_figures.realism_figure(self.realism)
            if follows_days(self._manifest) and "crpss" in self.scores:
                return run_figures.skill_figure(self.scores, self._manifest)
        raise RainlabError("This run has neither a realism table nor crpss to plot.")


class Comparison:
    """A leaderboard, or one for each group of runs that can be ranked together."""

    def __init__(self, boards: Sequence[Leaderboard], keeper: object = None) -> None:
        self._boards, self._keeper, self._note = boards, keeper, ""

    def __repr__(self) -> str:
        return f"{output.terminal_text(self._boards, folders=False)}\n\n{self._note}".strip()

    def _repr_html_(self) -> str:
        items = output.opening(self._boards, None, self._note)
        return html_fragment(items, output.banners(self._boards))

    @property
    def table(self) -> pd.DataFrame:
        """Best first: the columns of `leaderboard.csv`, and one for each parameter."""
        return tables.as_numbers(self._boards, every_parameter=True)

    @property
    def verdict(self) -> str:
        return " ".join(line for board in self._boards for line in wording.verdict(board))

    @property
    def runs(self) -> list[Validation]:
        """In the order of `table`."""
        return [Validation(run.folder, self._keeper) for b in self._boards for run in b.runs]

    def plot(self, table: int = 1) -> Any:
        """A Matplotlib figure of each run's skill with its interval, or else of its score."""
        if not 1 <= table <= len(self._boards):
            raise RainlabError(f"table must be from 1 to {len(self._boards)}, not {table}.")
        with style():
            board = self._boards[table - 1]
            return (figures.skill_figure(board, "") or figures.score_figure(board, "")).figure

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `comparison.html` and `leaderboard.csv`."""
        output.write_comparison(self._boards, Path(folder), self._note)


class Choice(Comparison):
    """A comparison of the candidates, and the first of them refitted on the whole record."""

    def __init__(self, board: Leaderboard, folder: Path, keeper: object = None) -> None:
        super().__init__([board], keeper)
        self.folder, self.best = folder, Validation(folder / BEST, keeper)
        self._note = what_best_holds(board, BEST)

    @property
    def model(self) -> Model:
        return self.best.model
