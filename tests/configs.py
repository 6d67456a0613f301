"""Resolved configs for tests that run an experiment without the command line."""

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from rainlab.cli.hydra_config import register_groups
from rainlab.registry import bundled


def config(*overrides):
    register_groups()
    with initialize_config_dir(str(bundled("conf")), version_base="1.3"):
        return OmegaConf.to_container(compose("config", list(overrides)), resolve=True)
