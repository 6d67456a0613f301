"""What the launching process does before a sweep's first job, and after its last."""

import contextlib
import logging
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rainlab.cli import cluster
from rainlab.cli.hydra_config import plain
from rainlab.cli.hydra_errors import Escape, explained, is_config_error
from rainlab.cli.job import command_line, hydra_plugins_of, try_logging
from rainlab.cli.settings import Services
from rainlab.cli.status import PROGRESS, say, showing, sweep_progress
from rainlab.cli.swept import job_count, sweep_name, swept_keys
from rainlab.cli.workarounds import prepare_optuna_storage
from rainlab.cli.workers import surviving_workers
from rainlab.errors import RainlabError
from rainlab.evaluation.metric_choice import metric_sets
from rainlab.files import shown, write_text
from rainlab.runs.experiment import occupied
from rainlab.runs.jobs import CLAIMS, Job, Sweep, failure, jobs_of
from rainlab.runs.logs import without_passwords
from rainlab.runs.tracking import TrackingError, log_run, log_sweep
from rainlab.runs.tracking_store import Store

#: From the folders of the finished runs to the text that ends the sweep.
Conclusion = Callable[[list[Path]], str]
log = logging.getLogger(__name__)


class SweepStart(Callback):
    """Named in `conf/config.yaml`. It tells the command of the sweep that Hydra composed."""

    started: ClassVar[list["RunningSweep"]] = []

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            self.started.append(RunningSweep.start(config))
        except Exception as error:
            # Hydra would turn an Exception into a warning, and go on.
            raise Escape from (explained(error) if is_config_error(error) else error)


@dataclass
class RunningSweep:
    sweep: Sweep
    folder: Path
    services: Services
    #: Set if the jobs go to Slurm.
    submitit_folder: str | None
    #: Closed once the last job has ended.
    running: contextlib.ExitStack = field(default_factory=contextlib.ExitStack)
    started: float = field(default_factory=time.time)

    @classmethod
    def start(cls, config: DictConfig) -> "RunningSweep":
        hydra, preset = config.hydra, config.hydra.runtime.choices.get("experiment")
        services = Services.from_config(
            plain(config, "output", "tracking", "cache", "compare"), preset
        )
        _check_direction(config)
        swept = swept_keys(config)
        _check_environment(config, swept)
        sweep = Sweep(
            command=command_line(hydra, "-m"),
            experiment=services.experiment,
            name=sweep_name(config),
            swept=swept,
            compare=services.compare.options | {"objective": config.objective},
            hydra=hydra_plugins_of(hydra),
        )
        if storage := hydra.sweeper.get("storage"):
            prepare_optuna_storage(str(storage))
        folder = Path(hydra.sweep.dir).resolve()
        if (earlier := Sweep.read(folder)) and not services.overwrite:
            if earlier.command != sweep.command:
                raise occupied(folder)
            sweep = earlier
        sweep.write(folder)
        submitit_folder = None
        if cluster.on_cluster(hydra):
            submitit_folder = hydra.launcher.submitit_folder
            log.info("The jobs go to Slurm. Their folders and logs are in %s.", shown(folder))
            if services.store:
                cluster.prepare_tracking(services.store, sweep, folder)
        started = cls(sweep, folder, services, submitit_folder)
        started._follow_jobs(job_count(config))
        return started

    def _follow_jobs(self, count: int) -> None:
        notes = self.folder / PROGRESS
        shutil.rmtree(notes, ignore_errors=True)
        notes.mkdir(exist_ok=True)
        self.running.callback(shutil.rmtree, notes, ignore_errors=True)
        self.running.enter_context(showing(sweep_progress(self.folder, count)))
        if self.sweep.hydra.get("launcher") == "joblib":
            self.running.enter_context(surviving_workers(self._job_ended))

    def _job_ended(self, folder: Path) -> None:
        if self.services.store and (job := Job.read(folder)) and not job.skipped:
            try_logging(self.services.store, folder)

    def finish(self, interrupted: bool, conclude: Conclusion | None = None) -> int:
        """Print the leaderboard and failures, and close the parent run. Returns the exit code."""
        if self.submitit_folder and interrupted:
            log.info("Jobs that Slurm has accepted go on. `scancel` stops them.")
        elif self.submitit_folder:
            cluster.wait_for_jobs(self.submitit_folder, self.started)
        with contextlib.suppress(OSError):
            saved = self.folder / "multirun.yaml"  # Hydra's copy of the config.
            write_text(saved, without_passwords(saved.read_text(encoding="utf-8")))
        jobs = jobs_of(self.sweep, self.folder)
        if not jobs:
            self._leave_no_trace()
            return 1
        skipped = [job for job in jobs.values() if job.skipped]
        jobs = {folder: job for folder, job in jobs.items() if not job.skipped}
        reasons = {folder: failure(job, folder) for folder, job in jobs.items()}
        failed = {folder: reason for folder, reason in reasons.items() if reason}
        finished = [folder for folder in jobs if folder not in failed]
        _warn_of_idle_keys([jobs[folder] for folder in finished] * (not interrupted))
        summary, compared = "", True
        if interrupted:
            summary = (
                f"{len(finished)} run(s) finished, in {shown(self.folder)}."
                + " The same command reuses them." * bool(self.services.cache)
            )
        elif finished:
            try:
                summary = (conclude or self._compare)(finished)
            except (RainlabError, OSError) as error:
                summary = f"The runs are in {shown(self.folder)}, and cannot be ranked. {error}"
                compared = False
        if skipped:
            summary = f"{_not_applying(skipped)}\n\n{summary}".strip()
        if summary:
            say(f"\n{summary}")
        if failed and not interrupted:
            listing = _failures(jobs, failed)
            say(f"\n{listing}", sys.stderr)
            summary = f"{listing}\n\n{summary}"
        if self.services.store and jobs:
            status = "KILLED" if interrupted else "FAILED" if failed else "FINISHED"
            with showing("logging to MLflow"):
                self._track(self.services.store, list(jobs), status, summary)
        return int(bool(failed) or not compared or not finished)

    def _compare(self, folders: list[Path]) -> str:
        from rainlab.comparison import compare_folders

        options = self.services.compare
        text = compare_folders(folders, self.folder, options, self.sweep.compare["objective"])
        if (self.folder / "optimization_results.yaml").exists():
            text += (
                "\nThe search chose on the scored days, so its best score is optimistic: "
                "confirm it on later years."
            )
        text += "\n"
        if reports := [report for at in folders if (report := at / "report.html").exists()]:
            others = ", and one in each run's folder" * (len(reports) > 1)
            text += f"\nReport: {shown(reports[0])}{others}"
        return f"{text}\nComparison: {shown(self.folder / 'comparison.html')}"

    def _track(self, store: Store, folders: list[Path], status: str, summary: str) -> None:
        try:
            for folder in folders:
                log_run(store, folder)  # Only those that their jobs could not log are new.
            log_sweep(store, self.sweep, self.folder, status, summary)
        except TrackingError as error:
            log.warning("%s. To log the sweep later: rainlab log %s", error, shown(self.folder))

    def _leave_no_trace(self) -> None:
        own = {Sweep.FILE, "multirun.yaml"}
        shutil.rmtree(self.folder / CLAIMS, ignore_errors=True)
        with contextlib.suppress(OSError):
            if {path.name for path in self.folder.iterdir()} <= own:
                for name in own:
                    (self.folder / name).unlink(missing_ok=True)
                self.folder.rmdir()


