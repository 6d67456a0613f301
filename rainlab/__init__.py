"""Fit, score and compare daily rainfall models, then generate rain with the best.

The public API is what this module exports, and for plugin authors the parts of `rainlab.numerics`,
`rainlab.report` and `rainlab.testing` that `docs/api.md` lists. Every other module is internal.
"""

import gc
from importlib.metadata import version

# Importing xarray and pandas leaves no garbage, and looking for it slows every command's start.
_collecting = gc.isenabled()
gc.disable()
try:
    from rainlab.api import fit, load, read, realism, score
    from rainlab.choosing.api import choose, compare, cross_validate
    from rainlab.data.days import Days
    from rainlab.data.grid import Grid
    from rainlab.data.options import DataOptions
    from rainlab.data.record import Record
    from rainlab.design_values.api import design
    from rainlab.errors import RainlabError
    from rainlab.filling.api import fill, improbable
    from rainlab.forecasting.api import forecast
    from rainlab.generation.api import generate
    from rainlab.interfaces.component import Component, Needs, part
    from rainlab.interfaces.context import FitContext
    from rainlab.interfaces.dependence import DependenceModel
    from rainlab.interfaces.evidence import Evidence
    from rainlab.interfaces.forecaster import Forecaster, Origins
    from rainlab.interfaces.marginal import Marginal
    from rainlab.interfaces.metric import Cases, Metric, Terms
    from rainlab.interfaces.reader import Reader
    from rainlab.interfaces.regime import RegimeModel
    from rainlab.interfaces.weather import RainDays, WeatherModel
    from rainlab.interfaces.writer import Block, Outline, Writer
    from rainlab.interfaces.zoner import Zoner
    from rainlab.model import Model
    from rainlab.options import option
    from rainlab.registry import create, hookimpl, register
finally:
    if _collecting:
        gc.enable()

__version__ = version("rainlab")

__all__ = [
    "Block",
    "Cases",
    "Component",
    "DataOptions",
    "Days",
    "DependenceModel",
    "Evidence",
    "FitContext",
    "Forecaster",
    "Grid",
    "Marginal",
    "Metric",
    "Model",
    "Needs",
    "Origins",
    "Outline",
    "RainDays",
    "RainlabError",
    "Reader",
    "Record",
    "RegimeModel",
    "Terms",
    "WeatherModel",
    "Writer",
    "Zoner",
    "choose",
    "compare",
    "create",
    "cross_validate",
    "design",
    "fill",
    "fit",
    "forecast",
    "generate",
    "hookimpl",
    "improbable",
    "load",
    "option",
    "part",
    "read",
    "realism",
    "register",
    "score",
]
