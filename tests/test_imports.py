import subprocess
import sys

SLOW = {"torch", "gluonts", "tslearn", "pyvinecopulib", "properscoring", "mlflow", "numba"}
SLOW |= {"matplotlib", "sklearn", "statsmodels", "scipy.stats", "hydra"}


def modules_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_listing_the_plugins_loads_no_slow_library():
    loaded = modules_after("from rainlab.cli.main import main; main(['plugins'])")
    assert "rainlab_deep" in loaded
    assert not loaded & SLOW


def test_the_python_api_involves_neither_hydra_nor_mlflow():
    loaded = modules_after(
        "import rainlab; record = rainlab.read(years=[1991, 1992])\n"
        "rain = rainlab.fit(record, 'climatology').simulate(record)\n"
        "rainlab.score(rain, record, metrics='errors')"
    )
    assert not loaded & {"hydra", "mlflow"}
