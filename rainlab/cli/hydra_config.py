"""Hydra's config groups, made from the registrations, and the checks on what they compose."""

import logging
from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

from hydra.core.config_store import ConfigNode, ConfigStore
from hydra.core.plugins import Plugins
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rainlab.cli.hydra_errors import explained
from rainlab.cli.presets import register_presets
from rainlab.data.options import DataOptions
from rainlab.errors import unknown
from rainlab.evaluation.metric_choice import metric_sets
from rainlab.evaluation.splits import SPLITS
from rainlab.evaluation.tasks import TASKS
from rainlab.registry import registry, root_config, task_defaults

log = logging.getLogger(__name__)


def register_groups(arguments: Sequence[str] = ()) -> None:
    """`arguments` are those of the command: only the experiments that they name are read."""
    store = ConfigStore.instance()
    store.store("file", DataOptions.defaults(), "data")
    groups = named_groups()
    for group, choices in groups.items():
        store.repo.pop(group, None)
        for name, options in choices.items():
            store.store(name, {"name": name} | options, group)
    for name, options in groups["forecaster"].items():
        if parts := _part_defaults(name):
            node: dict[str, Any] = {"forecaster": {"name": name} | options}
            node["defaults"] = [{f"override /{kind}": parts[kind].pop("name")} for kind in parts]
            store.store(name, node | parts, "forecaster", "_global_")
    for name, usual in task_defaults().items():
        overrides = [{f"override /{group}": choice} for group, choice in usual.items()]
        node = {"defaults": overrides, "task": {"name": name} | groups["task"][name]}
        store.store(name, node, "task", "_global_")
    sets = metric_sets()
    store.repo.pop("metrics", None)
    for name, metrics in ({metric.name: [metric] for metric in sets["all"]} | sets).items():
        store.store(name, {metric.name: metric.defaults() for metric in metrics}, "metrics")
    register_presets(arguments, list(groups))
    Plugins.instance()  # Hydra's launchers and sweepers store their configs as they are found.
    _share_nodes(store.repo)


def allow_options_of_swept(arguments: Sequence[str]) -> list[str]:
    """Hydra first composes a sweep with the default components, which may lack a typed option.

    Where the component is left open, `++` defers the check to each job.
    """
    given = dict(argument.partition("=")[::2] for argument in arguments)

    def candidates(group: str, choices: Mapping[str, Any]) -> Collection[str]:
        """The names swept on the command line, or all that a glob or an experiment may choose."""
        if group not in given:
            return choices if "experiment" in given else ()
        names = given[group].split(",")
        if "(" in given[group] or (len(names) > 1 and set(names) - choices.keys()):
            return choices
        return names if len(names) > 1 else ()

    deferred = {
        f"{group}.{option}"
        for group, choices in named_groups().items()
        for name in candidates(group, choices)
        for option in choices[name]
    }
    return [f"++{word}" if word.partition("=")[0] in deferred else word for word in arguments]


class _SharedNode(ConfigNode):
    """Hydra copies the whole store twice per job, which would take longer than a small run.

    It never changes a stored node: it copies the node's content when it loads one.
    """

    def __deepcopy__(self, memo: dict[int, Any]) -> "_SharedNode":
        return self


def _share_nodes(group: dict[str, Any]) -> None:
    for name, entry in group.items():
        if isinstance(entry, dict):
            _share_nodes(entry)
        else:
            group[name] = _SharedNode(**vars(entry))


def resolve(config: DictConfig, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """A job's config as plain containers. `overrides` are the job's own."""
    try:
        resolved = cast(
            dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        )
    except OmegaConfBaseException as error:
        raise explained(error) from error
    groups = named_groups()
    valid = top_level_keys()
    for key in resolved.keys() - valid:
        # A key of the user's own is a variable if the config refers to it, and otherwise a typo.
        if "${" + key not in OmegaConf.to_yaml(config):
            raise unknown("key", key, valid)
    typed = {override.lstrip("+").partition("=")[0] for override in overrides}
    parts = _part_defaults(resolved["forecaster"]["name"])
    for group, choices in groups.items():
        if group in parts:
            own = choices.get(resolved[group]["name"], {})
            for key in parts[group].keys() - own.keys() - {"name"}:
                if f"{group}.{key}" not in typed:
                    del resolved[group][key]
        if typed & {group, "case"}:
            _drop_options_of_others(group, resolved[group], choices, typed)
    return resolved


def group_options(group: str) -> list[str]:
    return [file.removesuffix(".yaml") for file in ConfigStore.instance().repo.get(group, {})]


def top_level_keys() -> set[str]:
    kinds = registry().entries.keys() - {"reader", "writer"}
    return {*root_config(), *kinds, "data", "task", "split"} - {"defaults", "hydra"}


def plain(config: DictConfig, *keys: str) -> dict[str, Any]:
    """Some sections, resolved. The others may not be complete before a job's own overrides."""
    nodes = {key: config.get(key) for key in keys}
    return {
        key: OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
        for key, node in nodes.items()
    }


def _part_defaults(forecaster: str) -> dict[str, dict[str, Any]]:
    entry = registry().entries["forecaster"].get(forecaster)
    parts = entry.component.part_defaults if entry else {}
    return {kind: dict(options) for kind, options in parts.items()}


def named_groups() -> dict[str, dict[str, dict[str, Any]]]:
    """Group, then choice, then its options with their defaults."""
    groups = {
        "task": {name: task.defaults() for name, task in TASKS.items()},
        "split": {name: split.defaults() for name, split in SPLITS.items()},
    }
    for kind, entries in registry().entries.items():
        if kind not in ("metrics", "reader", "writer"):
            groups[kind] = {
                name: {
                    key: value
                    for key, value in entry.component.defaults().items()
                    if key not in entry.component.part_kinds()
                }
                for name, entry in entries.items()
            }
    return groups


def _drop_options_of_others(
    group: str, node: dict[str, Any], choices: Mapping[str, Mapping[str, Any]], typed: set[str]
) -> None:
    """An experiment's options for one component must not break the one chosen in its place."""
    own = choices.get(node["name"], {})
    for key in [key for key in node if key not in own and f"{group}.{key}" not in typed]:
        if any(key in options for options in choices.values()):
            log.info("%s.%s is left out: %s has no such option.", group, key, node["name"])
            del node[key]
