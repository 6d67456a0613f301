import graphlib
import subprocess
import sys
from pathlib import Path

import grimp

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


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions and for type checking count. import-linter holds the folders."""
    plugins = [path.parent.name for path in Path(__file__).parents[1].glob("plugins/*/__init__.py")]
    graph = grimp.build_graph("rainlab", *plugins, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "rainlab_deep.deepar.forecaster" in graphlib.TopologicalSorter(imports).static_order()
