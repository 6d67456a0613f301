"""Running torch without disturbing the caller, and weights as plain arrays."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import torch

from rainlab import RainlabError

log = logging.getLogger(__name__)


@contextmanager
def isolated(threads: int, seed: int = 0) -> Iterator[None]:
    """Set torch's thread count and seed, and put back the caller's afterwards."""
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
            # GluonTS warns of its own indexing at every step, and of its JSON library on import.
            warnings.filterwarnings("ignore", category=UserWarning, module="gluonts")
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(before)


def find_device(name: str, required: bool) -> str:
    """A model that was trained on a GPU still forecasts on a machine without one."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    if name == "auto":
        return next((device for device, found in present.items() if found), "cpu")
    if present.get(name, True):
        return name
    if required:
        raise RainlabError(
            f"forecaster.device={name}, but torch finds no such device here. Use cpu or auto."
        )
    log.info("There is no %s device here, so the forecast runs on the CPU.", name)
    return "cpu"


def to_arrays(tensors: Mapping[str, torch.Tensor]) -> dict[str, np.ndarray]:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}


def to_tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
    return {name: torch.tensor(array) for name, array in arrays.items()}
