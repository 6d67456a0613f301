"""The transition matrix, and how it answers to each covariate."""

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Evidence, RegimeModel
from rainlab.report import Figure, Table, new_figure
from rainlab_regimes.analysis import drawing
from rainlab_regimes.analysis.decoded import Items

_SAMPLED_DAYS = 120
_BRIEF_FEATURES, _DRAWN_FEATURES = 8, 3


def mean_matrix(model: RegimeModel, covariates: xr.DataArray) -> np.ndarray:
    return model.transitions(covariates).values.mean(axis=0)


def items(model: RegimeModel, evidence: Evidence, full: bool) -> Items:
    covariates = evidence.train_covariates
    matrix = mean_matrix(model, covariates)
    numbers = np.arange(1, len(matrix) + 1)
    frame = pd.DataFrame(matrix.round(3), columns=[f"to {number}" for number in numbers])
    frame.insert(0, "from", numbers)
    caption = "The chance of each step from one day to the next, averaged over the training days."
    found: Items = [Table("regime_transitions", caption, frame)]

    days = covariates[np.linspace(0, len(covariates) - 1, _SAMPLED_DAYS).astype(int)]
    names = [str(name) for name in covariates["feature"].values]
    ends = [response(model, days, feature, np.array([-1, 1])) for feature in range(len(names))]
    change = np.array([high - low for low, high in ends]).reshape(-1, *matrix.shape)
    effect = np.einsum("i,fij->fj", _long_run(matrix), change)
    strongest = np.argsort(-np.abs(effect).sum(axis=1), kind="stable")
    strongest = strongest[np.abs(change[strongest]).max(axis=(1, 2), initial=0) > 1e-9]
    if not strongest.size:
        return found
    listed = strongest if full else strongest[:_BRIEF_FEATURES]
    frame = pd.DataFrame(effect[listed].round(3), columns=frame.columns[1:])
    frame.insert(0, "feature", np.array(names)[listed])
    caption = (
        "How the chance of stepping into each regime changes as a feature goes from one standard "
        "deviation below its mean to one above. The strongest come first."
    )
    found.append(Table("regime_response", caption, frame))
    if full:
        found.append(_curves(model, days, covariates, strongest[:_DRAWN_FEATURES]))
    return found


def response(
    model: RegimeModel, days: xr.DataArray, feature: int, levels: np.ndarray
) -> np.ndarray:
    """(level, previous, state): the mean matrix with one feature held at each level."""
    repeated = days[np.tile(np.arange(len(days)), len(levels))].copy()
    repeated.values[:, feature] = levels.repeat(len(days))
    chances = model.transitions(repeated).values
    return chances.reshape(len(levels), len(days), *chances.shape[1:]).mean(axis=1)


def _long_run(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.matrix_power(matrix, 256).mean(axis=0)


def _curves(
    model: RegimeModel, days: xr.DataArray, covariates: xr.DataArray, features: np.ndarray
) -> Figure:
    states = model.initial(days).sizes["state"]
    figure, axes = new_figure(
        len(features), states, size=(9, 0.4 + 1.9 * len(features)), sharey=True
    )
    for feature, panels in zip(features, axes, strict=True):
        low, high = np.quantile(covariates.values[:, feature], [0.005, 0.995])
        levels = np.linspace(low, high, 21)
        chances = response(model, days, feature, levels)
        for previous, panel in enumerate(panels):
            panel.set_prop_cycle(color=drawing.state_colours(states))
            lines = panel.plot(levels, chances[:, previous], linewidth=2)
            panel.set_ylim(0, 1)
            axes[0, previous].set_title(f"From {previous + 1}")
        panels[0].set_ylabel(f"Chance, by {covariates['feature'].values[feature]}")
    figure.supxlabel("The feature (standard deviations from its mean)", fontsize="medium")
    figure.legend(
        lines, map(str, range(1, states + 1)), title="To regime", loc="outside right center"
    )
    caption = "The transitions over the training range of the strongest features."
    return Figure("regime_response", caption, figure)
