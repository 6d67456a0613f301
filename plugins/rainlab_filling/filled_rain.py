"""Whether filled stretches look like the rain that was hidden there."""

from collections.abc import Mapping

import numpy as np
import scipy

from rainlab import Cases, Evidence, Metric, Needs, Terms

_LEAST_STRETCH = 7
_MOST_MEMBERS = 20


class FilledRain(Metric):
    """Wet days, mean, maxima, spells and calibration of filled rain, against what was hidden.

    Maxima are the largest hidden value of each gauge and year. Spells are those within hidden
    stretches of a week or more. `filled_pit_90` is the share of randomised PIT values between
    0.05 and 0.95, which unlike plain coverage is not inflated by dry days. A single value has none.
    """

    name = "filled_rain"
    standard = True
    needs = Needs(tasks=("fill",))
    ideal = {"filled_wet_bias": 0, "filled_pit_90": 0.9} | {
        f"filled_{name}_ratio": 1 for name in ("mean", "max", "wet_spell", "dry_spell")
    }

    def terms(self, cases: Cases) -> Terms:
        members, observed = cases.ensemble.values, cases.observed.values
        below, tied = ((how(members, observed[..., None])).sum(-1) for how in (np.less, np.equal))
        pit = (below + cases.rng.random(below.shape) * (tied + 1)) / (members.shape[-1] + 1)
        terms = {
            "filled_wet_bias": (members > 0).mean(axis=-1) - (observed > 0),
            "filled_pit_90": np.where(members.shape[-1] > 1, abs(pit - 0.5) < 0.45, np.nan),
            "filled_mean": cases.mean.values,
            "hidden_mean": observed,
        }
        return {name: cases.observed.copy(data=values) for name, values in terms.items()}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        ratio = means["filled_mean"] / means["hidden_mean"]
        return {k: means[k] for k in ("filled_wet_bias", "filled_pit_90")} | {
            "filled_mean_ratio": ratio
        }

    def summarise(self, evidence: Evidence) -> dict[str, float]:
        test = evidence.test
        hidden = ~np.isnan(test.values)
        week = np.ones((_LEAST_STRETCH, 1), bool)
        stretches = scipy.ndimage.binary_opening(hidden, week)
        follows = np.roll(stretches, 1, axis=0) & ~test.days.starts[:, None]
        years = np.flatnonzero(np.diff(test.seasons, prepend=-1))

        def properties(rain: np.ndarray) -> np.ndarray:
            wet = rain > 0
            starts = stretches & ~(follows & (wet == np.roll(wet, 1, axis=0)))
            spells = [(stretches & kind).sum() / (starts & kind).sum() for kind in (wet, ~wet)]
            return np.array([np.maximum.reduceat(np.where(hidden, rain, 0), years).sum(), *spells])

        with np.errstate(divide="ignore", invalid="ignore"):
            members = [properties(rain) for rain in evidence.ensemble.values[:_MOST_MEMBERS]]
            ratios = np.mean(members, axis=0) / properties(test.values)
        names = "filled_max_ratio", "filled_wet_spell_ratio", "filled_dry_spell_ratio"
        return dict(zip(names, ratios.tolist(), strict=True))
