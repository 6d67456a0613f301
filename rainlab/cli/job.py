"""Hydra's task function: one job, alone or in a sweep, in whichever process the launcher chose."""

import contextlib
import dataclasses
import gc
import logging
import math
import os
import shlex
import time
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from rainlab.cli.cluster import on_cluster
from rainlab.cli.hydra_config import resolve
from rainlab.cli.hydra_errors import Escape
from rainlab.cli.idle_keys import drop_idle_keys, of_absent_parts
from rainlab.cli.settings import Services
from rainlab.cli.status import PROGRESS, RunProgress, say, showing
from rainlab.errors import RainlabError, Unsuited, unknown
from rainlab.files import shown
from rainlab.numerics.activity import step
from rainlab.numerics.forked import Forked, can_fork
from rainlab.registry import registry
from rainlab.report.summary import terminal_summary
from rainlab.runs.experiment import occupied, run_experiment
from rainlab.runs.jobs import Job, Sweep, first_with_choices
from rainlab.runs.logs import terminal_log, warnings_only, without_passwords
from rainlab.runs.run_folder import MANIFEST, objective_of, read_json
from rainlab.runs.tracking import TrackingError, load_mlflow, log_run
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
        swept = hydra.mode == RunMode.MULTIRUN
        running = _Running(config, hydra, Path(hydra.runtime.output_dir), swept)
        if swept:
            own = running.progress_in_sweep()

            def subject() -> str:
                """What is said while the record is read holds for every job."""
                return f"{running.job.name}: " if own.share and running.job.name else ""

            with warnings_only(subject), own.following():
                return running.in_sweep()
        progress = RunProgress()
        try:
            with progress.following(), showing(lambda: (progress.doing, progress.share)):
                return running.alone()
        except (RainlabError, OSError) as error:
            raise Escape from error


def record_lost_job(config: DictConfig, reason: str) -> float:
    """For a job whose process is gone. `config` has its `hydra` section. Returns its objective."""
    hydra = config.hydra
    folder = Path(hydra.sweep.dir, str(hydra.sweep.subdir)).resolve()
    running = _Running(config, hydra, folder, swept=True)
    with running.progress_in_sweep().following():
        claimed = Job.read(running.folder)
        if claimed and claimed.sweep and claimed.sweep.id == running.sweep.id:
            running.job = claimed
        return running.fail(RainlabError(reason))


