"""File readers."""

from rainlab import Component, hookimpl
from rainlab_readers.archives.table import ArchiveTable
from rainlab_readers.cf.grib import Grib
from rainlab_readers.cf.reader import NetCDF, Zarr
from rainlab_readers.indices import MonthlyIndex
from rainlab_readers.providers.brazil import Funceme, Hidroweb
from rainlab_readers.providers.cdo import NoaaCdo
from rainlab_readers.providers.collections import Camels, Ecad, Gsod, Rclimdex
from rainlab_readers.providers.crop_models import Apsim, AquaCrop, Cabo, Dssat, Pcse
from rainlab_readers.providers.ghcn import Ghcn
from rainlab_readers.providers.services import (
    Bmkg,
    Dwd,
    EnvironmentCanada,
    Hobo,
    Jma,
    Knmi,
    MeteoFrance,
    Smhi,
    Usgs,
)
from rainlab_readers.providers.swat import Swat
from rainlab_readers.tables.matrix import Matrix
from rainlab_readers.tables.reader import TableReader


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [
        *(TableReader, Matrix, NetCDF, Zarr, Grib, MonthlyIndex, ArchiveTable),
        *(Ghcn, NoaaCdo, Gsod, Ecad, Camels, Rclimdex, Hobo),
        *(Bmkg, Dwd, EnvironmentCanada, Funceme, Hidroweb, Jma, Knmi, MeteoFrance, Smhi, Usgs),
        *(Apsim, AquaCrop, Cabo, Dssat, Pcse, Swat),
    ]
