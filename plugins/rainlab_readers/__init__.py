"""File readers."""

from rainlab import Component, hookimpl
from rainlab_readers.cf.reader import NetCDF, Zarr
from rainlab_readers.indices import MonthlyIndex
from rainlab_readers.providers.brazil import Funceme, Hidroweb
from rainlab_readers.providers.cdo import NoaaCdo
from rainlab_readers.providers.ecad import Ecad
from rainlab_readers.providers.ghcn import Ghcn
from rainlab_readers.tables.matrix import Matrix
from rainlab_readers.tables.reader import TableReader


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [TableReader, Matrix, NetCDF, Zarr, Ghcn, NoaaCdo, Ecad, Funceme, Hidroweb, MonthlyIndex]
