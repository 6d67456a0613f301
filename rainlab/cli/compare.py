"""`rainlab compare`: a leaderboard of finished runs."""

import argparse
from datetime import datetime
from pathlib import Path

from rainlab.cli.settings import default_root
from rainlab.comparison import compare_folders
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import load_runs
from rainlab.errors import RainlabError
from rainlab.runs.jobs import Sweep, find_folders


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("rainlab compare", description="Rank finished runs.")
    parser.add_argument(
        "folders", nargs="*", type=Path, help="runs, sweeps or folders of them (default: outputs)"
    )
    parser.add_argument("--metric", help="the score to rank by (default: the runs' objective)")
    parser.add_argument(
        "--better", choices=["lower", "higher", "one", "zero"], help="if the score does not say"
    )
    parser.add_argument("--columns", help="other scores to show, such as 'mae,rmse/lead_*'")
    parser.add_argument("--out", type=Path, help="the folder for the page and the CSV file")
    given = parser.parse_intermixed_args(arguments)

    roots = given.folders or [default_root()]
    folders = find_folders(roots) if given.folders or roots[0].is_dir() else []
    if not folders:
        raise RainlabError(
            f"There is no finished run in {', '.join(map(str, roots))}. Make one with "
            "`rainlab run`, or name the folder that holds them."
        )
    if not given.folders:
        # A run that was repeated counts once.
        latest = {run.manifest.get("key", run.folder): run.folder for run in load_runs(folders)}
        folders = list(latest.values())

    sweep = Sweep.read(roots[0]) if len(roots) == 1 else None
    columns = None if given.columns is None else [c.strip() for c in given.columns.split(",")]
    options, objective = CompareOptions.of_sweep(
        sweep.compare if sweep else None, given.metric, given.better, columns
    )
    out = given.out or default_root() / "comparisons" / f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"
    print(compare_folders(folders, out, options, objective))
    print(f"\nComparison: {out / 'comparison.html'}\nTable: {out / 'leaderboard.csv'}")
    return 0
