"""The variogram score of 462 sites and 100 members, against scoringrules."""

import time

import numpy as np
import scoringrules
import xarray as xr

import rainlab

SITES, MEMBERS, DAYS, PEER_DAYS = 462, 100, 123, 3


def main() -> None:
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(MEMBERS + 1, DAYS, 1)) + rng.normal(size=(MEMBERS + 1, DAYS, SITES))
    rain = (rng.uniform(1, 9, SITES) * np.maximum(latent, 0) ** 1.5).round(1).astype(np.float32)
    dates = rainlab.Days.parse("2000-05-01").shifted(np.arange(DAYS)).time
    record = rainlab.Record.from_array(xr.DataArray(rain[0], {"time": dates}, ("time", "site")))
    coords = {"time": dates, "site": record.sites}
    ensemble = xr.DataArray(rain[1:], coords, ("member", "time", "site"))

    def theirs(day: int) -> float:
        return scoringrules.vs_ensemble(rain[0, day], rain[1:, day], backend="numba")

    def ours(days: int, partners: int | str) -> float:
        metrics = {"variogram_score": {"partners": partners}}
        return rainlab.score(ensemble[:, :days], record, metrics=metrics)["variogram_score"]

    theirs(0), ours(1, 32)
    start = time.process_time()
    expected = np.mean([theirs(day) for day in range(PEER_DAYS)]) / (SITES * (SITES - 1))
    peer = (time.process_time() - start) / PEER_DAYS
    np.testing.assert_allclose(ours(PEER_DAYS, "all"), expected, rtol=1e-2)
    print(f"scoringrules  {1e3 * peer:8.2f} CPU ms a day")
    for partners in ("all", 32):
        start = time.process_time()
        score = ours(DAYS, partners)
        each = (time.process_time() - start) / DAYS
        print(
            f"partners={partners:<5}{1e3 * each:8.2f} CPU ms a day, "
            f"{peer / each:.0f} times faster, score {score:.4f}"
        )


if __name__ == "__main__":
    main()
