"""Neural forecasters and their linear counterpart. torch is imported only to fit or forecast."""

from rainlab import Component, hookimpl
from rainlab_deep.ae3d_dmd.forecaster import Ae3dDmd
from rainlab_deep.deepar.forecaster import DeepAr
from rainlab_deep.eof_dmd.forecaster import EofDmd


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Ae3dDmd, DeepAr, EofDmd]
