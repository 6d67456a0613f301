"""Models of temperature, radiation, humidity, wind and evaporation, given the rain."""

from rainlab import Component, hookimpl
from rainlab_weather.analogue import Analogue
from rainlab_weather.richardson import Richardson


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Richardson, Analogue]
