"""Regime models."""

from rainlab import Component, hookimpl


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return []
