"""Running the checks of one kind, and the checks that all fitted kinds share."""

import copy
import tempfile
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.numerics import spawn
from rainlab.numerics.parallel import serial_blas
from rainlab.storage.serialisation import fingerprint, read_state, write_state


class ConformanceError(AssertionError):
    """A component broke the contract of its kind. `failed` names the checks."""

    def __init__(self, message: str, failed: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.failed = list(failed)


def require(condition: Any, complaint: str) -> None:
    if not np.all(condition):
        raise ConformanceError(complaint)


def shaped(result: Any, method: str, **sizes: int | None) -> np.ndarray:
    """The values of a result that has these dimensions in this order. None allows any size."""
    kind = type(result).__name__
    require(isinstance(result, xr.DataArray), f"{method} returned a {kind}, not a DataArray.")
    fits = result.dims == tuple(sizes) and all(
        sizes[d] in (n, None) for d, n in result.sizes.items()
    )
    wanted = {name: size if size is not None else "any" for name, size in sizes.items()}
    require(fits, f"{method} returned {dict(result.sizes)}, not {wanted}.")
    return result.values


def same(ones: list[Any], others: list[Any]) -> bool:
    pairs = zip(map(np.asarray, ones), map(np.asarray, others), strict=True)
    return all(a.shape == b.shape and np.array_equal(a, b, equal_nan=True) for a, b in pairs)


class Checks:
    """Each method `check_NAME` is one check."""

    component: Any

    def prepare(self) -> None:
        """The work that the checks share. If it fails, none of them is run."""

    def check_summary(self) -> None:
        # A dataclass with no docstring is given its signature as one.
        written = not self.component.summary().startswith(f"{type(self.component).__name__}(")
        require(written, "It needs a docstring, for `rainlab plugins` to show.")

    def run(self) -> list[str]:
        names = [name for name in dir(type(self)) if name.startswith("check_")]
        errors: dict[str, Exception] = {}
        for name in ["prepare", *names]:
            try:
                with serial_blas():
                    getattr(self, name)()
            except Exception as error:
                errors[name.replace("prepare", "fit").removeprefix("check_")] = error
                if name == "prepare":
                    break
        if errors:
            lines = [f"  {name}: {_reason(error)}" for name, error in errors.items()]
            message = "\n".join([f"The {self.component.label()} fails:", *lines])
            raise ConformanceError(message, errors) from next(iter(errors.values()))
        return [name.removeprefix("check_") for name in names]


class Suite(Checks):
    def __init__(self, component: Any, record: Record) -> None:
        self.component, self.record = component, record
        self.days, self.sites = record.values.shape


class FitSuite(Suite):
    """For the kinds that are fitted, cached and saved."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[Any, ...]:
        """The arguments of `fit`, but for the generator. The same objects every time."""

    @abstractmethod
    def outputs(self, fitted: Any) -> list[Any]:
        """Arrays that show all that the fit has learned."""

    def fit(self, *inputs: Any) -> Any:
        fitted = copy.deepcopy(self.component)
        fitted.fit(*inputs, spawn(0, "check"))
        return fitted

    def restored(self, fitted: Any) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            write_state(fitted, Path(folder))
            return read_state(Path(folder))

    def prepare(self) -> None:
        self.before = fingerprint(*self.inputs)
        self.fitted = self.fit(*self.inputs)

    @cached_property
    def expected(self) -> list[Any]:
        return self.outputs(self.fitted)

    def check_inputs_unchanged(self) -> None:
        self.outputs(self.fitted)
        require(fingerprint(*self.inputs) == self.before, "It writes into its inputs: copy them.")

    def check_seed(self) -> None:
        require(
            same(self.expected, self.outputs(self.fit(*self.inputs))),
            "The same seed gave another result. Draw only from the generator that is passed in.",
        )

    def check_save_and_load(self) -> None:
        require(
            same(self.expected, self.outputs(self.restored(self.fitted))),
            "It behaves differently once saved and loaded. Attributes that start with '_' are "
            "not saved.",
        )


def _reason(error: Exception) -> str:
    own = isinstance(error, ConformanceError)
    return str(error) if own else f"{type(error).__name__}: {error}"
