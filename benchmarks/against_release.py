"""The current code against a released commit, on the same work and in the same run.

The two take turns, so that a busy host slows both alike, and the table has the medians of the
rounds. A first run starts with no compiled kernels. The Pampas need RAINLAB_DATA.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
import tomllib
from pathlib import Path

import pandas as pd
from paper_size import FIRST_YEAR, PAPER, made_up_rain

CHECKOUT = Path(__file__).resolve().parent.parent
RELEASE = "b705d07"


def install(source: Path, place: Path) -> Path:
    """An interpreter that finds rainlab in `source`, and every library where this one does."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", place], check=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": place}))
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    (packages / "paths.pth").write_text(
        "\n".join(map(str, [source, source / "plugins", *libraries]))
    )
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    (info := packages / f"rainlab-{project['version']}.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: rainlab\nVersion: {project['version']}\n")
    points = [f"{name} = {module}" for name, module in project["entry-points"]["rainlab"].items()]
    (info / "entry_points.txt").write_text("\n".join(["[rainlab]", *points]))
    subprocess.run([sys.executable, "-m", "compileall", "-q", "rainlab", "plugins"], cwd=source)
    return place / "bin" / "python"


class Version:
    def __init__(self, source: Path, work: Path) -> None:
        work.mkdir()
        self.work, self.python = work, install(source, work / "venv")

    def seconds(self, *words: str, cold: bool = False) -> float:
        if cold:
            shutil.rmtree(self.work / "kernels", ignore_errors=True)
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.work / "kernels")}
        command = [self.python, "-m", "rainlab", *words]
        subprocess.run(command, cwd=self.work, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def measure(versions: dict[str, Version], paper_rain: Path, rounds: int) -> pd.DataFrame:
    pampas = Path(os.environ["RAINLAB_DATA"], "pampas").resolve()
    run = "run", f"data.path={pampas}/precip.csv", f"data.sites={pampas}/stations.csv"
    run += "cache.enabled=false", "output.overwrite=true"
    paper = (
        *("run", f"data.path={paper_rain}", "data.months=[5,6,7,8]", "cache.enabled=false"),
        f"split.test_start={FIRST_YEAR + 42}-01-01",
    )
    generate = "generate", "pampas", "--out", "rain.nc", "--overwrite", "--years"
    rows = []

    def timed(work: str, *words: str, cold: bool = False) -> None:
        for name, version in versions.items():
            rows.append((work, name, version.seconds(*words, cold=cold)))
            print(*rows[-1][:2], f"{rows[-1][2]:.1f} s", file=sys.stderr)

    # Creating the MLflow store is left out of the first run: it is no part of compiling.
    for version in versions.values():
        version.seconds("run", "forecaster=climatology", "metrics=errors", "objective=mae")
    for _ in range(rounds):
        timed("Pampas, first run", *run, cold=True)
        timed("Pampas", *run, "hydra.run.dir=pampas")
    for version in versions.values():
        version.seconds(*generate, "2")
        version.seconds(*run, "data.years=[1961,1970]", *PAPER[:-1])
    for _ in range(rounds):
        timed("10,000 years of the Pampas", *generate, "10000")
        timed("The paper's size, the default model", *paper)
        timed("The paper's size, conditional=false", *paper, *PAPER)
    times = pd.DataFrame(rows, columns=["work", "version", "seconds"])
    return times.pivot_table("seconds", "work", "version", "median", sort=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        subprocess.run(["git", "clone", "-q", CHECKOUT, work / "source"], check=True)
        subprocess.run(["git", "checkout", "-q", given.commit], cwd=work / "source", check=True)
        made_up_rain(462, 43).to_netcdf(rain := work / "paper.nc")
        then, now = Version(work / "source", work / "then"), Version(CHECKOUT, work / "now")
        table = measure({given.commit: then, "now": now}, rain, given.rounds)
    table["times faster"] = table[given.commit] / table["now"]
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
