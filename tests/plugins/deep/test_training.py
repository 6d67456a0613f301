import os
import signal
from pathlib import Path

import numpy as np
import pytest

import rainlab
from rainlab import FitContext, RainlabError
from tests.plugins.deep.made_up import TINY, fronts

pytest.importorskip("lightning")

import torch

from rainlab_deep.training.checkpoint import Progress
from rainlab_deep.training.loop import TrainingSet, train

RECORD = fronts(80)


def fitted(name, checkpoints=None, **options):
    forecaster = rainlab.create("forecaster", name, **TINY[name] | options)
    forecaster.fit(RECORD, None, FitContext(task="forecast", checkpoints=checkpoints))
    return forecaster


@pytest.mark.parametrize(("name", "options"), [("ae3d_dmd", {}), ("deepar", {"layers": 2})])
def test_an_interrupted_training_resumes_to_the_same_weights(name, options, monkeypatch):
    options, folder = options | {"epochs": 4}, Path("checkpoints")
    unbroken, handler = fitted(name, **options), signal.getsignal(signal.SIGINT)
    save, saved = Progress.save, []

    def save_and_interrupt(progress, path):
        save(progress, path)
        saved.append(progress.epochs)
        if progress.epochs == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "save", save_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        fitted(name, folder, **options)
    assert signal.getsignal(signal.SIGINT) is handler
    resumed = fitted(name, folder, **options)
    assert saved == [1, 2, 3, 4]
    assert resumed.curves() == unbroken.curves()
    np.testing.assert_equal(resumed.weights, unbroken.weights)
    assert not list(Path().iterdir())


def test_a_damaged_checkpoint_is_ignored_with_a_warning(caplog):
    Path("saved").mkdir()
    Path("saved/training.npz").write_bytes(b"PK\x03\x04 cut short")
    assert fitted("ae3d_dmd", Path("saved")).curves() == fitted("ae3d_dmd").curves()
    assert "starts afresh" in caplog.text


def train_one_weight(losses):
    network = torch.nn.Linear(1, 1, bias=False)
    torch.nn.init.zeros_(network.weight)
    options = {"epochs": 50, "patience": 3, "learning_rate": 0.1, "anneal": False}
    options = rainlab.create("forecaster", "deepar", **options).options
    cases = np.arange(1)
    examples = TrainingSet(
        cases, cases, lambda _, learn: {"loss": losses(network.weight.sum(), learn)}
    )
    return network, train(network, examples, options, FitContext(), None)


def test_it_stops_early_and_restores_the_best_weights():
    # Adam moves the weight by 0.1 an epoch, through the validation optimum.
    network, progress = train_one_weight(lambda w, learn: -w if learn else (w - 0.4) ** 2)
    assert progress.epochs == 7
    assert network.weight.item() == pytest.approx(0.4, abs=1e-4)


def test_divergence_is_an_error_with_a_remedy():
    with pytest.raises(RainlabError, match=r"Lower forecaster\.learning_rate"):
        train_one_weight(lambda weight, learn: weight * np.nan)


def test_a_terminated_training_does_not_exit_as_a_success():
    def terminate(weight, learn):
        os.kill(os.getpid(), signal.SIGTERM)
        return weight

    with pytest.raises(SystemExit) as stop:
        train_one_weight(terminate)
    assert stop.value.code == 143


@pytest.mark.parametrize(
    ("name", "options"),
    [("ae3d_dmd", {}), ("ae3d_dmd", {"operator": "window", "window": 8}), ("deepar", {})],
)
def test_mixed_precision_gives_nearly_the_same_loss(name, options):
    full, half = (
        fitted(name, precision=precision, **options).curves()["training_loss"][0]
        for precision in ("float32", "bfloat16")
    )
    assert half != full
    assert half == pytest.approx(full, rel=0.05)
    assert torch.backends.mkldnn.enabled


def test_torch_is_left_as_it_was_and_nothing_is_printed(capfd):
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    fitted("deepar", threads=threads + 1)
    assert torch.equal(torch.get_rng_state(), state)
    assert torch.get_num_threads() == threads
    assert capfd.readouterr() == ("", "")


def test_an_absent_device_stops_a_training_but_not_a_forecast(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    with pytest.raises(RainlabError, match="finds no such device"):
        fitted("deepar", device="cuda")
    model = rainlab.fit(RECORD, "deepar", task="forecast", **TINY["deepar"])
    model.forecaster.device = "cuda"
    model.save("model")
    np.testing.assert_equal(*(m.forecast(RECORD).values for m in (rainlab.load("model"), model)))
