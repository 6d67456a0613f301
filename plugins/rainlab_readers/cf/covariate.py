"""A variable as a covariate. Daily and monthly values stay on disk until they are used."""

import numpy as np
import xarray as xr

from rainlab import Days, RainlabError
from rainlab_readers.cf.times import middle_of
from rainlab_readers.cf.variable import Variable
from rainlab_readers.subdaily import DAY


def covariate_of(variable: Variable) -> xr.DataArray:
    data, times, notes = variable.data, variable.times, []
    if "time" not in data.dims:
        data = data.expand_dims("time")
    data = data.drop_vars(["id", "name", "elevation"], errors="ignore")
    data = data.squeeze(
        [d for d in data.dims if d != "time" and data.sizes[d] == 1 and d not in variable.space],
        drop=True,
    )
    stamps = times.stamps - times.is_closing
    # Some models stamp a mean with the end of its period.
    if times.bounds is not None and not (times.bounds[:, 0] % DAY).any():
        stamps = times.bounds[:, 0]
    elif times.bounds is not None and (np.diff(times.bounds) == DAY).all():
        stamps = middle_of(times.bounds)
    if (np.diff(stamps) < 0).any():
        data, stamps = data.isel(time=np.argsort(stamps)), np.sort(stamps)
    if (np.diff(stamps) == 0).any():
        raise RainlabError(f"{variable.source} holds a time more than once.")
    numbers, firsts = np.unique(stamps // DAY, return_index=True)
    if len(numbers) < len(stamps):
        notes.append("Sub-daily values are averaged over each date.")
        means = [
            data.variable.isel(time=slice(first, last)).mean("time")
            for first, last in zip(firsts, [*firsts[1:], len(stamps)], strict=True)
        ]
        data = xr.DataArray(
            xr.Variable.concat(means, "time"), data.coords, None, data.name, data.attrs
        )
    days = Days(numbers, times.calendar)
    is_monthly = len(days) > 1 and np.diff(numbers).min() >= 28
    if is_monthly:
        days = Days.from_dates(days.year, days.month, 1, days.calendar)
    if data.ndim == 2 and "lat" not in data.coords:
        (other,) = (dim for dim in data.dims if dim != "time")
        data = data.rename({other: "feature"}) if other != "feature" else data
        data = data.assign_coords(feature=[str(label) for label in data["feature"].values])
    elif data.ndim == 1:
        data = data.drop_vars(["lat", "lon"], errors="ignore")
    kept = {
        key: str(data.attrs[key])
        for key in ("units", "standard_name", "long_name")
        if key in data.attrs
    }
    data = data.assign_coords(time=days.time)
    data.attrs = kept | {"months": int(is_monthly), "notes": notes}
    return data
