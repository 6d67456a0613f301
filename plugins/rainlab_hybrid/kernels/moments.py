"""What a calibrated simulation must share with the record: sums over sites, day by day."""

import numpy as np
from numba import njit

from rainlab_hybrid.tuning import MOMENTS


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def monthly_moments(
    rain: np.ndarray,
    rows: np.ndarray,
    seen: np.ndarray,
    follows: np.ndarray,
    month: np.ndarray,
    neighbour: np.ndarray,
) -> np.ndarray:
    """(case, month, moment), for (day, case, site) `rain` on the training days `rows` (day, case).

    Only the values in `seen` (row, site) count, and only steps into the rows in `follows`.
    The moments of whole months are left at zero.
    """
    days, cases, sites = rain.shape
    sums, roots = np.zeros((cases, 12, MOMENTS)), np.zeros((2, sites), np.float32)
    for case in range(cases):
        dry_days = np.zeros(sites, np.float32)
        for day in range(days):
            row, now, before = rows[day, case], day % 2, 1 - day % 2
            count = wet = total = root = 0.0
            for site in range(sites):
                value = rain[day, case, site] if seen[row, site] else np.float32(0)
                roots[now, site] = np.sqrt(value)
                count += seen[row, site]
                wet += value > 0
                total += float(value)
                root += roots[now, site]
            stepped = day > 0 and follows[row]
            wet_step = root_step = wet_near = root_near = spells = 0.0
            for site in range(sites):
                own, last, other = (
                    roots[now, site],
                    roots[before, site],
                    roots[now, neighbour[site]],
                )
                paired = stepped & seen[row, site] & seen[row - 1, site]
                wet_step += paired & ((own > 0) != (last > 0))
                root_step += paired * (own - last) ** 2
                paired = seen[row, site] & seen[row, neighbour[site]]
                wet_near += paired & ((own > 0) != (other > 0))
                root_near += paired * (own - other) ** 2
                dry_days[site] = (dry_days[site] * stepped + 1) * (seen[row, site] & (own == 0))
                spells += dry_days[site] ** 2
            values, count = count, max(count, 1.0)
            wet_far, root_far = wet - wet**2 / count, total - root**2 / count
            among_wet = total - root**2 / max(wet, 1.0)
            moments = (
                wet,
                total,
                root,
                wet_step,
                root_step,
                wet_near,
                root_near,
                wet_far,
                root_far,
                among_wet,
                values,
                spells,
            )
            for moment in range(len(moments)):
                sums[case, month[row], moment] += max(moments[moment], 0.0)
    return sums
