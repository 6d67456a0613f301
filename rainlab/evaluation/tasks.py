"""The tasks by name, and those that test on whole days."""

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.evaluation import leaks
from rainlab.evaluation.fill_task import Fill
from rainlab.evaluation.task import Task
from rainlab.model import Model
from rainlab.options import option


class Simulate(Task):
    name = "simulate"
    sees = "covariates only"
    leak_check = "does not apply: the model is handed no rain of the test period"

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.simulate(record.days[scored], members=members, seed=seed)

    def check_leaks(self, model: Model, record: Record, scored: np.ndarray) -> None:
        pass


class Reconstruct(Task):
    name = "reconstruct"
    sees = "the scored rain itself, to decode regimes"
    leak_check = "does not apply: the model is handed the rain that it is scored on"
    diagnostic = True

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.reconstruct(record.select_days(scored), members=members, seed=seed)

    def hidden_days(self, scored: np.ndarray) -> np.ndarray:
        return ~scored


class Forecast(Task):
    name = "forecast"
    sees = "what was known at each origin, and later covariates only if known ahead"
    leak_check = "passed: no checked forecast changed when the days after its origin were altered"

    horizon: int = option(5, "The longest lead, in days", minimum=1)
    warmup: int = option(0, "Days of a sequence that must precede its first origin", minimum=0)
    past_rain: bool = option(True, "Show the model the rain up to each origin; false hides it all")

    @property
    def leads(self) -> int:
        return self.horizon

    def scored_days(self, record: Record, test: np.ndarray) -> np.ndarray:
        # Only days that have an origin at every lead, so that leads are scored on the same days.
        return test & (record.days.position >= self.horizon + self.warmup)

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        leads = np.arange(1, self.horizon + 1)
        targets = np.flatnonzero(scored)
        origins = np.unique(targets[:, None] - leads)
        column = np.full(len(scored) + self.horizon, -1)
        column[targets] = np.arange(len(targets))
        ensemble = np.empty(0, np.float32)
        for rows, rain in model.forecast_batches(record, origins, self.horizon, members, seed):
            if not ensemble.size:
                shape = len(rain), self.horizon, len(targets), len(record.sites)
                ensemble = np.empty(shape, np.float32)
            for lead in leads:
                columns = column[rows + lead]
                ensemble[:, lead - 1, columns[columns >= 0]] = rain[:, lead - 1, columns >= 0]
        dims = ("member", "lead", "time", "site")
        return model.labelled(ensemble, record.days[scored], dims).assign_coords(lead=leads)

    def check_leaks(self, model: Model, record: Record, scored: np.ndarray) -> None:
        leaks.check_forecasts(model, record, scored, self.horizon, self.warmup)


TASKS: dict[str, type[Task]] = {task.name: task for task in (Simulate, Forecast, Reconstruct, Fill)}
