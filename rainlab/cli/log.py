"""`rainlab log`: put run folders into MLflow afterwards."""

import argparse
from pathlib import Path

from rainlab.cli.settings import default_root
from rainlab.errors import RainlabError
from rainlab.runs.jobs import Job, Sweep, failure, find_folders, jobs_of
from rainlab.runs.run_folder import MANIFEST
from rainlab.runs.tracking import log_run, log_sweep
from rainlab.runs.tracking_store import Store


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "rainlab log", description="Log run folders to MLflow. Those that it has are skipped."
    )
    parser.add_argument(
        "folders", nargs="*", type=Path, help="runs, sweeps or folders of them (default: outputs)"
    )
    parser.add_argument("--uri", help="a server or an SQLite file (default: as for `rainlab run`)")
    parser.add_argument("--experiment", help="MLflow's experiment (default: each run's own)")
    given = parser.parse_intermixed_args(arguments)
    roots, store = given.folders or [default_root()], Store.at(given.uri, default_root())

    # A job with neither a result nor an error may still be running.
    folders = [
        folder
        for folder in find_folders(roots, [MANIFEST, Job.FILE])
        if (folder / MANIFEST).is_file() or getattr(Job.read(folder), "error", None)
    ]
    if not folders:
        raise RainlabError(f"There is no run in {', '.join(map(str, roots))}.")
    new = sum(log_run(store, folder, given.experiment) for folder in folders)
    for folder in find_folders(roots, [Sweep.FILE]):
        if (sweep := Sweep.read(folder)) and (jobs := jobs_of(sweep, folder)):
            status = "FINISHED" if (folder / "comparison.html").exists() else "KILLED"
            if any(job.error for job in jobs.values()):
                status = "FAILED"
            elif any(failure(job, at) for at, job in jobs.items()):
                status = "KILLED"
            log_sweep(store, sweep, folder, status, experiment=given.experiment)
    print(f"Logged {new} run(s) to {store}; {len(folders) - new} were already there.")
    return 0
