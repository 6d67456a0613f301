"""The Python twins of `rainlab run`, `rainlab compare` and `rainlab choose`.

They write the same run folders, with no Hydra and no MLflow.
"""

import copy
import logging
import os
import shutil
import tempfile
import time
import weakref
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rainlab.choosing.best import BEST, rank, require_own, write_best
from rainlab.choosing.candidates import candidates_for, study_defaults
from rainlab.choosing.results import Choice, Comparison, Validation
from rainlab.comparison.leaderboard import leaderboards
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import load_runs
from rainlab.data.options import DataOptions
from rainlab.data.record import Record, require_record
from rainlab.errors import RainlabError
from rainlab.interfaces.forecaster import Forecaster
from rainlab.numerics import progress
from rainlab.reading.records import read_record
from rainlab.registry import create, root_config, task_defaults
from rainlab.runs.experiment import run_experiment
from rainlab.runs.jobs import Job, Sweep, find_folders
from rainlab.runs.plan import Settings

Folder = str | os.PathLike[str]
Spec = str | Mapping[str, Any]
log = logging.getLogger(__name__)


def cross_validate(
    record: Record | Folder,
    forecaster: Spec | Forecaster | None = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    weather: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    task: Spec = "simulate",
    horizon: int | None = None,
    split: Spec | None = None,
    members: int | None = None,
    metrics: str | Iterable[str] | Mapping[str, Any] = "standard",
    seed: int = 0,
    out: Folder | None = None,
    **options: Any,
) -> Validation:
    """Score a forecaster on every year of `record`, each time fitted without that year.

    `options` are the forecaster's, as for `fit`. `task` and `split` are names, or mappings of
    `name` and options. With `out` the run folder is kept, and gets a report.
    """
    shared = _config(covariates, weather, task, horizon, split, members, metrics, seed, out)
    if forecaster is None:
        forecaster = task_defaults().get(shared["task"].get("name"), {}).get("forecaster")
    config = shared | _sections(create("forecaster", forecaster, **options))
    record = _read(record, config)
    folder, keeper = _folder(out)
    run_experiment(config, folder, record=record)
    return Validation(folder, keeper)


def compare(
    *runs: Folder | Iterable[Folder],
    metric: str | None = None,
    better: str | None = None,
    columns: Sequence[str] | None = None,
) -> Comparison:
    """Rank results of `cross_validate`, run folders, sweeps, or folders of those."""
    given = [r for run in runs for r in ([run] if isinstance(run, str | os.PathLike) else run)]
    roots = [Path(run) for run in given]
    sweep = Sweep.read(roots[0]) if len(roots) == 1 else None
    options, objective = CompareOptions.of_sweep(
        sweep.compare if sweep else None, metric, better, columns
    )
    return Comparison(leaderboards(load_runs(find_folders(roots)), options, objective), given)


def choose(
    record: Record | Folder,
    forecasters: Sequence[Spec | Forecaster] | None = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    weather: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    task: Spec = "simulate",
    horizon: int | None = None,
    split: Spec | None = None,
    members: int | None = None,
    metric: str | None = None,
    seed: int = 0,
    out: Folder | None = None,
) -> Choice:
    """Cross-validate the forecasters that suit `record`, and refit the best on all of it.

    `metric` is the score to rank by. With `out` the study is kept, as the command leaves it.
    """
    shared = _config(covariates, weather, task, horizon, split, members, "standard", seed, out)
    shared["output"]["max_ensemble_mb"] = study_defaults()["output.max_ensemble_mb"]
    record = _read(record, shared)
    if forecasters is None:
        usual = Settings.from_config(shared | _sections(create("forecaster")))
        forecasters = candidates_for(usual, record).names
    elif isinstance(forecasters, str | Mapping | Forecaster):
        forecasters = [forecasters]
    if not (candidates := [create("forecaster", spec) for spec in forecasters]):
        raise RainlabError("forecasters is empty. Leave it out to try all that suit the record.")
    folder, keeper = _folder(out)
    require_own(folder / BEST)
    if Sweep.read(folder):
        raise RainlabError(f"{folder} already holds a study. Give another folder as out.")
    options = CompareOptions(metric=metric)
    sweep = Sweep(name=f"choice on {record.source}", swept=["forecaster"], compare=options.options)
    configs: dict[Path, dict[str, Any]] = {}
    for name, candidate in progress(_by_name(candidates).items(), "Candidates"):
        job, config = Job(sweep=sweep, choices={"forecaster": name}), shared | _sections(candidate)
        try:
            run_experiment(config, folder / name, record=record)
        except RainlabError as error:
            if not configs and candidate is candidates[-1]:
                raise
            log.warning("%s is left out: %s", name, error)
            continue
        job.ended, configs[folder / name] = time.time(), config
        job.write(folder / name)
    sweep.write(folder)
    board = rank(list(configs), options, None)
    write_best(board.runs[0], configs[board.runs[0].folder], record, folder / BEST)
    choice = Choice(board, folder, keeper)
    if out is not None:
        choice.save(folder)
    return choice


def _config(
    covariates: Mapping[str, Any] | None,
    weather: Any,
    task: Spec,
    horizon: int | None,
    split: Spec | None,
    members: int | None,
    metrics: Any,
    seed: int,
    out: Folder | None,
) -> dict[str, Any]:
    """All but the forecaster's sections."""

    def named(spec: Spec) -> dict[str, Any]:
        return dict(spec) if isinstance(spec, Mapping) else {"name": spec}

    config = {
        k: copy.deepcopy(v) for k, v in root_config().items() if k not in ("defaults", "hydra")
    }
    usual = {**study_defaults(), **task_defaults().get(named(task).get("name", ""), {})}
    config["output"]["report"] = out is not None
    return config | {
        "data": {},
        "covariates": covariates or {},
        "weather": {"path": weather} if isinstance(weather, str | os.PathLike) else weather,
        "task": named(task) | ({} if horizon is None else {"horizon": horizon}),
        "split": named(usual["split"] if split is None else split),
        "members": study_defaults()["members"] if members is None else members,
        "baselines": study_defaults()["baselines"],
        "metrics": metrics if isinstance(metrics, str | Mapping) else list(metrics),
        "seed": seed,
    }


def _sections(forecaster: Forecaster) -> dict[str, Any]:
    parts = [getattr(forecaster, name) for name in forecaster.part_kinds()]
    return {c.kind: {"name": c.name} | c.plain_options for c in [forecaster, *parts]}


def _read(record: Record | Folder, config: dict[str, Any]) -> Record:
    """A path is noted in `config`, so that later commands can read the record again."""
    if not isinstance(record, str | os.PathLike):
        require_record(record)
        return record
    config["data"] = {"path": os.fspath(record)}
    return read_record(DataOptions.from_options(config["data"]))


def _folder(out: Folder | None) -> tuple[Path, object]:
    if out is not None:
        return Path(out).expanduser().resolve(), None
    keeper = _Scratch()
    return keeper.path, keeper


class _Scratch:
    """A temporary folder that goes when the last result that refers to it does."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="rainlab-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def _by_name(candidates: list[Forecaster]) -> dict[str, Forecaster]:
    """Two of one name are numbered, from 1."""
    counts, seen = Counter(candidate.name for candidate in candidates), Counter[str]()
    named = {}
    for candidate in candidates:
        seen[name := candidate.name] += 1
        named[name if counts[name] == 1 else f"{name}_{seen[name]}"] = candidate
    return named
