"""File readers."""

from rainlab import Component, hookimpl
from rainlab_readers.plain import NetCDF, Oni, Table


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Table, NetCDF, Oni]
