import pytest

import rainlab
from rainlab.runs.plan import Settings
from tests.configs import config


def from_command(*overrides):
    return Settings.from_config(config("forecaster=herrera", *overrides)).forecaster


def test_herrera_has_the_papers_parts_in_python_and_on_the_command_line():
    model = rainlab.create("forecaster", "herrera")
    assert repr(from_command()) == repr(model)
    assert not model.conditional
    assert (model.regime.harmonics, model.regime.penalty) == (0, 0)
    assert model.regime.gamma_components == model.marginal.gamma_components == 4
    assert (model.dependence.couple_zones, model.dependence.gaussian_after) == (False, None)


def test_the_users_options_win_even_where_they_equal_a_default():
    parts = {"regime": {"gamma_components": "auto"}, "zoner": "single", "dependence": "gaussian"}
    model = rainlab.create("forecaster", "herrera", **parts)
    typed = from_command("regime.gamma_components=auto", "zoner=single", "dependence=gaussian")
    assert repr(typed) == repr(model)
    assert (model.regime.gamma_components, model.regime.harmonics) == ("auto", 0)
    assert (model.dependence.name, model.dependence.couple_zones) == ("gaussian", False)


def test_a_studys_parts_win_and_a_typed_option_of_another_part_is_refused(monkeypatch):
    monkeypatch.setenv("RAINLAB_DATA", "anywhere")
    assert from_command("experiment=ceara_hmm").dependence.name == "independent"
    with pytest.raises(rainlab.RainlabError, match="gaussian_after"):
        from_command("dependence=gaussian", "dependence.gaussian_after=2")
