"""Output formats."""

from rainlab import Component, hookimpl
from rainlab_writers.apsim import Apsim
from rainlab_writers.aquacrop import AquaCrop
from rainlab_writers.dssat import Dssat
from rainlab_writers.netcdf import Cdo, NetCdf
from rainlab_writers.pcse import Pcse
from rainlab_writers.swat import Swat
from rainlab_writers.table import Csv


@hookimpl
def rainlab_components() -> list[type[Component]]:
    # The first writer of an ending is the one that the ending alone selects.
    return [NetCdf, Csv, Cdo, Dssat, Apsim, AquaCrop, Pcse, Swat]
