"""Where the observed value would lie if the model were true, judged from a few members."""

import numpy as np
import scipy

_COVERAGE = 0.95


def band(members: np.ndarray) -> np.ndarray:
    """(2, ...) from (member, ...): limits that hold one more member with the chance `coverage`."""
    tail = (1 - _COVERAGE) / 2
    # The k-th of M members lies above one more with the chance k / (M + 1).
    return np.quantile(members, [tail, 1 - tail], axis=0, method="weibull")


def coverage(members: int) -> float:
    """Under 39 members, even the lowest and the highest do not span 95%."""
    return min(_COVERAGE, (members - 1) / (members + 1))


def prediction_range(
    members: np.ndarray,
    miss: float,
    power: float = 1,
    fit_variance: float = 0,
    least_spread: float = 0,
) -> tuple[float, float]:
    """Student's prediction interval, which one more member leaves with the chance `miss`.

    It reaches into tails that the members' own quantiles cannot. It takes them to be about normal
    when raised to `power`, where 0 is the logarithm, with a deviation of `least_spread` or more.
    `fit_variance` is that of the error in the members' centre, as a share of their own.
    """
    members = members[np.isfinite(members)].astype(float)
    if len(members) < 2:
        return np.nan, np.nan
    if power == 0 and members.min() <= 0:
        power = 1 / 3
    scaled = members if power == 1 else members**power if power else np.log(members)
    spread = max(scaled.std(ddof=1), least_spread) * np.sqrt(1 + 1 / len(scaled) + fit_variance)
    ends = scaled.mean() + spread * scipy.special.stdtrit(len(scaled) - 1, [miss / 2, 1 - miss / 2])
    if power != 1:
        with np.errstate(over="ignore"):
            ends = np.maximum(ends, 0) ** (1 / power) if power else np.exp(ends)
    return float(ends[0]), float(ends[1])
