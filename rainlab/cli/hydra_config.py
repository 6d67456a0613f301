"""Hydra's config groups, made from the registrations and from the experiment files."""

from pathlib import Path

from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf

from rainlab.data.options import DataOptions
from rainlab.evaluation.selection import metric_sets
from rainlab.evaluation.splits import SPLITS
from rainlab.evaluation.tasks import TASKS
from rainlab.registry import bundled, registry


def register_groups() -> None:
    store = ConfigStore.instance()
    store.store("file", DataOptions.defaults(), "data")
    for choices in (TASKS, SPLITS):
        for name, choice in choices.items():
            store.store(name, {"name": name} | choice.defaults(), choice.kind)
    for kind in registry().entries.keys() - {"metrics", "reader"}:
        for name, entry in registry().entries[kind].items():
            parts = entry.component.part_kinds()
            options = {k: v for k, v in entry.component.defaults().items() if k not in parts}
            store.store(name, {"name": name} | options, kind)
    sets = metric_sets()
    for name, metrics in ({metric.name: [metric] for metric in sets["all"]} | sets).items():
        store.store(name, {metric.name: metric.defaults() for metric in metrics}, "metrics")
    # The user's own folder comes second, so that a copy of a bundled study replaces it.
    for folder in dict.fromkeys([bundled("experiments").resolve(), Path.cwd() / "experiments"]):
        for path in folder.glob("*.yaml"):
            store.store(path.stem, OmegaConf.load(path), "experiment", "_global_")
        for path in folder.glob("*/*.yaml"):
            store.store(path.stem, OmegaConf.load(path), f"case/{path.parent.name}", "_global_")
