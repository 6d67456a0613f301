"""One record, written in any combination of the forms in which people keep rain."""

import csv
import gzip
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import strategies as st

WORDS = {
    "en": "date|year|month|day|station|precipitation|tmax|latitude|longitude|Daily rainfall",
    "es": "fecha|año|mes|día|estación|precipitación|temperatura|latitud|longitud|Lluvia diaria",
    "pt": "data|ano|mês|dia|estação|chuva|umidade|latitude|longitude|Precipitação diária",
}
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
    "pt": "janeiro fevereiro março abril maio junho julho agosto setembro outubro nov dezembro",
}
IDS = [["007", "0420", "13"], ["São João", "Río Cuarto", "O'Higgins"], ["A", "B", "C"]]
MM_PER = {"mm": 1, "inches": 25.4, "0.1 mm": 0.1}


@dataclass
class Form:
    layout: str
    dates: str
    language: str
    ids: list
    separator: str
    decimal: str
    missing: str
    trace: str
    units: str
    units_in: str
    encoding: str
    line_end: str
    container: str
    case: str
    quote_all: bool
    padded: bool
    shuffled: bool
    empty_rows: bool
    repeated_row: bool
    drop_empty_days: bool
    with_places: bool
    seed: int


def one_of(*choices):
    return st.sampled_from(choices)


forms = st.builds(
    Form,
    layout=one_of("wide", "long", "per_gauge", "month_per_row"),
    dates=one_of(
        *("%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d 09:00:00"),
        *("serial", "named", "three"),
    ),
    language=one_of(*WORDS),
    ids=one_of(*IDS),
    separator=one_of(",", ";", "\t", "|"),
    decimal=one_of(".", ","),
    missing=one_of("", "NA", "-99", "-999", "-9999", "\\N", "-99.9"),
    trace=one_of("0", "T", "tr"),
    units=one_of(*MM_PER),
    units_in=one_of("header", "preamble"),
    encoding=one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1", "cp1252"),
    line_end=one_of("\n", "\r\n", "\r"),
    container=one_of("plain", "gzip", "zip", "xlsx"),
    case=one_of("lower", "upper", "title"),
    seed=st.integers(0, 1000),
)


def rain_of(form):
    """Seventy days over a New Year and a leap day, with gaps and one empty day."""
    rng = np.random.default_rng(form.seed)
    values = np.round(rng.gamma(0.7, 9, (70, 3)), 1) * (rng.random((70, 3)) < 0.4)
    values[1:-1][rng.random((68, 3)) < 0.1] = np.nan
    values[30] = np.nan
    return pd.DataFrame(values, pd.date_range("2003-12-25", periods=70), form.ids)


def places_of(form):
    return dict(zip(form.ids, [(-33.45, -70.5), (-3.5, -38.25), (12.0, 8.75)], strict=True))


def write_form(form):
    """The path to read."""
    folder = Path(f"case{len(list(Path().iterdir()))}")
    folder.mkdir()
    for name, rows in _tables(form).items():
        _save(form, folder / name, rows)
    return folder if form.layout == "per_gauge" else next(folder.iterdir())


def _tables(form):
    rain, places = rain_of(form), places_of(form)
    words = [getattr(word, form.case)() for word in WORDS[form.language].split("|")]
    date, year, month, day, station, amount, other, lat, lon, title = words
    suffix = f" ({form.units})" if form.units_in == "header" else ""
    top = [[f"{title} [{form.units}]"], []] if form.units_in == "preamble" else []
    timing = [year, month, day] if form.dates == "three" else [date]
    kept = rain.dropna(how="all") if form.drop_empty_days else rain

    def number(value):
        return f"{value:.8g}".replace(".", form.decimal)

    def cell(mm):
        if np.isnan(mm):
            return form.missing.replace(".", form.decimal)
        return number(mm / MM_PER[form.units]) if mm else form.trace

    def place(site):
        return [*map(number, places[site])] * form.with_places

    located = [lat, lon] * form.with_places
    if form.layout == "wide":
        filler = [""] * (len(timing) - 1)
        top += [[key, *filler, *(place(s)[k] for s in rain)] for k, key in enumerate(located)]
        body = [[*_date(form, t), *map(cell, row)] for t, row in kept.iterrows()]
        return {"rain": [*top, [*timing, *(s + suffix for s in rain)], *_mixed(form, body)]}
    if form.layout == "long":
        body = [
            [site, *place(site), *_date(form, t), "21", cell(kept.at[t, site])]
            for site in rain
            for t in kept.index
        ]
        header = [station, *located, *timing, other, amount + suffix]
        return {"rain": [*top, header, *_mixed(form, body)]}
    if form.layout == "per_gauge":
        return {
            site: [
                *top,
                *([f"{key}: {value}"] for key, value in zip(located, place(site), strict=True)),
                [*timing, amount + suffix, other],
                *_mixed(form, [[*_date(form, t), cell(v), "21"] for t, v in kept[site].items()]),
            ]
            for site in rain
        }
    body = []
    for site in rain:
        for (y, m), days in rain[site].groupby([rain.index.year, rain.index.month]):
            values = days.set_axis(days.index.day).reindex(range(1, 32))
            body.append([site, *place(site), str(y), str(m), *map(cell, values)])
    header = [station, *located, year, month, *(f"{day}{d}{suffix}" for d in range(1, 32))]
    return {"rain": [*top, header, *_mixed(form, body)]}


def _date(form, time):
    if form.dates == "three":
        return [str(time.year), str(time.month), str(time.day)]
    if form.dates == "serial":
        return [str((time - pd.Timestamp("1899-12-30")).days)]
    if form.dates == "named":
        return [f"{time.day} {MONTHS[form.language].split()[time.month - 1]} {time.year}"]
    return [time.strftime(form.dates)]


def _mixed(form, rows):
    if form.repeated_row:
        rows.append(rows[3])
    if form.shuffled:
        np.random.default_rng(form.seed).shuffle(rows)
    if form.empty_rows:
        rows = [[], *rows[:5], [""] * len(rows[0]), *rows[5:], []]
    return rows


def _save(form, stem, rows):
    rows = [[f" {c} " if form.padded else c for c in row] for row in rows]
    if form.container == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(f"{stem}.xlsx")
        return
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if form.quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(
        text, delimiter=form.separator, lineterminator=form.line_end, quoting=quoting
    )
    writer.writerows(rows)
    content = text.getvalue().encode(form.encoding)
    if form.container == "zip":
        with zipfile.ZipFile(f"{stem}.zip", "w") as archive:
            archive.writestr(f"export/{stem.name}.csv", content)
    elif form.container == "gzip":
        Path(f"{stem}.csv.gz").write_bytes(gzip.compress(content))
    else:
        Path(f"{stem}.txt").write_bytes(content)
