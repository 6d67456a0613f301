"""One run, from its config to a finished run folder."""

import contextlib
import logging
import shutil
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.files import write_json, write_text
from rainlab.interfaces.context import FitContext
from rainlab.numerics.kernel_cache import explain_compiling
from rainlab.numerics.parallel import serial_blas
from rainlab.runs.evaluate import Outcome, evaluate
from rainlab.runs.logs import collected_warnings, file_log, without_passwords
from rainlab.runs.model_sections import EarlySections
from rainlab.runs.plan import Plan, Settings, make_plan
from rainlab.runs.run_cache import FinishedRuns, copy_run, run_key
from rainlab.runs.run_folder import (
    MANIFEST,
    RECORD,
    RESULTS,
    describe,
    read_json,
    without_arrays,
    write_ensemble_file,
    write_results,
)
from rainlab.runs.stage_cache import RUNS, StageCache, trim
from rainlab.storage.serialisation import write_state

log = logging.getLogger(__name__)


def run_experiment(
    config: Mapping[str, Any],
    folder: Path,
    cache: Path | None = None,
    *,
    resume: bool = False,
    record: Record | None = None,
) -> dict[str, Any]:
    """Fill `folder` and return its manifest. `config` is resolved, and of plain containers.

    `cache` is the folder of the stage cache and of checkpoints. With `resume`, a folder that
    already holds this very result is accepted as it is. A `record` takes the place of `data`.
    """
    start = time.perf_counter()
    settings = Settings.from_config(config)
    protected = (folder / MANIFEST).exists() and not settings.output.overwrite
    if protected and not resume:
        raise occupied(folder)
    if not (protected or settings.output.overwrite):
        _refuse_foreign_files(folder)
    folder.mkdir(parents=True, exist_ok=True)
    clock, early = FitContext(), EarlySections()
    with (
        file_log(folder / "run.log"),
        collected_warnings() as warnings,
        serial_blas(),
        early,
    ):
        with clock.timed("read"):
            plan = make_plan(settings, record)
        key = run_key(plan)
        if protected:
            if (manifest := read_json(folder / MANIFEST)).get("key") != key:
                raise occupied(folder)
            return manifest
        finished = FinishedRuns(cache / RUNS) if cache else None
        earlier = finished.find(key) if finished else None
        if earlier and earlier[0] != folder.resolve():
            log.info("Reusing the same run from %s.", earlier[0])
            _start_writing(config, folder)
            manifest, whole = copy_run(*earlier, folder), True
        else:
            outcome, usage = _evaluate(plan, clock.times, cache, early)
            early.hand_over(outcome.evidence.scores)
            with clock.timed("write"):
                _start_writing(config, folder)
                write_results(outcome, folder)
                whole = _try_writing("ensemble.nc", lambda: write_ensemble_file(outcome, folder))
            manifest = describe(outcome, warnings) | {"key": key, "cache": usage}
            if settings.output.report:
                with clock.timed("report"):
                    whole &= _try_writing(
                        "report.html", lambda: _report(outcome, manifest, folder, early)
                    )
            clock.times["total"] = time.perf_counter() - start
        if record is not None and not settings.data.path:
            write_state(record, folder / RECORD)
        write_json(folder / MANIFEST, manifest)
        if finished and whole:
            finished.remember(key, folder)
    if cache and (max_mb := config["cache"].get("max_mb")) is not None:
        trim(cache, max_mb)
    return manifest


def occupied(folder: Path) -> RainlabError:
    return RainlabError(
        f"{folder} already holds a result. Choose another folder (--out, hydra.run.dir or "
        "hydra.sweep.dir), or replace it with output.overwrite=true."
    )


def _refuse_foreign_files(folder: Path) -> None:
    """Files beside a `run.log` are what a stopped run left. Without one they are the user's."""
    taken = [name for name in (*RESULTS, "config.yaml") if (folder / name).exists()]
    if taken and not (folder / "run.log").exists():
        raise RainlabError(
            f"{folder} is not a run folder, and a run would write over its {', '.join(taken)}. "
            "Choose another hydra.run.dir, or allow it with output.overwrite=true."
        )


def _evaluate(
    plan: Plan, times: dict[str, float], cache: Path | None, early: EarlySections
) -> tuple[Outcome, dict[str, Any]]:
    log.info(
        "%s, task=%s: %d sites, %d days (%s), %d of them scored.",
        plan.settings.forecaster.name,
        plan.settings.task.name,
        len(plan.record.sites),
        len(plan.record.days),
        plan.record.days.span(),
        plan.scored.sum(),
    )
    explain_compiling()
    when_fitted = early.start if plan.settings.output.report else None
    if cache is None:
        return evaluate(plan, times, when_fitted=when_fitted), {}
    store = StageCache(cache)
    checkpoints = store.checkpoints(plan.settings.forecaster)
    return evaluate(plan, times, store, checkpoints, when_fitted), store.usage()


def _report(outcome: Outcome, manifest: dict[str, Any], folder: Path, early: EarlySections) -> None:
    from rainlab.runs.run_report import write_report

    manifest["report_files"] = write_report(folder / "report.html", outcome, manifest, early)


def _try_writing(name: str, write: Callable[[], None]) -> bool:
    """A disk too full for the large files must not cost the scores and the model."""
    try:
        write()
    except OSError as error:
        log.warning("%s could not be written, and is left out. %s", name, error)
        return False
    return True


def _start_writing(config: Mapping[str, Any], folder: Path) -> None:
    """Remove an earlier result, now that its replacement has been computed."""
    if (folder / MANIFEST).exists():
        with contextlib.suppress(RainlabError):
            written = read_json(folder / MANIFEST).get("report_files", [])
            for file in [*folder.glob("figures/*"), *folder.glob("tables/*")]:
                if file.relative_to(folder).as_posix() in written:
                    file.unlink()
        for name in (MANIFEST, "ensemble.nc", "report.html"):
            (folder / name).unlink(missing_ok=True)
        shutil.rmtree(folder / RECORD, ignore_errors=True)
        for name in ("figures", "tables"):
            with contextlib.suppress(OSError):
                (folder / name).rmdir()
    text = yaml.safe_dump(without_arrays(config), sort_keys=False, allow_unicode=True)
    write_text(folder / "config.yaml", without_passwords(text))