def hydra_plugins_of(hydra: HydraConf) -> dict[str, str]:
    return {kind: hydra.runtime.choices[f"hydra/{kind}"] for kind in ("launcher", "sweeper")}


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
    swept: dataclasses.InitVar[bool]

    def __post_init__(self, swept: bool) -> None:
        self.services: Services | None = None
        #: Loads MLflow on another core while a single run goes on, and then logs it.
        self.tracker: Forked[None] | None = None
        self.overrides: list[str] = as_typed(self.hydra.overrides.task)
        self.typed = dict(word.lstrip("+").partition("=")[::2] for word in self.overrides)
        self.job = Job(command=command_line(self.hydra))
        if swept:
            self.job.sweep = self.sweep = Sweep.read(Path(self.hydra.sweep.dir)) or Sweep()
            self.job.experiment = self.sweep.experiment
            keys = [key for key in self.sweep.swept if key in self.typed]
            self.job.choices = {key: self.typed[key].strip("'\"") for key in keys}

    def alone(self) -> float:
        try:
            objective, manifest, metrics = self._run()
        except Exception as error:
            # A mistake in the command is not a run.
            if type(error) in (RainlabError, Unsuited) or not self.services:
                self._leave_no_trace()
                if self.tracker:
                    self.tracker.close()
            else:
                self._record_failure(error)
                self._track()
            raise
        say(terminal_summary(manifest, metrics))
        report = self.folder / "report.html"
        say(f"Report: {shown(report)}" if report.exists() else f"Run: {shown(self.folder)}")
        self._track()
        return metrics.get(objective, math.nan)

    def progress_in_sweep(self) -> RunProgress:
        note = Path(self.hydra.sweep.dir, PROGRESS, str(self.hydra.job.num))
        return RunProgress(" ".join(self.job.choices.values()), note)

    def in_sweep(self) -> float:
        self._warn_of_own_plugins()
        with contextlib.suppress(RainlabError):  # The run itself will meet it, and record it.
            self._resolved()
        if (value := self._value_if_repeat()) is not None:
            return value
        resume = self._claim_folder()
        try:
            objective, manifest, metrics = self._run(resume)
            value = metrics.get(objective, math.nan)
            if math.isnan(value) and self._direction():
                raise RainlabError(f"The run has no score '{objective}': choose another objective.")
            score = "done" if math.isnan(value) else f"{objective} {value:.4g}"
            reused = resume or "copied_from" in manifest["cache"]
            took = "reused" if reused else f"{time.time() - self.job.started:.1f} s"
            self._announce(f"{score} ({took})")
        except (Exception, SystemExit) as error:
            if resume:
                raise  # The job that finished here has not failed.
            value = self.fail(error)
        self._track()
        gc.collect(1)  # The command seldom looks for garbage, and a job leaves arrays in it.
        return value

    def fail(self, error: BaseException) -> float:
        if isinstance(error, Unsuited) and self.config.skip_unsuited is True:
            self.job.skipped = str(error)
            self.job.write(self.folder)
        else:
            self._record_failure(error)
        self._announce("does not apply" if self.job.skipped else "FAILED")
        return self._worst_value()

    def _announce(self, outcome: str) -> None:
        say(f"{f'[{self.hydra.job.num}] {self.job.name}'.strip()}: {outcome}")

    def _worst_value(self) -> float:
        """So that a search goes on, and avoids this choice."""
        return -math.inf if "maximize" in self._direction() else math.inf

    def _resolved(self) -> dict[str, Any]:
        """The config without what has no effect in this job, which its note then says."""
        config = resolve(self.config, self.overrides)
        if self.job.sweep:
            self.job.idle = idle = drop_idle_keys(config, self.typed, self.sweep.swept)
            self.job.choices = {k: v for k, v in self.job.choices.items() if k not in idle}
        else:
            for key, reason in of_absent_parts(config, self.typed).items():
                log.warning("%s has no effect here: %s.", key, reason)
        return config

    def _value_if_repeat(self) -> float | None:
        """The objective, if another job of the sweep has the same choices and stands for both."""
        first = first_with_choices(self.job, Path(self.hydra.sweep.dir), self.folder)
        if first is None or (self.folder / MANIFEST).exists():
            return None
        value = math.nan
        if self._direction():
            if not (earlier := Job.read(first)) or not (earlier.ended or earlier.skipped):
                return None  # A search needs the value now. The cache shares the work.
            value = self._worst_value()
            if earlier.succeeded:
                objective = self.config.objective or objective_of(read_json(first / MANIFEST))
                value = read_json(first / "metrics.json")[objective]
        self._announce(f"the same as {first.name}")
        if not self.hydra.job.chdir:
            self._leave_no_trace()
        return value

    def _warn_of_own_plugins(self) -> None:
        for kind, name in hydra_plugins_of(self.hydra).items():
            if name != (used := self.sweep.hydra.get(kind, name)):
                log.warning(
                    "A swept experiment or case chooses the %s %s, but the whole sweep has one "
                    "%s, %s. To use it, add hydra/%s=%s to the command.",
                    *(kind, name, kind, used, kind, name),
                )

    def _run(self, resume: bool = False) -> tuple[str, dict[str, Any], dict[str, float]]:
        """The objective's name, the manifest and the scores."""
        config = self._resolved()
        self.services = Services.from_config(config, self.hydra.runtime.choices.get("experiment"))
        if not self.job.sweep:
            self.job.experiment = self.services.experiment
        if (store := self.services.store) and not self.job.sweep and can_fork():
            work = partial(try_logging, store, self.folder)
            self.tracker = Forked(work, partial(load_mlflow, store))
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
            own = earlier and earlier.sweep and earlier.sweep.id == self.sweep.id
            if not earlier or not own or earlier.choices != self.job.choices:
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
        launcher = self.job.sweep and self.sweep.hydra.get("launcher")
        # The launching process logs for its workers, which saves each from loading MLflow, and
        # for Slurm's jobs, since SQLite is unsafe on a network file system.
        if not store or self.job.skipped or launcher == "joblib":
            return
        if not (store.file and self.job.sweep and on_cluster(self.hydra)):
            with step("log"):
                if self.tracker:
                    self.tracker.result()
                else:
                    try_logging(store, self.folder)
