"""The contract of a zoner."""

from typing import Any

import numpy as np

from rainlab.testing.suite import FitSuite, require, shaped


class ZonerChecks(FitSuite):
    @property
    def inputs(self) -> tuple[Any, ...]:
        return (self.record,)

    def outputs(self, fitted: Any) -> list[Any]:
        return [fitted.labels()]

    def check_shapes(self) -> None:
        _require_labels(self.fitted, self.sites)

    def check_few_sites(self) -> None:
        sites = self.component.needs.sites
        _require_labels(self.fit(self.record.select_sites(np.arange(self.sites) < sites)), sites)

    def check_dry_sites(self) -> None:
        _require_labels(self.fit(self.record.with_values(self.record.values * 0)), self.sites)


def _require_labels(fitted: Any, sites: int) -> None:
    labels = shaped(fitted.labels(), "labels", site=sites)
    require(labels.dtype.kind in "iu", f"labels are {labels.dtype}, not whole numbers.")
    zones = np.unique(labels)
    require(zones == np.arange(len(zones)), f"Zones count from 0 with none skipped, not {zones}.")
