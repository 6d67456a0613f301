"""One run, from its config to a finished run folder."""

import logging
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rainlab.errors import RainlabError
from rainlab.files import write_json, write_text
from rainlab.interfaces.context import FitContext, StageStore
from rainlab.runs.evaluate import evaluate
from rainlab.runs.folder import MANIFEST, describe, write_results
from rainlab.runs.logs import collected_warnings, file_log
from rainlab.runs.plan import Settings, make_plan

log = logging.getLogger(__name__)


def run_experiment(
    config: Mapping[str, Any],
    folder: Path,
    store: StageStore | None = None,
    checkpoints: Path | None = None,
) -> dict[str, Any]:
    """Fill `folder` and return its manifest. `config` is resolved, and of plain containers."""
    start = time.perf_counter()
    settings = Settings.from_config(config)
    if (folder / MANIFEST).exists() and not settings.output.overwrite:
        raise RainlabError(
            f"{folder} already holds a result. Choose another hydra.run.dir, or replace it with "
            "output.overwrite=true."
        )
    folder.mkdir(parents=True, exist_ok=True)
    clock = FitContext()
    with file_log(folder / "run.log"), collected_warnings() as warnings:
        with clock.timed("read"):
            plan = make_plan(settings)
        log.info(
            "%s, task=%s: %d sites, %d days (%s), %d of them scored.",
            settings.forecaster.name,
            settings.task.name,
            len(plan.record.sites),
            len(plan.record.days),
            plan.record.days.span(),
            plan.scored.sum(),
        )
        outcome = evaluate(plan, clock.times, store, checkpoints)
        with clock.timed("write"):
            _clear(folder)
            write_text(folder / "config.yaml", yaml.safe_dump(dict(config), sort_keys=False))
            write_results(outcome, folder)
        manifest = describe(outcome, warnings)
        if settings.output.report:
            from rainlab.report.run_report import write_report

            with clock.timed("report"):
                write_report(folder / "report.html", outcome, manifest)
        clock.times["total"] = time.perf_counter() - start
        write_json(folder / MANIFEST, manifest)
    return manifest


def _clear(folder: Path) -> None:
    """Remove an earlier result, once its replacement has been computed."""
    if not (folder / MANIFEST).exists():
        return
    for name in (MANIFEST, "ensemble.nc", "report.html"):
        (folder / name).unlink(missing_ok=True)
    for name in ("figures", "tables"):
        shutil.rmtree(folder / name, ignore_errors=True)
