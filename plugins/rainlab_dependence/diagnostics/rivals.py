"""The chosen kind of vine against other structures, truncations and families."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from rainlab_dependence.vine_fit import VineSettings

_TRUNCATIONS = (1, 3, 10)


def compare(settings: VineSettings, zones: list[np.ndarray]) -> pd.DataFrame:
    """Each is fitted by the fast method to the same (site, day) scores of every zone."""
    own, days = replace(settings, method="fast"), zones[0].shape[1]
    rivals = {"as configured": own, "Gaussian pairs only": replace(own, gaussian_after=0)}
    rivals |= {f"{kind.upper()}-vine": replace(own, structure=kind) for kind in ("r", "c", "d")}
    depth = max(map(len, zones)) - 1
    rivals |= {
        f"truncated after tree {level}": replace(own, truncation=level)
        for level in _TRUNCATIONS
        if level < depth
    }
    if own.truncation:
        rivals["not truncated"] = replace(own, truncation=None)
    rows, fits = [], {}
    for name, rival in rivals.items():
        if rival in fits:
            continue
        vines = [rival.fit(scores, days) for scores in zones]
        daily = np.sum([v.transform(s)[1] for v, s in zip(vines, zones, strict=True)], axis=0)
        count = sum(vine.parameter_count for vine in vines)
        fits[rival] = daily - count * (1 if own.criterion == "aic" else np.log(days) / 2) / days
        statistic, p_value = vuong(fits[own], fits[rival])
        rows.append(
            {
                "vine": name,
                "parameters": count,
                "log-likelihood": round(daily.sum()),
                "AIC": round(2 * count - 2 * daily.sum()),
                "BIC": round(np.log(days) * count - 2 * daily.sum()),
                "Vuong": statistic,
                "p-value": p_value,
            }
        )
    return pd.DataFrame(rows)


def vuong(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """From daily log densities: the statistic (positive favours the first) and its p-value."""
    gain = first - second
    if gain.std() < 1e-6:
        return np.nan, np.nan
    statistic = np.sqrt(len(gain)) * gain.mean() / gain.std(ddof=1)
    return float(statistic), float(2 * scipy.special.ndtr(-abs(statistic)))
