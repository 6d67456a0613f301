"""How sure the generalised Pareto tails are, and how much their threshold matters."""

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Record
from rainlab.report import Table
from rainlab_marginals.extremes import Climate
from rainlab_marginals.pareto import shape_interval
from rainlab_marginals.pooling import weighted_days
from rainlab_marginals.spliced import SplicedGamma

_LEVELS = (0.85, 0.9, 0.95)
_PERIOD = 100


def tail_table(marginal: SplicedGamma, record: Record, weights: xr.DataArray) -> pd.DataFrame:
    """One row for each state and site, in mm."""
    shares = weights.transpose("time", "state").values
    threshold = marginal.origin + marginal.scale * marginal.tail_start
    by_state = zip(shares.T, threshold.reshape(-1, len(record.sites)), strict=True)
    days = np.concatenate(
        [weighted_days(share, record.values > limit) for share, limit in by_state]
    )
    low, high = shape_interval(marginal.tail_shape, days)
    columns = {
        "regime": np.arange(shares.shape[1]).repeat(len(record.sites)) + 1,
        "site": np.tile(record.sites, shares.shape[1]),
        "days_above": days.round().astype(int),
        "threshold": threshold.round(2),
        "scale": (marginal.scale * marginal.tail_scale).round(2),
        "shape": marginal.tail_shape.round(3),
        "shape_low": low.round(3),
        "shape_high": high.round(3),
    }
    return pd.DataFrame(columns)


def tail_tables(marginal: SplicedGamma, record: Record, weights: xr.DataArray) -> list[Table]:
    if not (record.values > 0).any():
        return []
    sensitivity = (
        "The same marginal with its tail begun at other quantiles of the wet days: medians over "
        f"the sites and regimes with rain, and the change in the sites' {_PERIOD}-season return "
        f"level from this run's (tail_quantile={marginal.tail_quantile:g})."
    )
    shapes = (
        "The tails: threshold and scale in mm/day, and the shape with an approximate 95% interval. "
        "Shapes are held near the network's and between 0 and 0.4, so with few days above the "
        "threshold the interval is the prior's."
    )
    return [
        Table("tail_sensitivity", sensitivity, _sensitivity(marginal, record, weights)),
        Table("tail_shapes", shapes, tail_table(marginal, record, weights)),
    ]


def _sensitivity(marginal: SplicedGamma, record: Record, weights: xr.DataArray) -> pd.DataFrame:
    def return_level(model: SplicedGamma) -> np.ndarray:
        return Climate.of(model, record, weights).return_levels([_PERIOD], len(record.sites))[0]

    own, rows = return_level(marginal), []
    rainy = weighted_days(weights.transpose("state", "time").values, record.values > 0).ravel() > 0
    levels = sorted({*_LEVELS, marginal.tail_quantile})
    shares = weights.transpose("time", "state").values.astype(float)
    for level, other in zip(
        levels, marginal.with_tails_at(levels, record.values, shares), strict=True
    ):
        tails = tail_table(other, record, weights).drop(columns=["regime", "site"])[rainy]
        change = pd.Series(100 * (return_level(other)[own > 0] / own[own > 0] - 1))
        changes = {"median_change_%": change.median(), "largest_change_%": change.abs().max()}
        rows.append({"tail_quantile": level, **tails.median(), **changes})
    return pd.DataFrame(rows).round(3)
