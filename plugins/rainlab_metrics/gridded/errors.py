"""Errors of the ensemble mean where it rained, and against the baselines."""

from collections.abc import Mapping

from rainlab import Cases, Metric, Needs, Terms, option
from rainlab_metrics.gridded.detection import reaches


class WetErrors(Metric):
    """MAE and RMSE of the ensemble mean where rain was observed.

    Choosing cases by their outcome rewards a forecast that is too wet (Lerch et al. 2017), so
    these describe a model and rank none.
    """

    name = "wet_errors"
    needs = Needs(amounts=True)
    threshold: float = option(1.0, "The least observed rain that counts, in mm/day", minimum=0)

    def terms(self, cases: Cases) -> Terms:
        error = (cases.mean - cases.observed).where(reaches(cases.observed.values, self.threshold))
        return {"mae_wet": abs(error), "mse_wet": error**2}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        return {"mae_wet": means["mae_wet"], "rmse_wet": means["mse_wet"] ** 0.5}


class ErrorChange(Metric):
    """The change in MAE and RMSE against each baseline, in percent. Negative is better.

    100 (error - baseline's error) / baseline's error, on the same days and sites.
    """

    name = "error_change"
    better = {
        f"{error}_change_{baseline}": "lower"
        for error in ("mae", "rmse")
        for baseline in ("climatology", "persistence")
    }

    def terms(self, cases: Cases) -> Terms:
        error = cases.mean - cases.observed
        return {"mae": abs(error), "mse": error**2}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        # In a run the reference is also there under its own name.
        named = {name: theirs for name, theirs in baselines.items() if name != "reference"}
        scores = {}
        for name, theirs in (named or baselines).items():
            scores[f"mae_change_{name}"] = 100 * (means["mae"] / theirs["mae"] - 1)
            scores[f"rmse_change_{name}"] = 100 * ((means["mse"] / theirs["mse"]) ** 0.5 - 1)
        return scores
