"""Resolved configs for tests that run an experiment without the command line."""

from hydra import compose, initialize_config_dir

from rainlab.cli.hydra_config import register_groups, resolve
from rainlab.registry import bundled


def config(*overrides):
    register_groups(overrides)
    with initialize_config_dir(str(bundled("conf")), version_base="1.3"):
        return resolve(compose("config", list(overrides)), overrides)
