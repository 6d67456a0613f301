"""The services that a forecaster gets while it is fitted."""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
import xarray as xr

from rainlab.interfaces.component import Component
from rainlab.numerics import spawn
from rainlab.numerics.activity import step

C = TypeVar("C", bound=Component)
T = TypeVar("T")


class StageStore(Protocol):
    def fitted(self, component: C, inputs: tuple[Any, ...], fit: Callable[[], C]) -> C:
        """The stored result for this unfitted component and these inputs, or else `fit()`."""

    def computed(
        self, owner: Component, stage: str, inputs: tuple[Any, ...], compute: Callable[[], T]
    ) -> T:
        """The same for a stage of `owner`'s own fit."""


@dataclass(kw_only=True)
class FitContext:
    task: str = "simulate"
    #: The longest lead that will be asked for, in days.
    horizon: int = 5
    seed: int = 0
    #: False if forecasts will get every past day as missing.
    past_rain: bool = True
    #: As in `Origins`, with every training day as an origin: by covariate, a weather model's
    #: `(member, lead, origin, site)`, NaN where there is no run. `attrs["rain"]` says whether it is
    #: rain in mm, and the coordinate `distinct` marks members that are unlike the others.
    archives: dict[str, xr.DataArray] = field(default_factory=dict)
    #: Likewise, if there are archives.
    ahead: list[xr.DataArray] = field(default_factory=list)
    #: A folder that survives an interruption and belongs to this very fit. It may not exist yet.
    checkpoints: Path | None = None
    store: StageStore | None = None
    #: Seconds spent, by stage.
    times: dict[str, float] = field(default_factory=dict)

    def rng(self, *purpose: str | int) -> np.random.Generator:
        """A generator that depends on the seed and `purpose` alone, not on what ran before."""
        return spawn(self.seed, "fit", *purpose)

    def fit(self, part: C, *inputs: Any, unit: str | int = 0) -> C:
        """A fitted copy of `part`, from the stage cache if it is there.

        Calls `fit(*inputs, rng)`. `unit` gives repeated fits of one part their own generators.
        """

        def compute() -> C:
            fitted = copy.deepcopy(part)
            fitted.fit(*inputs, self.rng(part.kind, unit))  # type: ignore[attr-defined]
            return fitted

        if self.store is None:
            return compute()
        return self.store.fitted(part, (*inputs, self.seed, unit), compute)

    def stage(self, owner: Component, name: str, compute: Callable[[], T], *inputs: Any) -> T:
        """`compute()`, from the stage cache if it is there, for a step that is no part's fit.

        The result must be arrays and JSON, and depend on `inputs` and the code of `owner` alone.
        """
        return (
            compute() if self.store is None else self.store.computed(owner, name, inputs, compute)
        )

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            with step(stage):
                yield
        finally:
            self.times[stage] = self.times.get(stage, 0.0) + time.perf_counter() - start
