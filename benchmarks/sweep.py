"""A sweep of 16 hybrid models: cached against uncached, parallel against serial, and the overhead.

On Chile's gauges if RAINLAB_DATA is set, and otherwise on the synthetic record.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GRID = [
    "regime=hmm,nhmm",
    "zoner=dtw,kmeans",
    "marginal=gamma,gamma_gpd",
    "dependence=gaussian,rvine",
]
WAYS = {
    "serial, no cache": ["cache.enabled=false"],
    "serial, cache": [],
    "parallel, cache": ["hydra/launcher=joblib"],
}
# The stages in which models and metrics work. All other time in a job is rainlab's own.
WORK = ("fit", "predict", "diagnose", "score", "baselines")


def data():
    if "RAINLAB_DATA" not in os.environ:
        return []
    root = Path(os.environ["RAINLAB_DATA"]).resolve()
    return [
        f"data.path='{root}/chile/precip.csv'",
        f"data.sites='{root}/chile/stations.csv'",
        "data.months=[5,6,7,8]",
        f"+covariates.oni.path='{root}/indices/oni.ascii.txt'",
        "split.test_start=2007-01-01",
    ]


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sweep(root, name, *overrides):
    """Wall seconds, CPU seconds, and the jobs' folders."""
    folder = root / name
    command = [sys.executable, "-m", "rainlab", "run", "-m", *data(), *overrides]
    command += [f"output.root='{root}'", f"hydra.sweep.dir='{folder}'", "output.report=false"]
    command += [f"tracking.uri='{root}/mlflow.db'"]
    wall, cpu = time.perf_counter(), cpu_seconds()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    jobs = sorted((path.parent for path in folder.glob("*/run.json")), key=lambda p: int(p.name))
    return time.perf_counter() - wall, cpu_seconds() - cpu, jobs


def read(folder, name):
    return json.loads((folder / name).read_text())


def overhead(jobs):
    """The median time from one job's start to the next's, less the models' and metrics' work."""
    starts = [read(job, "job.json")["started"] for job in jobs]
    spare = sorted(
        following - start - sum(read(job, "run.json")["seconds"][stage] for stage in WORK)
        for job, start, following in zip(jobs, starts, starts[1:], strict=False)
    )
    return spare[len(spare) // 2]


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch).resolve()
        # Compiles the kernels and creates the MLflow store, which no way should pay for alone.
        sweep(root, "warm", "zoner=dtw,kmeans", "regime.restarts=1", "members=2", "seed=1")
        results = {
            way: sweep(root, f"way{number}", *GRID, f"cache.dir='{root}/cache{number}'", *options)
            for number, (way, options) in enumerate(WAYS.items())
        }
        results["the same again"] = sweep(root, "again", *GRID, f"cache.dir='{root}/cache1'")

        plain_wall, _, plain_jobs = results["serial, no cache"]
        expected = [read(job, "metrics.json") for job in plain_jobs]
        print(f"{len(expected)} runs on {read(plain_jobs[0], 'run.json')['data']['source']}")
        print(f"{'':18}{'wall s':>8}{'CPU s':>8}{'speed-up':>10}{'regime fits':>13}  scores")
        for way, (wall, cpu, jobs) in results.items():
            usages = [read(job, "run.json")["cache"] for job in jobs]
            fits = sum(usage["fitted"].get("regime", 0) if usage else 1 for usage in usages)
            same = [read(job, "metrics.json") for job in jobs] == expected
            verdict = "identical" if same else "DIFFERENT"
            print(f"{way:18}{wall:8.1f}{cpu:8.1f}{plain_wall / wall:9.1f}x{fits:13}  {verdict}")
        seconds = overhead(results["serial, cache"][2])
        print(f"rainlab's own time per run, with MLflow and without the report: {seconds:.2f} s")


if __name__ == "__main__":
    main()
