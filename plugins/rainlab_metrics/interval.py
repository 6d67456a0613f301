"""The central prediction interval."""

import numpy as np

from rainlab import Cases, Metric, Terms, option


def ordered_quantile(ordered: np.ndarray, level: float) -> np.ndarray:
    """`np.quantile` along the last axis, for members that are already sorted."""
    position = level * (ordered.shape[-1] - 1)
    below, above = ordered[..., int(np.floor(position))], ordered[..., int(np.ceil(position))]
    return below + (position % 1) * (above - below)


class Interval(Metric):
    """Coverage, width and average asymmetry degree (AAD) of a central interval.

    The ends count as inside, so coverage exceeds its nominal level at dry sites. AAD is the
    distance outside the interval in widths (Herrera et al. 2026). It leaves out a miss by an
    interval narrower than the wet threshold, for which it is undefined or arbitrarily large.
    """

    name = "interval"
    standard = True
    percent: list[int] = option([90], "The intervals' nominal coverage", minimum=1, maximum=99)

    def terms(self, cases: Cases) -> Terms:
        observed, terms = cases.observed.values, {}
        for percent in self.percent:
            low = ordered_quantile(cases.ordered.values, 0.5 - percent / 200)
            high = ordered_quantile(cases.ordered.values, 0.5 + percent / 200)
            outside = np.maximum(0, np.maximum(low - observed, observed - high))
            width = high - low
            undefined = np.where(outside > 0, np.nan, 0.0)
            terms[f"coverage_{percent}"] = (outside == 0).astype(float)
            terms[f"width_{percent}"] = width
            wide = (width > 0) & (width >= np.float32(cases.record.wet_threshold))
            terms[f"aad_{percent}"] = np.divide(outside, width, out=undefined, where=wide)
        return {name: cases.observed.copy(data=values) for name, values in terms.items()}
