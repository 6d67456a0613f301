"""What differs when a sweep's jobs go to Slurm."""

import glob
import logging
import re
import subprocess
import time
from pathlib import Path

from hydra.conf import HydraConf

from rainlab.runs.jobs import Sweep
from rainlab.runs.tracking import TrackingError, log_sweep
from rainlab.runs.tracking_store import Store

_POLL_SECONDS, _CLOCK_SKEW_SECONDS = 5, 10
log = logging.getLogger(__name__)


def on_cluster(hydra: HydraConf) -> bool:
    return "SlurmLauncher" in hydra.launcher._target_


def prepare_tracking(store: Store, sweep: Sweep, folder: Path) -> None:
    if store.file:
        log.warning(
            "SQLite is unsafe on a network file system, so MLflow gets the runs only when the "
            "sweep ends. To follow it live, give a server: tracking.uri=http://HOST:PORT"
        )
        return
    try:
        log_sweep(store, sweep, folder)  # Now, as jobs on other machines may share no lock.
    except TrackingError as error:
        log.warning("%s.", error)


def wait_for_jobs(submitit_folder: str, since: float = 0.0) -> None:
    """The launcher stops waiting at the first job that Slurm kills, while the others go on.

    The folder may stand for many, with `%j` for a job, and may hold earlier sweeps' jobs too.
    """
    pattern = Path(submitit_folder, "*_submitted.pkl").resolve()
    below = glob.escape(str(pattern.parent.relative_to(pattern.anchor)))
    submitted = Path(pattern.anchor).glob(f"{re.sub('%[jAat]', '*', below)}/{pattern.name}")
    own = (path for path in submitted if path.stat().st_mtime >= since - _CLOCK_SKEW_SECONDS)
    arrays = ",".join(sorted({path.name.partition("_")[0] for path in own}))
    command = ["squeue", "--noheader", f"--jobs={arrays}"]
    while arrays and subprocess.run(command, capture_output=True, check=False).stdout.strip():
        time.sleep(_POLL_SECONDS)
