"""The tables of `diagnostics=full` that concern the vines."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab import DependenceModel
from rainlab.numerics import parallel_map
from rainlab.numerics.censored import Censored
from rainlab.report import Table
from rainlab_dependence.diagnostics.edges import goodness_of_fit, stability
from rainlab_dependence.diagnostics.fitted_copula import FittedCopula
from rainlab_dependence.diagnostics.rivals import compare
from rainlab_dependence.pair import LARGEST_TAU
from rainlab_dependence.vine import Vine

_MOST_EDGES = 40
_RIVALS = (
    "Rival vines, fitted to the first half of these days and scored on the second. The score is "
    "the log-likelihood of a pair of sites with dry days censored: higher is better. A small "
    "p-value says that the vine as configured beats that rival (one-sided Diebold-Mariano test)."
)


def vine_tables(
    copula: FittedCopula,
    rivals: Mapping[str, DependenceModel],
    inputs: tuple[xr.DataArray, ...],
    day_numbers: np.ndarray,
    rng: np.random.Generator,
) -> list[str | Table]:
    """`day_numbers` are those of `inputs`."""
    ranking = Table("vine_rivals", _RIVALS, compare(rivals, inputs, day_numbers, rng))
    if copula.has_factor:
        return [ranking, "Single edges are tested only with dependence.network_factor=false."]
    observed = copula.observed
    wet = observed.seen & np.isnan(observed.ceilings)
    if (observed.hidden & (observed.high == observed.high.max()))[wet].mean() > 0.5:
        return [
            ranking,
            "Single edges are not tested: wet and dry days cannot tell families apart.",
        ]
    tables = ranking, first_trees(copula, rng), second_trees(copula, rng)
    return [table for table in tables if len(table.frame)]


def _common_days(
    observed: Censored, sites: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The tops of those sites on the days that all have, and which are dry."""
    days = np.ix_(sites, observed.seen[sites].all(axis=0))
    some = Censored(observed.low[days], observed.high[days], observed.seen[days], days[1].ravel())
    dry = ~np.isnan(some.ceilings)
    # A rounded amount is an interval too, but a narrow one.
    low, high = scipy.special.ndtr([some.low, some.high], dtype=float)
    return scipy.special.ndtri(high - ~dry * rng.random(dry.shape) * (high - low)), dry


def _edges(
    copula: FittedCopula, tree: int, rng: np.random.Generator
) -> list[tuple[int, slice, Vine, int]]:
    """The edges of that tree in all zones, or a sample of them."""
    edges = [
        (number, zone, vine, int(edge))
        for number, zone, vine in copula.vine_zones
        for edge in np.flatnonzero(vine.trees == tree)
    ]
    return [edges[i] for i in sorted(rng.permutation(len(edges))[:_MOST_EDGES])]


def first_trees(copula: FittedCopula, rng: np.random.Generator) -> Table:
    edges = _edges(copula, 0, rng)
    streams = rng.spawn(len(edges))

    def row(unit: int) -> tuple[object, ...]:
        (number, zone, vine, edge), stream = edges[unit], streams[unit]
        pair, sites = vine.pairs[edge], zone.start + vine.sites[edge]
        best, p_value = "", np.nan
        if 0 < pair.signed_tau <= LARGEST_TAU:
            tops, dry = _common_days(copula.observed, sites, stream)
            best, p_value = goodness_of_fit(copula.families, tops, dry, stream)
        return number, *copula.names[sites], pair.label, pair.signed_tau, best, p_value

    rows = parallel_map(row, range(len(edges)), "Bootstrap")
    columns = ["zone", "site", "other site", "family", "tau", "family tested", "p-value"]
    frame = pd.DataFrame(rows, columns=columns)
    caption = (
        "Does any allowed family fit these first-tree edges? The likeliest is tested, by a "
        f"bootstrap that repeats the censoring of dry days. {_failures(frame)} The vine's own "
        "family can be another, since its fit also counts the filled-in dry values."
    )
    return Table("vine_goodness_of_fit", caption, frame)


def second_trees(copula: FittedCopula, rng: np.random.Generator) -> Table:
    rows = []
    for number, zone, vine, edge in _edges(copula, 1, rng):
        parents = []
        for value in vine.inputs[edge]:
            parent, side = divmod(value - vine.size, 2)
            parents.append(vine.pairs[parent].swapped() if side else vine.pairs[parent])
            condition = vine.sites[parent, 1 - side]
        pair, sites = vine.pairs[edge], zone.start + np.r_[vine.sites[edge], condition]
        taus, p_value = stability(pair, parents, *_common_days(copula.observed, sites, rng))
        rows.append((number, *copula.names[sites], pair.label, *taus, p_value))
    columns = ["zone", "site", "other site", "given", "family", "low", "middle", "high", "p-value"]
    frame = pd.DataFrame(rows, columns=columns)
    caption = (
        "The simplifying assumption: Kendall's tau of second-tree edges should be the same on the "
        f"low, middle and high wet days of the site that is given. {_failures(frame)}"
    )
    return Table("vine_simplifying", caption, frame)


def _failures(frame: pd.DataFrame) -> str:
    p_values = frame["p-value"].dropna()
    return (
        f"{(p_values <= 0.05).sum()} of the {len(p_values)} with enough rain fail at the 5% level."
    )
