"""One pass over a series of rain for the sums that describe each month at each site."""

import numpy as np

from rainlab.numerics.lanes.compiler import kernel


@kernel
def month_sums(
    rain: np.ndarray,
    valid: np.ndarray,
    edges: np.ndarray,
    starts: np.ndarray,
    neighbour: np.ndarray,
    least_wet: float,
    sums: np.ndarray,
    daily: np.ndarray,
    work: np.ndarray,
) -> None:
    """`rain` and `valid` are (time, site). Month m has the rows from `edges[m]` to `edges[m + 1]`.

    `starts` marks the days that follow a jump in time. The last three come as zeros. `sums` is
    (month, site, 13) in the order of `months.Sums`, and `daily` is (time, 3): rain, its root, and
    wet sites, summed over the sites. `work` is (3, site).
    """
    sites, root, before = rain.shape[1], work[0], work[1]
    # The length of the spell so far: positive if it is wet, and negative if it is dry.
    spell = work[2]
    for month in range(len(edges) - 1):
        for day in range(edges[month], edges[month + 1]):
            so_far = day - edges[month] + 1.0
            for site in range(sites):
                before[site] = root[site]
                root[site] = np.sqrt(rain[day, site] * (rain[day, site] >= least_wet))
            for site in range(sites):
                if not valid[day, site]:
                    spell[site] = 0.0
                    continue
                today, length = root[site], 0.0 if starts[day] else spell[site]
                amount, wet = today * today, today > 0
                sums[month, site, 0] += amount
                sums[month, site, 1] += today
                sums[month, site, 2] += wet
                sums[month, site, 3] = max(sums[month, site, 3], amount)
                if length != 0:
                    sums[month, site, 4] += 1
                    sums[month, site, 5] += (today - before[site]) * (today - before[site])
                    sums[month, site, 6] += wet != (length > 0)
                other = neighbour[site]
                if other != site and valid[day, other]:
                    sums[month, site, 7] += 1
                    sums[month, site, 8] += (today - root[other]) * (today - root[other])
                    sums[month, site, 9] += wet != (root[other] > 0)
                length = max(length, 0.0) + 1 if wet else min(length, 0.0) - 1
                spell[site] = length
                sums[month, site, 10] = max(sums[month, site, 10], min(length, so_far))
                sums[month, site, 11] = max(sums[month, site, 11], min(-length, so_far))
                sums[month, site, 12] = max(sums[month, site, 12], -length)
                daily[day, 0] += amount
                daily[day, 1] += today
                daily[day, 2] += wet
