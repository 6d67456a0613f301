"""Keys that were typed for a job, and that its components have no use for."""

from collections.abc import Collection
from typing import Any

from rainlab.cli.hydra_config import named_groups
from rainlab.registry import registry
from rainlab.runs.plan import forecaster_of

_PRESETS = {"case", "experiment"}


def of_absent_parts(config: dict[str, Any], typed: Collection[str]) -> dict[str, str]:
    """The keys of the kinds of part that the forecaster lacks, each with that reason."""
    name, entries = config["forecaster"]["name"], registry().entries["forecaster"]
    kinds = {kind for entry in entries.values() for kind in entry.component.part_kinds().values()}
    absent = kinds - set(registry().find("forecaster", name).component.part_kinds().values())
    return {
        key: f"forecaster={name} has no {kind}"
        for key in typed
        if (kind := key.partition(".")[0]) in absent
    }


def drop_idle_keys(
    config: dict[str, Any], typed: Collection[str], swept: Collection[str]
) -> dict[str, str]:
    """Take out of a sweep's job what is meant for the other jobs. Returns the keys and reasons."""
    idle, groups = of_absent_parts(config, typed), named_groups()
    for key in typed:
        group, _, option = key.partition(".")
        if key not in idle and option and group in groups and ({group} | _PRESETS) & set(swept):
            name, choices = config[group]["name"], groups[group]
            if option not in choices[name] and any(option in own for own in choices.values()):
                idle[key] = f"{group}={name} has no such option"
                config[group].pop(option, None)
    components = {component.kind: component for component in forecaster_of(config).with_parts()}
    for component in components.values():
        for key, reason in component.idle_options().items():
            group, _, option = key.partition(".")
            if group in components and option in config[group]:
                config[group][option] = components[group].defaults()[option]
                idle |= {key: reason} if key in typed else {}
    return idle
