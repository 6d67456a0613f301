"""The end of a study: its verdict, and the run folder of its first model, refitted."""

import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.comparison.leaderboard import Leaderboard, leaderboards
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import Run, load_runs
from rainlab.comparison.wording import short_name
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.evaluation.metric_choice import SERIES_OBJECTIVE
from rainlab.evaluation.splits import Fold, NoSplit
from rainlab.files import write_json
from rainlab.model import Model
from rainlab.report.answers import uses
from rainlab.report.page import add_banner
from rainlab.runs.evaluate import fit_last_fold
from rainlab.runs.jobs import Job
from rainlab.runs.plan import Settings, make_plan
from rainlab.runs.run_folder import MANIFEST, RECORD, RESULTS, read_json
from rainlab.storage.serialisation import fingerprint

BEST = "best"
_COPIED = [*(name for name in RESULTS if name not in (MANIFEST, "model")), "config.yaml", RECORD]


def rank(folders: Sequence[Path], options: CompareOptions, objective: str | None) -> Leaderboard:
    boards = leaderboards(load_runs(folders), options, objective)
    if len(boards) > 1:
        raise RainlabError(
            f"The candidates differ in {boards[1].apart[0]}, so no one of them is the best. "
            "`rainlab compare` ranks each group."
        )
    board = boards[0]
    if options.metric or board.metric != SERIES_OBJECTIVE:
        return board
    first = safest(board)
    return (
        _put_first(board, first) if _faults(board.runs[first]) < _faults(board.runs[0]) else board
    )


def safest(board: Leaderboard) -> int:
    """The row with the fewest known faults, of those that are not clearly worse."""
    verdicts = board.table.get("verdict", [])
    tied = [row for row, verdict in enumerate(verdicts) if verdict in ("leader", "tied")]
    runs = board.runs
    return min([0, *tied], key=lambda k: (bool(runs[k].manifest.get("caveat")), _faults(runs[k])))


def _faults(run: Run) -> int:
    return sum(use.mark == "bad" for use in uses(run.manifest))


def _put_first(board: Leaderboard, row: int) -> Leaderboard:
    """A gap in the score that could be chance counts for less than a test that was failed."""
    order = [row, *(other for other in range(len(board.runs)) if other != row)]
    return replace(
        board,
        runs=[board.runs[k] for k in order],
        choices=[board.choices[k] for k in order],
        table=board.table.iloc[order].reset_index(drop=True),
    )


def require_own(folder: Path) -> None:
    """Before any work: `folder` is new, or is what an earlier study left."""
    if not folder.exists() or (folder / Job.FILE).is_file():
        ours = not (folder / MANIFEST).is_file() or "refitted" in read_json(folder / MANIFEST)
    else:
        ours = folder.is_dir() and not any(folder.iterdir())
    if not ours:
        raise RainlabError(f"{folder} exists, and no study wrote it. Choose another folder.")


def write_best(run: Run, config: Mapping[str, Any], record: Record, folder: Path) -> None:
    """`run` with its held-out scores as they are, and its model fitted on all of `record`."""
    key = fingerprint(run.manifest["key"], record)
    if (folder / MANIFEST).is_file() and read_json(folder / MANIFEST).get("key") == key:
        return
    job = Job()
    if run.job and run.job.sweep:
        job.command, job.experiment = run.job.sweep.command, run.job.experiment
    model = _refit(Settings.from_config(config), record)
    job.write(folder)
    (folder / MANIFEST).unlink(missing_ok=True)
    for name in _COPIED:
        _copy(run.folder / name, folder / name)
    model.save(folder / "model", overwrite=True)
    label = _label(run, model)
    if (folder / "report.html").is_file():
        add_banner(folder / "report.html", label)
    fitted = record.select_sites(np.isin(record.sites, model.layout.sites))
    changes = {
        "key": key,
        "refitted": {"key": run.manifest["key"], "hash": fingerprint(fitted)},
        "labels": run.manifest["labels"] | {"refitted": label},
        "data": run.manifest["data"] | {"fitted_on": model.fitted_on.span()},
    }
    job.ended = time.time()
    job.write(folder)
    write_json(folder / MANIFEST, run.manifest | changes)


def what_best_holds(board: Leaderboard, place: str) -> str:
    name, period = short_name(board.table["run"][0]), board.runs[0].manifest["data"]["period"]
    by_chance = len(board.runs) > 1 and not board.separated and not board.tie_broken
    why = ", which came first, perhaps by chance" if by_chance else ""
    return f"{place} holds {name}{why}, refitted on the whole record ({period})."


def _refit(settings: Settings, record: Record) -> Model:
    plan = make_plan(replace(settings, split=NoSplit()), record)
    if settings.task.hides_values:  # It hides them on the test days, so let there be none.
        everything = plan.folds[0].train
        plan = replace(plan, folds=[Fold(everything, ~everything)])
    return fit_last_fold(plan)


def _label(run: Run, model: Model) -> str:
    label = "REFITTED: the saved model is fitted on the whole record."
    if "in_sample" not in run.manifest["labels"]:
        label += (
            " The scores are held-out ones, of the same settings fitted without the scored rain."
        )
    if unscored := len(model.layout.sites) - run.manifest["data"]["sites"]:
        label += f" {unscored} of its sites have too short a record to be scored."
    return label


def _copy(source: Path, target: Path) -> None:
    if target.is_dir():
        shutil.rmtree(target)
    target.unlink(missing_ok=True)
    if source.exists():
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)
