"""Lightning training with early stopping, which resumes to the very result of an unbroken run."""

import logging
import math
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from lightning.pytorch.plugins.environments import LightningEnvironment

from rainlab import FitContext, RainlabError
from rainlab.numerics import progress
from rainlab_deep.training.checkpoint import Progress
from rainlab_deep.training.runtime import find_device, to_arrays, to_tensors

_PRECISIONS: dict[str, Any] = {
    "float32": "32-true",
    "bfloat16": "bf16-mixed",
    "float16": "16-mixed",
}
_WARM_UP = 0.1
_LARGEST_GRADIENT = 10.0
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingSet:
    """What to learn from. A case is a whole number whose meaning `losses` knows."""

    training: np.ndarray
    validation: np.ndarray
    #: Named losses of a batch of cases, given whether they are training cases. One is `loss`.
    losses: Callable[[np.ndarray, bool], dict[str, torch.Tensor]]


def train(
    network: torch.nn.Module,
    examples: TrainingSet,
    options: Mapping[str, Any],
    context: FitContext,
    checkpoint: Path | None,
) -> Progress:
    """Leave `network` with the weights of its best epoch."""
    device = find_device(options["device"], required=True)
    module = _Module(network, examples, options, context, checkpoint)
    if not module.finished:
        with _contained(), _portable_lstm(network, options["precision"]):
            trainer = lightning.Trainer(
                accelerator=device,
                devices=1,
                precision=_PRECISIONS[options["precision"]],
                max_epochs=options["epochs"] - module.progress.epochs,
                gradient_clip_val=_LARGEST_GRADIENT,
                barebones=True,
                # Under Slurm, Lightning would otherwise take over the job's tasks and signals.
                plugins=[LightningEnvironment()],
            )
            steps = torch.utils.data.DataLoader(
                range(module.steps), batch_size=None, generator=torch.Generator()
            )
            try:
                trainer.fit(module, steps)
            except SystemExit:
                # Lightning turns Ctrl-C into an exit, and a termination into one with status 0.
                if trainer.received_sigterm:
                    raise SystemExit(128 + signal.SIGTERM) from None
                raise KeyboardInterrupt from None
    if not module.progress.best_weights:
        raise RainlabError(
            "The training diverged: its validation loss was never finite. Lower "
            "forecaster.learning_rate, or use forecaster.precision=float32."
        )
    network.load_state_dict(to_tensors(module.progress.best_weights))
    network.to(device).eval()
    return module.progress


class _Module(lightning.LightningModule):
    def __init__(
        self,
        network: torch.nn.Module,
        examples: TrainingSet,
        options: Mapping[str, Any],
        context: FitContext,
        checkpoint: Path | None,
    ) -> None:
        super().__init__()
        self.network, self.examples, self.options = network, examples, options
        self.context, self.checkpoint = context, checkpoint
        self.steps = math.ceil(len(examples.training) / options["batch_size"])
        self.steps = min(self.steps, options["batches"] or self.steps)
        self.progress = Progress.load(checkpoint)
        if self.progress.weights:
            network.load_state_dict(to_tensors(self.progress.weights))
        self.bar = iter(progress(range(self.progress.epochs, options["epochs"]), "Training"))

    @property
    def finished(self) -> bool:
        patient = self.progress.epochs_since_best < self.options["patience"]
        return not patient or self.progress.epochs >= self.options["epochs"]

    def configure_optimizers(self) -> torch.optim.Optimizer:
        self.adam = torch.optim.Adam(self.network.parameters(), self.options["learning_rate"])
        saved = self.adam.state_dict()
        for key, moment in to_tensors(self.progress.optimiser).items():
            number, _, name = key.partition(".")
            saved["state"].setdefault(int(number), {})[name] = moment
        self.adam.load_state_dict(saved)
        return self.adam

    def on_train_epoch_start(self) -> None:
        next(self.bar, None)
        # An epoch's order and dropout depend on its number alone, not on the epochs before it.
        rng = self.context.rng("epoch", self.progress.epochs)
        torch.manual_seed(int(rng.integers(2**31)))
        count = min(len(self.examples.training), self.steps * self.options["batch_size"])
        self.batches = np.array_split(rng.choice(self.examples.training, count, False), self.steps)
        self.seen: list[dict[str, float]] = []

    def training_step(self, step: int) -> torch.Tensor:
        if self.options["anneal"]:
            done = (self.progress.epochs + (step + 0.5) / self.steps) / self.options["epochs"]
            factor = min(done / _WARM_UP, (1 + math.cos(math.pi * done)) / 2)
            self.adam.param_groups[0]["lr"] = self.options["learning_rate"] * factor
        losses = self.examples.losses(self.batches[step], True)
        self.seen.append({name: loss.item() for name, loss in losses.items()})
        return losses["loss"]

    def on_train_epoch_end(self) -> None:
        cases = self.examples.validation
        batches = np.array_split(cases, math.ceil(len(cases) / self.options["batch_size"]))
        self.network.eval()
        with torch.no_grad():
            validated = [self.examples.losses(batch, False) for batch in batches]
        self.network.train()
        curves = self.progress.curves
        for stage, rows in (("training", self.seen), ("validation", validated)):
            for name in rows[0]:
                key, mean = f"{stage}_{name}", np.mean([float(row[name]) for row in rows])
                curves[key] = np.append(curves.get(key, []), mean)
        loss = curves["validation_loss"][-1]
        log.debug("Epoch %d: validation loss %.5g.", self.progress.epochs, loss)

        self.progress.weights = to_arrays(self.network.state_dict())
        if self.progress.epochs_since_best == 0 and np.isfinite(loss):
            self.progress.best_weights = self.progress.weights
        moments = self.adam.state_dict()["state"]
        self.progress.optimiser = to_arrays(
            {f"{n}.{name}": value for n in moments for name, value in moments[n].items()}
        )
        if self.checkpoint:
            self.progress.save(self.checkpoint)
        self.trainer.should_stop = self.finished


@contextmanager
def _contained() -> Iterator[None]:
    """Keep Lightning's advice out of the run's log, and its signal handlers out of the process."""
    loggers = [logging.getLogger(f"lightning.{name}") for name in ("pytorch", "fabric")]
    levels = [logger.level for logger in loggers]
    main = threading.current_thread() is threading.main_thread()
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        for logger in loggers:
            logger.setLevel(logging.ERROR)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="lightning")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
        for number, handler in handlers.items():
            if handler is not None:
                signal.signal(number, handler)


@contextmanager
def _portable_lstm(network: torch.nn.Module, precision: str) -> Iterator[None]:
    """oneDNN's 16-bit LSTM fails on a CPU without AVX-512, where torch's own works."""
    backend: Any = torch.backends.mkldnn
    enabled = backend.enabled
    if precision != "float32" and any(isinstance(m, torch.nn.LSTM) for m in network.modules()):
        backend.enabled = False
    try:
        yield
    finally:
        backend.enabled = enabled