def _check_environment(config: DictConfig, swept: list[str]) -> None:
    """A variable that is not set would fail every job alike."""
    for section in config.keys() - {"hydra", *(key.partition(".")[0] for key in swept)}:
        try:
            plain(config, str(section))
        except OmegaConfBaseException as error:
            if "Environment variable" in str(error):
                raise


def _check_direction(config: DictConfig) -> None:
    direction = str(OmegaConf.select(config, "hydra.sweeper.direction") or "")
    known = {name: way for metric in metric_sets()["all"] for name, way in metric().better.items()}
    objective = str(config.objective or "score")
    # Either of the default objectives is better when lower.
    better = known.get(objective.partition("/")[0]) if config.objective else "lower"
    wanted = "maximize" if better == "higher" else "minimize"
    if direction and better and wanted not in direction:
        raise RainlabError(
            f"A {better} {objective} is better, so the search would find the worst model. "
            f"Add hydra.sweeper.direction={wanted}."
        )


def _warn_of_idle_keys(jobs: list[Job]) -> None:
    for key in jobs[0].idle if jobs else ():
        if all(key in job.idle for job in jobs):
            reasons = "; ".join(dict.fromkeys(job.idle[key] for job in jobs))
            log.warning("%s had no effect on any run: %s.", key, reasons)


def _not_applying(jobs: list[Job]) -> str:
    return "\n".join(f"{job.name} does not apply: {job.skipped}" for job in jobs)


def _failures(jobs: dict[Path, Job], failed: dict[Path, str]) -> str:
    by_reason = defaultdict(list)
    for folder, reason in failed.items():
        by_reason[reason].append(f"  {jobs[folder].name}  ({shown(folder / 'run.log')})")
    blocks = ["\n".join([f"Error: {reason}", *lines]) for reason, lines in by_reason.items()]
    return "\n".join([f"{len(failed)} of {len(jobs)} jobs failed.", *blocks])
