"""Hydra's task function: one job, alone or in a sweep, in whichever process the launcher chose."""

import contextlib
import dataclasses
import logging
import math
import os
import shlex
import time
import traceback
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from rainlab.cli.cluster import on_cluster
from rainlab.cli.hydra_config import resolve
from rainlab.cli.hydra_errors import Escape
from rainlab.cli.settings import Services
from rainlab.errors import RainlabError, Unsuited, unknown
from rainlab.files import shown
from rainlab.registry import registry
from rainlab.report.summary import terminal_summary
from rainlab.runs.experiment import occupied, run_experiment
from rainlab.runs.jobs import Job, Sweep
from rainlab.runs.logs import terminal_log, warnings_only, without_passwords
from rainlab.runs.run_folder import MANIFEST, objective_of, read_json
from rainlab.runs.tracking import TrackingError, log_run
from rainlab.runs.tracking_store import Store

log = logging.getLogger(__name__)
_shown_by_worker: set[str] = set()

# A worker imports this module before Hydra restores the launcher's resolvers in it. Any later,
# and a plugin that registers a resolver would find the name taken.
registry()


def job(config: DictConfig) -> float:
    """Returns the objective, for a sweeper."""
    hydra = HydraConfig.get()
    if cores := os.environ.get("SLURM_CPUS_PER_TASK"):
        os.environ.setdefault("OMP_NUM_THREADS", cores)
    # Paths mean what they meant where the user typed them, even with hydra.job.chdir=true.
    with contextlib.chdir(hydra.runtime.cwd), terminal_log(_shown_by_worker):
        running = _Running(config, hydra, Path(hydra.runtime.output_dir))
        if hydra.mode == RunMode.MULTIRUN:
            with warnings_only():
                return running.in_sweep()
        try:
            return running.alone()
        except (RainlabError, OSError) as error:
            raise Escape from error


def as_typed(node: Any) -> Any:
    """Plain containers in which `${...}` is still text."""
    return OmegaConf.to_container(node, resolve=False)


def command_line(hydra: HydraConf, *flags: str) -> str:
    words = [*as_typed(hydra.overrides.task), *as_typed(hydra.overrides.hydra)]
    words = [word for word in words if not word.startswith("hydra.mode=")]
    return without_passwords(shlex.join(["rainlab", "run", *flags, *words]))


def try_logging(store: Store, folder: Path) -> None:
    try:
        log_run(store, folder)
    except TrackingError as error:
        log.warning("%s. Nothing is lost: `rainlab log FOLDER` logs a run later.", error)


@dataclasses.dataclass
class _Running:
    config: DictConfig
    hydra: HydraConf
    folder: Path

    def __post_init__(self) -> None:
        self.services: Services | None = None
        self.overrides: list[str] = as_typed(self.hydra.overrides.task)
        self.job = Job(command=command_line(self.hydra))

    def alone(self) -> float:
        try:
            objective, manifest, metrics = self._run()
        except Exception as error:
            # A mistake in the command is not a run.
            if type(error) in (RainlabError, Unsuited) or not self.services:
                self._leave_no_trace()
            else:
                self._record_failure(error)
                self._track()
            raise
        print(terminal_summary(manifest, metrics))
        report = self.folder / "report.html"
        print(f"Report: {shown(report)}" if report.exists() else f"Run: {shown(self.folder)}")
        self._track()
        return metrics.get(objective, math.nan)

    def in_sweep(self) -> float:
        self.job.sweep = sweep = Sweep.read(Path(self.hydra.sweep.dir)) or Sweep()
        given = dict(word.lstrip("+").partition("=")[::2] for word in self.overrides)
        self.job.choices = {key: given[key].strip("'\"") for key in sweep.swept if key in given}
        self.job.experiment = sweep.experiment
        resume = self._claim_folder()
        heading = f"[{self.hydra.job.num}] {self.job.name}".strip()
        try:
            objective, manifest, metrics = self._run(resume)
            value = metrics.get(objective, math.nan)
            if math.isnan(value) and self._direction():
                raise RainlabError(f"The run has no score '{objective}': choose another objective.")
            score = "done" if math.isnan(value) else f"{objective} {value:.4g}"
            reused = resume or "copied_from" in manifest["cache"]
            took = "reused" if reused else f"{time.time() - self.job.started:.1f} s"
            print(f"{heading}: {score} ({took})", flush=True)
        except (Exception, SystemExit) as error:
            if resume:
                raise  # The job that finished here has not failed.
            if isinstance(error, Unsuited) and self.config.skip_unsuited is True:
                self.job.skipped = str(error)
                self.job.write(self.folder)
            else:
                self._record_failure(error)
            print(f"{heading}: {'does not apply' if self.job.skipped else 'FAILED'}", flush=True)
            # The worst value, so that a search goes on and avoids this choice.
            value = -math.inf if "maximize" in self._direction() else math.inf
        self._track()
        return value

    def _run(self, resume: bool = False) -> tuple[str, dict[str, Any], dict[str, float]]:
        """The objective's name, the manifest and the scores."""
        config = resolve(self.config, self.overrides)
        self.services = Services.from_config(config, self.hydra.runtime.choices.get("experiment"))
        if not self.job.sweep:
            self.job.experiment = self.services.experiment
        manifest = run_experiment(config, self.folder, self.services.cache, resume=resume)
        self.job.ended = self.job.ended or time.time()
        self.job.write(self.folder)
        objective = config["objective"] or objective_of(manifest)
        scores = read_json(self.folder / "metrics.json")
        if objective not in (*scores, objective_of(manifest)) and not self._direction():
            log.warning("%s", unknown("objective", objective, [s for s in scores if "/" not in s]))
        return objective, manifest, scores

    def _claim_folder(self) -> bool:
        """Note that the job has started. Returns whether it had already finished here."""
        if (self.folder / MANIFEST).exists() and not self.config.output.overwrite:
            earlier = Job.read(self.folder)
            if not earlier or (earlier.sweep, earlier.choices) != (
                self.job.sweep,
                self.job.choices,
            ):
                raise occupied(self.folder)
            self.job = dataclasses.replace(earlier, error=None)
            return True
        self.job.write(self.folder)
        return False

    def _direction(self) -> str:
        """Empty unless a sweeper is searching for the best objective."""
        return str(self.hydra.sweeper.get("direction", ""))

    def _record_failure(self, error: BaseException) -> None:
        expected = isinstance(error, RainlabError | OSError)
        self.job.error = str(error) if expected else f"{type(error).__name__}: {error}"
        self.job.ended = time.time()
        self.job.write(self.folder)
        with contextlib.suppress(OSError), (self.folder / "run.log").open("a") as file:
            traceback.print_exception(error, file=file)

    def _leave_no_trace(self) -> None:
        with contextlib.suppress(OSError):
            if [path.name for path in self.folder.iterdir()] == ["run.log"]:
                (self.folder / "run.log").unlink()
            self.folder.rmdir()

    def _track(self) -> None:
        store = self.services and self.services.store
        if self.job.skipped:
            return
        # SQLite is unsafe on a network file system: the launching process logs these at the end.
        if store and not (store.file and self.job.sweep and on_cluster(self.hydra)):
            try_logging(store, self.folder)
