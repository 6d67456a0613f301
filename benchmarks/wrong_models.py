"""Whether realism_score calls wrong models worse than the default, on held-out years.

python benchmarks/wrong_models.py rain.csv stations.csv
"""

import sys

import numpy as np
import scipy

import rainlab
from rainlab.comparison.blocks import Blocks
from rainlab.comparison.uncertainty import DailyLosses
from rainlab.evaluation.splits import Alternate
from rainlab_metrics.realism.detection import detection_scores
from rainlab_metrics.realism.score import daily_scores

MEMBERS = 40


@rainlab.register
class Lognormal(rainlab.Marginal):
    """Lognormal wet amounts by maximum likelihood, whose tail is far too heavy for rain."""

    name = "lognormal"

    def fit(self, record, weights, rng):
        wet, seen, by_state = record.values > 0, ~np.isnan(record.values), weights.values.T
        logs = np.log(np.where(wet, record.values, 1).astype(float))
        # A day's worth of the site's own values serves a state that has few.
        mean, square = (
            (by_state @ logs**k + (logs**k).sum(axis=0) / wet.sum(axis=0)) / (by_state @ wet + 1)
            for k in (1, 2)
        )
        self.mean, self.spread = mean, np.sqrt(square - mean**2)
        self.wet = (by_state @ wet + wet.sum(axis=0) / seen.sum(axis=0)) / (by_state @ seen + 1)

    def cdf(self, rain, state):
        wet, amounts = self._of(state)
        return rain.copy(data=1 - wet * amounts.sf(rain.values))

    def quantile(self, probability, state):
        wet, amounts = self._of(state)
        above = np.maximum(1 - probability.values.astype(float), 1e-9) / wet
        rain = np.maximum(amounts.isf(np.minimum(above, 1)), 0.1)
        return probability.copy(data=np.where(above >= 1, 0, rain))

    def density(self, rain, state):
        wet, amounts = self._of(state)
        return rain.copy(data=np.where(rain.values == 0, 1 - wet, wet * amounts.pdf(rain.values)))

    def _of(self, state):
        wet, mean, spread = (values[state.values] for values in (self.wet, self.mean, self.spread))
        return wet, scipy.stats.lognorm(spread, scale=np.exp(mean))


def held_out(record, **options):
    ensemble = np.empty((MEMBERS, *record.values.shape), np.float32)
    for seed, fold in enumerate(Alternate().folds_of(record)):
        model = rainlab.fit(record.select_days(fold.train), seed=seed, **options)
        ensemble[:, fold.test] = model.simulate(record.time[fold.test], members=MEMBERS, seed=seed)
    return ensemble


def models(record):
    yield "default", (default := held_out(record))
    rng, month = np.random.default_rng(0), 12 * record.days.year + record.days.month
    shuffled = [member[np.argsort(month + rng.random(len(month)))] for member in default]
    yield "days shuffled", np.array(shuffled)
    yield "amounts times 1.2", 1.2 * default
    yield "climatology", held_out(record, forecaster="climatology")
    yield "independent", held_out(record, dependence="independent")
    yield "lognormal", held_out(record, marginal="lognormal")


def main() -> None:
    record = rainlab.read(sys.argv[1], sites=sys.argv[2])
    blocks, dailies = Blocks.of(record.days, record.season_start), []
    for name, ensemble in models(record):
        dailies.append(daily_scores(ensemble, record)["realism_score"])
        pair = np.array([[dailies[0], dailies[-1]]] * 2)
        losses = DailyLosses("realism_score", np.nan_to_num(pair), 1.0 * np.isfinite(pair), blocks)
        auc = detection_scores(ensemble, record)["detection_auc"]
        score, p_value = np.nanmean(dailies[-1]), losses.p_against_first()[0]
        print(f"{name:18} score {score:.3f}  p {p_value:.1g}  AUC {auc:.2f}", flush=True)


if __name__ == "__main__":
    main()
