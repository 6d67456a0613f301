"""A forecast archive as a table: a row for each issue and day forecast, a column per member."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import RainlabError, Reader
from rainlab_readers.text import opening, sheets

_ROLES = {
    "issued": r"issued?([ _]?(date|time|on|at))?|init([ _]?(date|time))?",
    "date": r"date|valid([ _]?(date|time))?",
    "lead": r"lead([ _]?days?)?",
    "site": r"(site|station|gauge)([ _]?id)?|id",
    "member": r"member|number|realization",
    "ignored": r"lat(itude)?|lon(gitude)?|elevation|name|obs(erved|ervation)?|unnamed: \d+|",
}
_GAPS = ["", "NA", "N/A", "NaN", "nan", "null", "-"]


class ArchiveTable(Reader):
    """Forecasts with the columns issued, date, an optional site, and one for each member."""

    name = "forecast_table"
    priority = 25

    def recognises(self, path: Path) -> bool:
        roles = set(map(_role, _header(opening(path))[1]))
        return "issued" in roles and bool(roles & {"date", "lead"})

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        """`(issued, lead, member)`, with `site` if the table has that column."""
        text = next(iter(sheets(path).values()), "")
        separator, header = _header(text)
        roles = {role: k for k, name in reversed(list(enumerate(header))) if (role := _role(name))}
        members = [k for k, name in enumerate(header) if not _role(name)]
        if variable is not None:
            members = [k for k in members if header[k] == variable]
        if "issued" not in roles or not roles.keys() & {"date", "lead"} or not members:
            raise RainlabError(
                f"{path} needs the columns issued and date, and {variable or 'one per member'}."
                f" It has {', '.join(header[:8]) or 'none'}."
            )
        if "member" in roles and len(members) > 1:
            raise RainlabError(
                f"{path} has a row for each member, so it needs one column of values. Set the "
                f"covariate's option variable to one of {', '.join(header[k] for k in members)}."
            )
        table = _cells(path, text, separator, len(header), members)
        values = np.column_stack([_numbers(path, table[k], header[k]) for k in members])
        issued = _dates(path, table[roles["issued"]])
        if "date" in roles:
            days = _dates(path, table[roles["date"]]).astype("M8[D]") - issued.astype("M8[D]")
            lead = days.astype(float)
        else:
            lead = _numbers(path, table[roles["lead"]], "lead")
        if (wrong := ~((lead >= 0) & (lead <= 3660) & (lead % 1 == 0))).any():
            raise RainlabError(
                f"{path}, row {wrong.argmax() + 2}: the day forecast must be 0 to 3,660 whole days "
                f"after its issue, not {lead[wrong.argmax()]:g}."
            )
        keys = {"issued": issued, "lead": lead.astype(int)}
        for role in [role for role in ("site", "member") if role in roles]:
            keys[role] = table[roles[role]].fillna("").str.strip().to_numpy(str)
        return self._stacked(path, keys, values, [header[k] for k in members])

    def _stacked(
        self, path: Path, keys: dict[str, np.ndarray], values: np.ndarray, members: list[str]
    ) -> xr.DataArray:
        found = {name: np.unique(key, return_inverse=True) for name, key in keys.items()}
        shape = [len(labels) for labels, _ in found.values()]
        self.require_size(path, shape[0], int(np.prod(shape[1:])) * len(members))
        cells = np.ravel_multi_index([rows for _, rows in found.values()], shape)
        stacked = np.full((np.prod(shape), len(members)), np.nan, np.float32)
        stacked[cells] = values
        agree = (stacked[cells] == values) | (np.isnan(stacked[cells]) & np.isnan(values))
        if not (agree := agree.all(axis=1)).all():
            raise RainlabError(
                f"{path}, row {agree.argmin() + 2}: a later row has other values for the same "
                f"{', '.join(keys)}. If they are other places, name that column site."
            )
        coords = {name: labels for name, (labels, _) in found.items()}
        coords.setdefault("member", np.array(members))
        stacked = stacked.reshape([len(labels) for labels in coords.values()])
        return xr.DataArray(stacked, coords, list(coords), attrs={"dated": 1})


def _role(name: str) -> str | None:
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, name.lower())), None)


def _header(text: str) -> tuple[str, list[str]]:
    line = re.sub(r"\A(\s*#.*\n)*\s*", "", text[:100_000]).partition("\n")[0].strip("\r")
    separator = max(",;\t", key=line.count)
    try:
        return separator, [name.strip() for name in next(csv.reader([line], delimiter=separator))]
    except (csv.Error, StopIteration):
        return separator, []


def _cells(path: Path, text: str, separator: str, width: int, members: list[int]) -> pd.DataFrame:
    body = re.sub(r"\A(\s*#.*\n)*\s*.*\n?", "", text, count=1)
    try:
        table = pd.read_csv(
            io.StringIO(body),
            sep=separator,
            header=None,
            dtype={k: str for k in range(width) if k not in members},
            na_values=dict.fromkeys(members, _GAPS),
            keep_default_na=False,
            low_memory=False,
        )
    except ValueError as error:
        raise RainlabError(f"{path} cannot be read as a table: {error}") from None
    if table.shape[1] != width:
        raise RainlabError(f"{path} has {width} names of columns, and rows of {table.shape[1]}.")
    return table


def _numbers(path: Path, cells: pd.Series, name: str) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(cells):
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        if (wrong := numbers.isna() & cells.notna()).any():
            row = int(wrong.argmax())
            raise RainlabError(f"{path}, row {row + 2}: '{cells[row]}' in {name} is not a number.")
        cells = numbers
    return cells.to_numpy(np.float32)


def _dates(path: Path, cells: pd.Series) -> np.ndarray:
    dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
    if dates.isna().any():
        row = int(dates.isna().argmax())
        raise RainlabError(
            f"{path}, row {row + 2}: '{cells[row]}' is not a date. Write YYYY-MM-DD."
        )
    return dates.dt.tz_localize(None).to_numpy("M8[s]")
