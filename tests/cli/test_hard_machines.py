"""Full disks, little memory, code pages and read-only installs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import rainlab
from rainlab.numerics.kernel_cache import ensure_kernel_cache
from tests.commands import UNTRACKED
from tests.commands import rainlab as command
from tests.records import random_record

resource = pytest.importorskip("resource")


@pytest.mark.parametrize("name", ["big.nc", "big.csv"])
def test_a_full_disk_gets_one_line_and_leaves_nothing(name):
    rainlab.fit(random_record(), "climatology").save("model")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    line = [sys.executable, "-m", "rainlab", "generate", "model", "--out", name]
    done = subprocess.run(
        line,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1])),
        capture_output=True,
        text=True,
    )
    (error,) = done.stderr.splitlines()
    assert error.startswith("Error: ")
    assert name in error
    assert {path.name for path in Path().iterdir()} == {"model", "rain.csv"}


def test_lack_of_memory_gets_one_line(monkeypatch):
    def too_large(*arguments, **options):
        raise MemoryError("Unable to allocate 9 GiB")

    monkeypatch.setattr("rainlab.model._join", too_large)
    result = command("run", *UNTRACKED)
    assert result.code == 1
    assert "Error: Out of memory. Unable to allocate 9 GiB." in result.err
    assert "Traceback" not in result.err


@pytest.mark.slow
def test_no_file_or_stream_depends_on_the_systems_code_page():
    text = Path("rain.csv").read_text().split("\n", 1)[1]
    Path("rain.csv").write_text("date,東京,Αθήνα,Niño\n" + text, encoding="utf-8")
    # Any file that rainlab opens without naming an encoding is an error.
    strict = "import sys, warnings; from rainlab.cli.main import main; "
    strict += "warnings.filterwarnings('error', '', EncodingWarning, 'rainlab'); sys.exit(main())"
    for words in (
        ["inspect", "rain.csv"],
        ["run", *UNTRACKED, "output.report=true", "hydra.run.dir=run"],
        ["design", "run", "--periods", "2", "--years", "20", "--refits", "0"],
        ["generate", "run", "--years", "1", "--out", "a.csv"],
    ):
        line = [sys.executable, "-X", "warn_default_encoding", "-c", strict, *words]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run(line, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode("cp1252")


def test_kernels_compile_where_neither_the_package_nor_a_home_can_be_written(tmp_path, monkeypatch):
    # A file in the folder's place refuses root too.
    (tmp_path / "__pycache__").touch()
    kernel = "import numba\n\n@numba.njit(cache=True)\ndef one():\n    return 1\n"
    (tmp_path / "kernel.py").write_text(kernel)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    use = [sys.executable, "-c", "import kernel; assert kernel.one() == 1"]
    assert b"no locator available" in subprocess.run(use, capture_output=True).stderr
    ensure_kernel_cache(tmp_path)
    subprocess.run(use, check=True)
