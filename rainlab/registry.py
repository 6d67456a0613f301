"""The components that installed packages register, by kind and name."""

import inspect
import json
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeVar

import pluggy
import yaml

from rainlab.errors import PluginError, RainlabError, unknown
from rainlab.interfaces.component import Component

KINDS = (
    "forecaster",
    "regime",
    "zoner",
    "marginal",
    "dependence",
    "weather",
    "metrics",
    "reader",
    "writer",
)
C = TypeVar("C", bound=Component)

hookimpl = pluggy.HookimplMarker("rainlab")
log = logging.getLogger(__name__)


class _Hooks:
    @pluggy.HookspecMarker("rainlab")
    def rainlab_components(self) -> Iterable[type[Component]]:
        """The component classes that a plugin offers."""
        return ()


@dataclass(frozen=True)
class Registration:
    component: type[Component]
    package: str
    version: str


class Registry:
    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("rainlab")
        self._manager.add_hookspecs(_Hooks)
        self.entries: dict[str, dict[str, Registration]] = {kind: {} for kind in KINDS}
        #: One sentence for each plugin or component that was turned away.
        self.problems: list[str] = []

    def load_installed(self) -> None:
        found = [
            (point.dist.name, point.dist.version, point)
            for point in entry_points(group="rainlab")
            if point.dist
        ]
        # The built-ins come first, so that another package cannot take over one of their names.
        found.sort(key=lambda item: (item[0] != "rainlab", item[0], item[2].name))
        for package, version, point in found:
            try:
                self.add_plugin(point.load(), package, version)
            except (Exception, SystemExit) as error:
                self._turn_away(
                    f"The plugin '{point.value}' of the package {package} failed to load and is "
                    f"left out: {type(error).__name__}: {error}"
                )

    def add_plugin(self, plugin: object, package: str, version: str) -> None:
        others = self._manager.get_plugins()
        self._manager.register(plugin)
        offered = self._manager.subset_hook_caller("rainlab_components", others)()
        if not offered:
            raise PluginError(
                "it has no @rainlab.hookimpl rainlab_components() that returns a list"
            )
        for components in offered:
            for component in components:
                try:
                    self.add(component, package, version)
                except PluginError as error:
                    self._turn_away(str(error))

    def add(self, component: type[Component], package: str, version: str) -> None:
        culprit = f"{getattr(component, '__name__', component)} of the package {package}"
        is_component = isinstance(component, type) and issubclass(component, Component)
        if not is_component or getattr(component, "kind", None) not in KINDS:
            raise PluginError(f"{culprit} is left out: it subclasses none of rainlab's kinds.")
        if not getattr(component, "name", "").isidentifier():
            raise PluginError(f"{culprit} is left out: it needs a `name` such as 'my_model'.")
        if inspect.isabstract(component):
            absent = ", ".join(sorted(component.__abstractmethods__))
            raise PluginError(f"{culprit} is left out: it does not implement {absent}.")
        if "name" in component.option_fields():
            raise PluginError(f"{culprit} is left out: write `name = ...` with no annotation.")
        if required := component.options_without_default():
            raise PluginError(f"{culprit} is left out: the option {required[0]} has no default.")
        try:
            json.dumps(component.defaults())
        except TypeError as error:
            raise PluginError(f"{culprit} is left out: a default is not plain. {error}.") from None
        if component.kind == "metrics" and component.name in ("all", "standard"):
            raise PluginError(f"{culprit} is left out: '{component.name}' names a set of metrics.")
        if taken := self.entries[component.kind].get(component.name):
            raise PluginError(
                f"{culprit} is left out: the package {taken.package} already has a "
                f"{component.label()}."
            )
        self.entries[component.kind][component.name] = Registration(component, package, version)

    def find(self, kind: str, name: str) -> Registration:
        if kind not in self.entries:
            raise unknown("kind", kind, KINDS)
        if name not in self.entries[kind]:
            raise unknown(kind, name, self.entries[kind])
        return self.entries[kind][name]

    def of_kind(self, kind: type[C]) -> list[type[C]]:
        return [
            e.component for e in self.entries[kind.kind].values() if issubclass(e.component, kind)
        ]

    def _turn_away(self, problem: str) -> None:
        self.problems.append(problem)
        log.warning(problem)


@cache
def registry() -> Registry:
    loaded = Registry()
    loaded.load_installed()
    return loaded


def register(component: type[C]) -> type[C]:
    """Make a class of a script or notebook available by name in this process. A decorator."""
    entries = registry().entries.get(getattr(component, "kind", ""), {})
    earlier = entries.get(getattr(component, "name", ""))
    if earlier and earlier.package == component.__module__:
        del entries[component.name]  # A notebook cell that is run again.
    registry().add(component, component.__module__, "unversioned")
    return component


def create(
    kind: str, spec: str | Mapping[str, Any] | Component | None = None, **options: Any
) -> Any:
    """A component from its name, or from a mapping of `name` and options.

    With no name it is the default of its kind. A part may be given in any of the same ways.
    """
    if isinstance(spec, Component):
        if spec.kind != kind or options:
            raise RainlabError(f"Expected the name of a {kind}, or one with no further options.")
        return spec
    options = (dict(spec) if isinstance(spec, Mapping) else {"name": spec}) | options
    name = options.pop("name", None) or _default_name(kind)
    component = registry().find(kind, name).component
    for option_name, part_kind in component.part_kinds().items():
        preset = component.part_defaults.get(part_kind, {})
        options[option_name] = _create_part(part_kind, options.get(option_name), preset)
    return component.from_options(options)


def _create_part(kind: str, spec: Any, preset: Mapping[str, Any]) -> Any:
    if isinstance(spec, Component) or not preset:
        return create(kind, spec)
    given = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    name = given.pop("name", None) or preset["name"]
    own = registry().find(kind, name).component.option_fields()
    return create(kind, name, **{key: preset[key] for key in preset if key in own} | given)


def bundled(folder: str) -> Path:
    """`conf` or `experiments`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


@cache
def root_config() -> dict[str, Any]:
    """`conf/config.yaml`, which names the default components for the command and for Python."""
    return yaml.safe_load((bundled("conf") / "config.yaml").read_text(encoding="utf-8"))


@cache
def task_defaults() -> dict[str, dict[str, str]]:
    """By task, the choices that replace those of `conf/config.yaml`."""
    return yaml.safe_load((bundled("conf") / "task_defaults.yaml").read_text(encoding="utf-8"))


def _default_name(kind: str) -> str:
    for choice in root_config()["defaults"]:
        if isinstance(choice, dict) and kind in choice:
            return choice[kind]
    raise RainlabError(f"There is no default {kind}: give a name.")
