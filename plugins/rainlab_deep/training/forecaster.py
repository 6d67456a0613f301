"""The options and the life cycle of a forecaster that trains a network."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rainlab import Evidence, FitContext, RainlabError, option
from rainlab.report import Section
from rainlab_deep.base import DeepForecaster
from rainlab_deep.training.report import training_section

if TYPE_CHECKING:
    from rainlab_deep.training.loop import TrainingSet


class NeuralForecaster(DeepForecaster):
    preset: Literal["compact", "thesis"] = option(
        "compact", "Fills the options left null: for a laptop, or as in Saquel (2026)"
    )
    epochs: int | None = option(None, "The most epochs", minimum=1)
    patience: int | None = option(None, "Stop after so many epochs without a gain", minimum=1)
    batch_size: int | None = option(None, "Windows per training step", minimum=1)
    batches: int | None = option(None, "The most steps per epoch; 0 is no limit", minimum=0)
    learning_rate: float | None = option(None, "Adam's largest step", minimum=0)
    anneal: bool | None = option(None, "Warm the learning rate up, then lower it to zero")
    validation: float | str = option(
        0.2, "The end of the training period that picks the best epoch: a share, or its first day"
    )
    device: Literal["cpu", "cuda", "mps", "auto"] = option("cpu", "Where the network runs")
    precision: Literal["float32", "bfloat16", "float16"] = option(
        "float32", "Of the training; the 16-bit ones are mixed precision"
    )
    threads: int = option(1, "torch's CPU threads; its rounding depends on them", minimum=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.validation, str) and not 0 < self.validation < 1:
            raise RainlabError(
                f"{self.key('validation')} must be a share between 0 and 1, or a date as "
                f"YYYY-MM-DD, not {self.validation:g}."
            )

    def curves(self) -> dict[str, list[float]]:
        """Per epoch. A training that diverged ends at its last finite epoch."""
        finite = np.isfinite(list(self.losses.values())).all(axis=0).cumprod().astype(bool)
        return {name: values[finite].tolist() for name, values in self.losses.items()}

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        losses = self.losses["validation_loss"]
        return super().diagnose(evidence) | {
            "epochs": len(losses),
            "best_epoch": int(np.nanargmin(losses)) + 1,
            "best_validation_loss": float(np.nanmin(losses)),
        }

    def report(self, evidence: Evidence) -> list[Section]:
        return [training_section(self.curves()), *super().report(evidence)]

    @abstractmethod
    def _build(self) -> Any:
        """The network, with random weights."""

    @contextmanager
    def _untrained(self, context: FitContext) -> Iterator[Any]:
        """A new network to pass to `_train`. The checkpoint lasts until the whole fit is done."""
        from rainlab_deep.training.runtime import isolated

        self._checkpoint = context.checkpoints and context.checkpoints / "training.npz"
        with isolated(self.threads, int(context.rng("weights").integers(2**31))):
            yield self._build()
        if self._checkpoint:
            self._checkpoint.unlink(missing_ok=True)
            with suppress(OSError):
                self._checkpoint.parent.rmdir()

    def _train(self, network: Any, examples: "TrainingSet", context: FitContext) -> None:
        from rainlab_deep.training.loop import train

        progress = train(network, examples, self.options, context, self._checkpoint)
        self.weights: dict[str, np.ndarray] = progress.best_weights
        self.losses: dict[str, np.ndarray] = progress.curves
        self._network: Any = network

    @contextmanager
    def _trained(self) -> Iterator[Any]:
        if reason := self.needs.missing_packages():
            raise RainlabError(f"The {self.label()} {reason}")
        from rainlab_deep.training.runtime import find_device, isolated, to_tensors

        with isolated(self.threads):
            if "_network" not in vars(self):
                network = self._build()
                network.load_state_dict(to_tensors(self.weights))
                self._network = network.to(find_device(self.device, required=False)).eval()
            yield self._network
