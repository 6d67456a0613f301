"""The forecasters worth trying on a record, picked by what they declare."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import yaml

from rainlab.checks import require_needs
from rainlab.covariates.source import any_archive, any_drives
from rainlab.data.record import Record
from rainlab.errors import Unsuited
from rainlab.interfaces.forecaster import Forecaster
from rainlab.registry import bundled, create, registry
from rainlab.runs.plan import Settings, make_plan


@dataclass(frozen=True)
class Candidates:
    #: Those with the most parts come first, so that the longest jobs start first.
    names: list[str]
    #: They suit the record, and are tried only if named.
    slow: list[str]


@cache
def study_defaults() -> Mapping[str, Any]:
    return yaml.safe_load((bundled("conf") / "choose.yaml").read_text(encoding="utf-8"))


def candidates_for(settings: Settings, record: Record) -> Candidates:
    """Any other mistake in `settings` is raised now, once, and not by every job."""
    plan = make_plan(
        replace(settings, forecaster=settings.baselines[settings.run.reference]), record
    )
    offered = settings.task.name, any_drives(plan.covariates), any_archive(plan.covariates)
    found = Candidates([], [])
    for kind in sorted(registry().of_kind(Forecaster), key=lambda kind: -len(kind.part_kinds())):
        with suppress(Unsuited):
            require_needs(create("forecaster", kind.name), plan.record, *offered)
            (found.slow if kind.slow or kind.needs.packages else found.names).append(kind.name)
    return found
