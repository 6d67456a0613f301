"""The current code against a released commit, on the same work and in the same run.

    python benchmarks/against_release.py [COMMIT]

Each command runs twice and the second is timed. The first, with no compiled kernels, is timed for
the Pampas. The Pampas need RAINLAB_DATA.
"""

import os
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


def measure(source: Path, work: Path, paper_rain: Path) -> dict[str, float]:
    work.mkdir()
    python = install(source, work / "venv")

    def seconds(*words: str) -> float:
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(work / "kernels")}
        command = [python, "-m", "rainlab", *words]
        subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start

    pampas = Path(os.environ["RAINLAB_DATA"], "pampas").resolve()
    run = "run", f"data.path={pampas}/precip.csv", f"data.sites={pampas}/stations.csv"
    paper = (
        *("run", f"data.path={paper_rain}", "data.months=[5,6,7,8]", "cache.enabled=false"),
        f"split.test_start={FIRST_YEAR + 42}-01-01",
    )
    generate = "generate", "pampas", "--out", "rain.nc", "--overwrite", "--years"
    # Creating the MLflow store is left out of the first run: it is no part of compiling.
    seconds("run", "forecaster=climatology", "metrics=errors", "objective=mae", "members=2")
    times = {
        "Pampas, first run": seconds(*run, "cache.enabled=false"),
        "Pampas": seconds(*run, "cache.enabled=false", "hydra.run.dir=pampas"),
    }
    seconds(*generate, "2")
    times["10,000 years of the Pampas"] = seconds(*generate, "10000")
    seconds(*run, "data.years=[1961,1970]", *PAPER[:-1])
    times["The paper's size, its model"] = seconds(*paper, *PAPER)
    times["The paper's size, the default model"] = seconds(*paper)
    return times


def main() -> None:
    commit = sys.argv[1] if sys.argv[1:] else RELEASE
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        subprocess.run(["git", "clone", "-q", CHECKOUT, work / "source"], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=work / "source", check=True)
        made_up_rain(462, 43).to_netcdf(rain := work / "paper.nc")
        sources = {commit: work / "source", "now": CHECKOUT}
        table = pd.DataFrame({k: measure(source, work / k, rain) for k, source in sources.items()})
    table["times faster"] = table[commit] / table["now"]
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
