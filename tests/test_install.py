"""Installed outside the checkout. Dependencies are this environment's, so nothing is fetched."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.commands import CHECKOUT, read

OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
# The default model would first spend half a minute compiling its kernels in the new place.
QUICK = ["forecaster=climatology", "metrics=errors", "members=4", "tracking.enabled=false"]


def succeeds(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    succeeds(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    return f"git+{CHECKOUT.resolve().as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_command_works_in_an_empty_folder(source, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/python*/site-packages")
    # A folder that is added this way lends its packages, but not its link to the checkout.
    (packages / "lent.pth").write_text(sysconfig.get_path("purelib"))
    install = ["-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile"]
    succeeds(home / "bin/python", *install, source(tmp_path / "dist"))
    (empty := tmp_path / "empty").mkdir()
    monkeypatch.chdir(empty)

    command = home / "bin/rainlab", "run", *QUICK, "data.years=[1991,1994]"
    assert "SYNTHETIC" in succeeds(*command, "hydra.run.dir=plain")
    assert "<h1>" in Path("plain/report.html").read_text()
    one_run = "hydra.mode=RUN", "hydra.run.dir=preset", "output.report=false"
    succeeds(*command, "experiment=demo", *one_run)
    assert read("preset/run.json")["parameters"]["covariates.index.path"] == "synthetic"
    where = "from importlib.util import find_spec; print(find_spec('rainlab').origin)"
    assert Path(succeeds(home / "bin/python", "-c", where).strip()).is_relative_to(packages)
