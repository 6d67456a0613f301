"""Testing the gaps between ranked runs, from the scores that they kept day by day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.comparison.blocks import Blocks
from rainlab.comparison.runs import Run
from rainlab.comparison.uncertainty import LEVEL, DailyLosses, interval, p_values
from rainlab.data.days import Days
from rainlab.data.record import first_month
from rainlab.evaluation.metric_choice import SERIES_OBJECTIVE

# A fair score of zero, as on a dry day, may come out a hair below it.
_ROUNDING = 1e-5
_FAMILY = "realism_"


@dataclass(frozen=True)
class Gaps:
    """The runs are in the order of their rank."""

    dailies: list[xr.Dataset]
    losses: DailyLosses

    @classmethod
    def of(cls, runs: Sequence[Run], metric: str) -> "Gaps | None":
        """None unless every run has kept the score day by day."""
        try:
            dailies = [
                xr.load_dataset(r.folder / "daily_scores.nc", engine="netcdf4") for r in runs
            ]
        except (OSError, ValueError):
            return None
        days = Days.of(dailies[0]["time"].values)
        start = runs[0].parameters.get("data.season_start") or first_month(days.month)
        slow = any(map(_has_slow_covariate, runs))
        blocks = Blocks.of(days, start, dailies[0].sizes["lead"], slow)
        losses = DailyLosses.of(dailies, metric, blocks)
        return cls(dailies, losses) if losses else None

    def tests(self) -> pd.DataFrame:
        """`p_value` and `verdict`. No run is the leader unless some other is worse."""
        adjusted = self.losses.p_against_first()
        others = [
            "too few days" if np.isnan(p) else "worse" if p < LEVEL else "tied" for p in adjusted
        ]
        first = "leader" if not others or "worse" in others else others[0]
        return pd.DataFrame({"p_value": [np.nan, *adjusted], "verdict": [first, *others]})

    def has_skill(self, lower_is_better: bool) -> bool:
        """Skill is a share of a loss, so it needs one that cannot be negative."""
        is_loss = lower_is_better or self.losses.metric == "crpss"
        return is_loss and bool((self.losses.total[1] > -_ROUNDING).all())

    def skill(self) -> pd.DataFrame:
        values = interval(self.losses.skill(), self.losses.freedom).T
        return pd.DataFrame(values, columns=["skill", "skill_low", "skill_high"])

    def skill_by_lead(self, names: pd.Series) -> pd.DataFrame:
        rows, horizon = [], self.dailies[0].sizes["lead"]
        for lead in range(1, horizon + 1) if horizon > 1 else ():
            if losses := self._losses_of(f"{self.losses.metric}/lead_{lead}"):
                skill = interval(losses.skill(), losses.freedom).T
                rows += [(name, lead, *values) for name, values in zip(names, skill, strict=False)]
        return pd.DataFrame(rows, columns=["run", "lead", "skill", "low", "high"])

    def families_lost(self, run: int) -> list[str]:
        """Where a run trails the first by more than chance, with the widest gap first."""
        if self.losses.metric != SERIES_OBJECTIVE:
            return []
        terms = [str(term) for term in self.dailies[0] if term != SERIES_OBJECTIVE]
        families = [t for t in terms if t.startswith(_FAMILY) and not t.endswith("_count")]
        lost = {}
        for family in families:
            if losses := self._losses_of(family, [0, run]):
                gap = losses.scores()[1] - losses.scores()[0]
                if gap[0] > 0 and p_values(gap, losses.freedom) < LEVEL / len(families):
                    lost[family.removeprefix(_FAMILY)] = gap[0]
        return sorted(lost, key=lambda family: -lost[family])

    def method(self) -> list[str]:
        blocks = self.losses.blocks
        if np.isnan(self.losses.freedom):
            return []
        spread = f"from season to season, over the {len(blocks)} scored seasons."
        if not blocks.whole_seasons:
            spread = (
                f"between {len(blocks)} blocks of days. Too few seasons are scored to show how "
                "much years differ; split=alternate scores them all."
            )
        return [
            "Skill is 1 - score / the reference's score. Intervals of 95% and tests come from how "
            f"the scores vary {spread}",
            "p is from a paired t test against the first run, with Holm's correction over all "
            f"pairs of runs. Below {LEVEL} a run is worse. Otherwise it is tied: these days cannot "
            "tell the two apart, which is not proof that they are equal.",
        ]

    def _losses_of(self, metric: str, runs: Sequence[int] = ()) -> DailyLosses | None:
        dailies = [self.dailies[run] for run in runs] or self.dailies
        return DailyLosses.of(dailies, metric, self.losses.blocks)


def _has_slow_covariate(run: Run) -> bool:
    """A folder that does not say is taken to have one, if it has any covariate."""
    any_covariate = any(key.startswith("covariates.") for key in run.parameters)
    return run.manifest.get("slow_covariate", any_covariate)
