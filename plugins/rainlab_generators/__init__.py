"""Weather generators."""

from rainlab import Component, hookimpl
from rainlab_generators.analog_var import AnalogVar
from rainlab_generators.markov_gamma import MarkovGamma


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [MarkovGamma, AnalogVar]
