import sys

import pytest

from rainlab.registry import Registry, registry
from tests.commands import fake_install

PLUGIN = """
import pathlib
import rainlab

class Sound(rainlab.Metric):
    name = "sound"

class Faulty({base}):
    {body}

@rainlab.hookimpl
def rainlab_components():
    return [Faulty, Sound]
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    built_in = registry().entries

    def load(source):
        fake_install(tmp_path, "their-package", source)
        monkeypatch.syspath_prepend(tmp_path)
        loaded = Registry()
        loaded.load_installed()
        (problem,) = loaded.problems
        assert "their-package" in problem
        for kind, entries in built_in.items():
            assert entries.items() <= loaded.entries[kind].items()
        return loaded, problem

    yield load
    sys.modules.pop("their_package", None)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_installed_anywhere", "not_installed_anywhere"),
        ("def (", "SyntaxError"),
        ("raise SystemExit('no licence')", "no licence"),
        ("def rainlab_components(): return []", "hookimpl"),
        ("import rainlab\n@rainlab.hookimpl\ndef rainlab_components(): 1 / 0", "ZeroDivision"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_works(load, source, cause):
    assert cause in load(source)[1]


@pytest.mark.parametrize(
    ("base", "body", "cause"),
    [
        ("rainlab.Metric", "name = 'crps'", "rainlab already has a metrics 'crps'"),
        ("rainlab.Metric", "name = 'all'", "a set of metrics"),
        ("rainlab.Metric", "pass", "needs a `name`"),
        ("rainlab.Metric", "name = 'x'; size: int", "size has no default"),
        ("rainlab.Metric", "name = 'x'; file: str = pathlib.Path()", "not plain"),
        ("rainlab.Zoner", "name = 'x'", "does not implement fit, labels"),
        ("object", "name = 'x'", "none of rainlab's kinds"),
    ],
)
def test_a_faulty_component_is_named_and_its_siblings_work(load, base, body, cause):
    loaded, problem = load(PLUGIN.format(base=base, body=body))
    assert cause in problem
    assert loaded.find("metrics", "sound").package == "their-package"
