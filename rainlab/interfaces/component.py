"""What every kind of plugin component shares."""

import dataclasses
import importlib.util
from abc import ABC
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from rainlab.options import Fittable

if TYPE_CHECKING:
    from rainlab.interfaces.evidence import Evidence
    from rainlab.report import Section


@dataclasses.dataclass(frozen=True, kw_only=True)
class Needs:
    """What a component cannot work without. A run that lacks it is refused before any fit."""

    grid: bool = False
    covariates: bool = False
    #: A covariate with issue times.
    archive: bool = False
    amounts: bool = False
    #: Of two sites or more.
    coordinates: bool = False
    sites: int = 1
    tasks: tuple[str, ...] = ("simulate", "forecast", "reconstruct", "fill")
    packages: tuple[str, ...] = ()
    install: str = ""

    def missing_packages(self) -> str | None:
        """Why the component is unavailable on this machine, if it is."""
        absent = [name for name in self.packages if importlib.util.find_spec(name) is None]
        if not absent:
            return None
        command = self.install or f"pip install {' '.join(absent)}"
        return f"needs {', '.join(absent)}. Install with: {command}"


def part(kind: str) -> Any:
    """Declare an option that is itself a component, filled from the config group `kind`."""
    return dataclasses.field(default=None, metadata={"part": kind})


class Component(Fittable, ABC):
    """A named, configurable piece of rainlab. The first line of its docstring is its summary."""

    kind: ClassVar[str]
    name: ClassVar[str]
    needs: ClassVar[Needs] = Needs()
    #: By kind of part, the `name` and the options that it takes unless the user gives others.
    part_defaults: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    @classmethod
    def label(cls) -> str:
        return f"{cls.kind} '{cls.name}'"

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").strip().partition("\n")[0]

    @classmethod
    def part_kinds(cls) -> dict[str, str]:
        """Option name to kind, for the options declared with `part`."""
        fields = cls.option_fields()
        return {name: f.metadata["part"] for name, f in fields.items() if "part" in f.metadata}

    @property
    def plain_options(self) -> dict[str, Any]:
        return {k: v for k, v in self.options.items() if k not in self.part_kinds()}

    def with_parts(self) -> Iterator["Component"]:
        yield self
        for name in self.part_kinds():
            yield from getattr(self, name).with_parts()

    def idle_options(self) -> dict[str, str]:
        """Options that do nothing as it is configured: their keys, as typed, and the reasons.

        A key may be a part's. Setting one is warned of, and a sweep over it runs once.
        """
        return {}

    def diagnose(self, evidence: "Evidence") -> dict[str, float]:
        """Numbers about one fold's fit, such as a likelihood, to log beside the scores."""
        return {}

    def report(self, evidence: "Evidence") -> list["Section"]:
        """Tables and figures for the run's report."""
        return []
