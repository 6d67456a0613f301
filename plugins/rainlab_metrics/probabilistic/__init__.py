"""Scores of probabilities, tails and whole fields."""

from rainlab import Metric
from rainlab_metrics.probabilistic.areal import ArealCrps
from rainlab_metrics.probabilistic.energy import EnergyScore
from rainlab_metrics.probabilistic.events import Events
from rainlab_metrics.probabilistic.pit import Pit
from rainlab_metrics.probabilistic.tails import Pinball, TailCrps
from rainlab_metrics.probabilistic.variogram import VariogramScore

METRICS: list[type[Metric]] = [
    VariogramScore,
    EnergyScore,
    ArealCrps,
    Events,
    Pit,
    Pinball,
    TailCrps,
]
