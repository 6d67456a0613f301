"""Choosing the numbers of states and of Gamma components, on the training record alone."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import RainlabError, Record
from rainlab.numerics import progress, spawn
from rainlab_regimes.chains import Chains
from rainlab_regimes.criteria import information, moment_errors, value_count
from rainlab_regimes.hidden_chain import HiddenChain

_MOST_COMPONENTS = 7
_USUAL_FOLDS = 4
log = logging.getLogger(__name__)

#: States and Gamma components. No states stands for the independent chains.
Size = tuple[int, int]


class SizeSearch:
    def __init__(
        self, model: HiddenChain, record: Record, covariates: xr.DataArray, rng: np.random.Generator
    ) -> None:
        self.model, self.record, self.covariates = model, record, covariates
        self.seed = int(rng.integers(2**63))
        self.held_out = self._blocks(model.folds or _USUAL_FOLDS * (model.criterion == "nll_cv"))
        self.fits: dict[Size, Any] = {}
        self.rows: dict[Size, dict[str, float]] = {}

    def run(self, amounts: bool) -> tuple[HiddenChain, pd.DataFrame]:
        """The best model, and a row for each that was tried.

        Every number of states is tried with the usual mixture. From the best of those, the search
        moves to a better neighbour, in states or components, for as long as there is one.
        """
        model = self.model
        states: list[Any] = (
            list(range(1, model.max_states + 1)) if model.states == "auto" else [model.states]
        )
        components = [model.components(amounts)]
        for count in progress(states, "Choosing states"):
            self._try((count, components[0]))
        if amounts and model.states == model.gamma_components == "auto":
            components = list(range(1, _MOST_COMPONENTS + 1))
        best = None
        while best != (best := min(self.rows, key=lambda size: self.rows[size][model.criterion])):
            for more_states, more_components in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                size = best[0] + more_states, best[1] + more_components
                if size[0] in states and size[1] in components:
                    self._try(size)
        assert best is not None
        if len(states) > 1 and best[0] == states[-1]:
            log.warning(
                "%s still improves at regime.max_states=%d. With many sites it usually does: look "
                "in the report for where the gain levels off, and set regime.states.",
                model.criterion,
                best[0],
            )
        if not amounts:
            self._try((0, 0))
        rows = [
            {"model": _label(size), "chosen": size == best} | self.rows[size]
            for size in sorted(self.rows)
        ]
        return self.fits[best], pd.DataFrame(rows)

    def _try(self, size: Size) -> None:
        if size in self.rows:
            return
        self.fits[size] = self._fit(size, np.ones(len(self.record.days), bool), "all")
        row = information(self.fits[size], self.record, self.covariates)
        self.rows[size] = {"states": size[0], "gamma_components": size[1]} | row
        if self.held_out:
            self.rows[size] |= self._cross_validate(size)

    def _fit(self, size: Size, days: np.ndarray, fold: int | str) -> Any:
        record, covariates = self.record.select_days(days), self.covariates[days]
        if not size[0]:
            return Chains(record)
        candidate = replace(self.model)
        candidate.estimate(record, covariates, *size, spawn(self.seed, *size, fold))
        return candidate

    def _cross_validate(self, size: Size) -> dict[str, float]:
        total, errors = 0.0, []
        for fold, days in enumerate(self.held_out):
            fitted = self._fit(size, ~days, fold)
            test = self.record.select_days(days), self.covariates[days]
            total += fitted.log_likelihood(*test)
            errors.append(moment_errors(fitted, *test))
        return {"nll_cv": -total / value_count(self.record)} | pd.DataFrame(errors).mean().to_dict()

    def _blocks(self, folds: int) -> list[np.ndarray]:
        seasons = np.unique(self.record.seasons)
        if folds == 1 or folds > len(seasons):
            raise RainlabError(
                f"Cannot cross-validate the regimes in {folds} fold(s) of {len(seasons)} training "
                "season(s). Set regime.folds between 2 and the number of seasons, or set it to 0 "
                "with a regime.criterion other than nll_cv."
            )
        blocks = np.array_split(seasons, folds) if folds else []
        return [np.isin(self.record.seasons, block) for block in blocks]


def _label(size: Size) -> str:
    states, components = size
    return f"states_{states}" + f"_gammas_{components}" * (components > 0) if states else "chains"
