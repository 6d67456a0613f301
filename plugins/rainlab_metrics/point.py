"""Errors of the ensemble mean."""

from collections.abc import Mapping

from rainlab import Cases, Metric, Terms


class PointErrors(Metric):
    """MAE, RMSE and bias (forecast minus observed) of the ensemble mean."""

    name = "errors"
    standard = True
    better = {"mae": "lower", "rmse": "lower"}
    ideal = {"bias": 0.0}

    def terms(self, cases: Cases) -> Terms:
        error = cases.mean - cases.observed
        return {"mae": abs(error), "mse": error**2, "bias": error}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        return {"mae": means["mae"], "rmse": means["mse"] ** 0.5, "bias": means["bias"]}
