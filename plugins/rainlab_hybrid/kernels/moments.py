"""What a calibrated simulation must share with the record: sums over sites, day by day."""

import numpy as np
from numba import njit

from rainlab.numerics import parallel_map, thread_count
from rainlab_hybrid.tuning import MOMENTS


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
    rain, rows = (np.require(array, requirements=["C", "W"]) for array in (rain, rows))
    sums, threads = np.zeros((rain.shape[1], 12, MOMENTS)), thread_count()

    def add(first: int) -> None:
        work = np.zeros((3, rain.shape[2]), np.float32)
        _add_moments(rain, rows, seen, follows, month, neighbour, first, threads, sums, work)

    parallel_map(add, range(threads))
    return sums


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy", _nrt=False)
def _add_moments(
    rain: np.ndarray,
    rows: np.ndarray,
    seen: np.ndarray,
    follows: np.ndarray,
    month: np.ndarray,
    neighbour: np.ndarray,
    first: int,
    step: int,
    sums: np.ndarray,
    work: np.ndarray,
) -> None:
    days, cases, sites = rain.shape
    roots, dry_days = work, work[2]
    for case in range(first, cases, step):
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
                root_step += paired * (own - last) * (own - last)
                paired = seen[row, site] & seen[row, neighbour[site]]
                wet_near += paired & ((own > 0) != (other > 0))
                root_near += paired * (own - other) * (own - other)
                dry_days[site] = (dry_days[site] * stepped + 1) * (seen[row, site] & (own == 0))
                spells += dry_days[site] * dry_days[site]
            values, count = count, max(count, 1.0)
            wet_far, root_far = wet - wet * wet / count, total - root * root / count
            among_wet = total - root * root / max(wet, 1.0)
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
