"""What a component needs to add tables and figures to a report. Matplotlib loads on first use."""

from rainlab.files import inert
from rainlab.report.content import Figure, Section, Table
from rainlab.report.maps import site_map, unbroken_longitudes
from rainlab.report.plotting import (
    COLOURS,
    new_figure,
    rain_units,
    season_axis,
    time_axis,
)

__all__ = [
    "COLOURS",
    "Figure",
    "Section",
    "Table",
    "inert",
    "new_figure",
    "rain_units",
    "season_axis",
    "site_map",
    "time_axis",
    "unbroken_longitudes",
]
