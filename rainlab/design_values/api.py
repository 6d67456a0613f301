"""The Python twin of `rainlab design`."""

import logging
import os
from pathlib import Path
from typing import Any

from rainlab.data.catchment import Weights, catchment_weights
from rainlab.data.record import Record
from rainlab.design_values.criteria import Criteria
from rainlab.design_values.estimation import Estimation
from rainlab.design_values.result import DesignValues
from rainlab.errors import RainlabError
from rainlab.generation.sources import open_model, record_of_run
from rainlab.model import Model
from rainlab.report.answers import uses
from rainlab.runs.run_folder import MANIFEST, read_json

log = logging.getLogger(__name__)


def design(
    run: Model | str | os.PathLike[str],
    record: Record | None = None,
    *,
    weights: Weights = "equal",
    boundary: str | os.PathLike[str] | None = None,
    refit: bool = False,
    **options: Any,
) -> DesignValues:
    """Return levels of storms, dry spells and droughts, at each site and for their mean.

    `record` gives the observed values to set beside them. That of a run folder is read again.
    The options are those of `rainlab design`, such as `periods` and `refits`.
    """
    criteria, model = Criteria.from_options(options), open_model(run, refit, record)
    model.require_task("simulate", 1, 1, 1)
    shares = catchment_weights(model.layout, weights, boundary)
    if record is None and not isinstance(run, Model) and Path(run, "config.yaml").is_file():
        try:
            record = record_of_run(Path(run))
        except RainlabError as error:
            log.warning("%s To compare with the record, give it with --data FILE.", error)
    has_mean = len(shares) > 1 and not model.layout.occurrence_only
    record = None if record is None else model.own_sites(record)
    if record is not None and record.days.calendar != model.fitted_on.calendar:
        raise RainlabError(f"{record.source} is not in the calendar that the model was fitted in.")
    estimation = Estimation(model, record, criteria, shares if has_mean else None)
    return DesignValues(estimation.table(), estimation, _failed_uses(run))


def _failed_uses(run: Model | str | os.PathLike[str]) -> list[str]:
    """What the run's realism table found the model wrong for."""
    if isinstance(run, Model) or not Path(run, MANIFEST).is_file():
        return []
    found = uses(read_json(Path(run, MANIFEST)))
    return [
        f"This model failed its test for {use.subject.lower()}. {use.detail}"
        for use in found
        if use.mark == "bad"
    ]
