"""The conformance kit: `check(MyComponent)` holds a plugin to the contract of its kind."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rainlab.data.options import DataOptions
from rainlab.errors import PluginError
from rainlab.interfaces.component import Component
from rainlab.registry import KINDS, create, registry
from rainlab.testing.dependence import DependenceChecks
from rainlab.testing.forecaster import ForecasterChecks
from rainlab.testing.marginal import MarginalChecks
from rainlab.testing.metric import MetricChecks
from rainlab.testing.reader import ReaderChecks
from rainlab.testing.regime import RegimeChecks
from rainlab.testing.samples import awkward_record
from rainlab.testing.suite import ConformanceError, Suite
from rainlab.testing.weather import WeatherChecks
from rainlab.testing.writer import WriterChecks
from rainlab.testing.zoner import ZonerChecks

__all__ = ["ConformanceError", "awkward_record", "check"]

_SUITES: dict[str, type[Suite]] = {
    "forecaster": ForecasterChecks,
    "regime": RegimeChecks,
    "zoner": ZonerChecks,
    "marginal": MarginalChecks,
    "dependence": DependenceChecks,
    "weather": WeatherChecks,
    "metrics": MetricChecks,
    "writer": WriterChecks,
}


def check(
    component: type[Component] | Component,
    *,
    sample: str | os.PathLike[str] | None = None,
    data: Mapping[str, Any] | None = None,
) -> list[str]:
    """Run all checks of the component's kind, and return their names.

    Give a class, or an instance to set options. It need not be installed. A reader needs a
    `sample` file of its format, and `data` has any `data.*` options that reading it takes.
    Raises `ConformanceError`, which lists every check that failed.
    """
    with _registered(component if isinstance(component, type) else type(component)) as cls:
        options = {} if isinstance(component, type) else component.options
        built = create(cls.kind, cls.name, **options)
        if cls.kind == "reader":
            if sample is None:
                raise TypeError("A reader is checked on a file of its format: sample=PATH.")
            return ReaderChecks(built, Path(sample), DataOptions.from_options(data or {})).run()
        record = awkward_record(grid=cls.needs.grid)
        return _SUITES[cls.kind](built, record).run()


@contextmanager
def _registered(cls: type[Component]) -> Iterator[type[Component]]:
    """A saved component is loaded by its name, so for now that name must mean this class."""
    kind, name = getattr(cls, "kind", ""), getattr(cls, "name", "")
    entries = registry().entries[kind] if kind in KINDS else {}
    before = dict(entries)
    entries.pop(name, None)
    try:
        try:
            registry().add(cls, cls.__module__, "unversioned")
        except PluginError as error:
            raise ConformanceError(str(error), ["registration"]) from None
        yield cls
    finally:
        entries.clear()
        entries.update(before)
