"""The exports of national weather and water services."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pandas as pd

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.providers.provider import GAP, NUMBER, Column, Flag, Provider, header_with
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.text import opening


class Dwd(Provider):
    """Deutscher Wetterdienst: the `produkt` files of its Climate Data Center."""

    name = "dwd"
    header = header_with("STATIONS_ID", "MESS_DATUM")
    layout = Layout(date_headers="MESS_DATUM")
    columns = {
        "pr": Column("RSK?|R1|RWS_10|NIEDERSCHLAGSHOEHE", "mm"),
        "tasmax": Column("TXK|LUFTTEMPERATUR_MAXIMUM", "degC"),
        "tasmin": Column("TNK|LUFTTEMPERATUR_MINIMUM", "degC"),
        "rsds": Column("FG_STRAHL", "J/cm2"),
        "hurs": Column("UPM|REL_FEUCHTE", "%"),
        "vp": Column("VPM|DAMPFDRUCK", "hPa"),
        "sfcWind": Column("FM|WINDGESCHWINDIGKEIT", "m/s", height=10),
    }

    def recognises(self, path: Path) -> bool:
        return super().recognises(path) or self._is_metadata(path)

    def texts(self, path: Path, options: DataOptions, notes: Notes) -> dict[str, str]:
        return {} if self._is_metadata(path) else super().texts(path, options, notes)

    def read_sites(self, path: Path, options: DataOptions) -> pd.DataFrame | None:
        """The last of a station's places."""
        if not path.name.startswith("Metadaten_Geographie"):
            return None
        row = rf"(?m)^ *(\d+); *({NUMBER}); *({NUMBER}); *({NUMBER});[^;]*;[^;]*;(.*)"
        sites = {
            site: {"elevation": float(z), "lat": float(y), "lon": float(x), "name": name.strip()}
            for site, z, y, x, name in re.findall(row, opening(path).replace(",", "."))
        }
        return pd.DataFrame.from_dict(sites, orient="index") if sites else None

    def _is_metadata(self, path: Path) -> bool:
        """A download has these beside its values. Their dates are those of instruments."""
        return path.is_file() and bool(re.match(r"Metadaten_\w+_\d+", path.name))


class Knmi(Provider):
    """KNMI's weather stations and rain gauges: tenths, and -1 for a trace."""

    name = "knmi"
    header = rf'^[# "]*STN{GAP}YYYYMMDD\b'
    layout = Layout(date_headers="YYYYMMDD|HH?")
    site = (
        rf"^# *(?P<id>\d+):? +(?P<lon>{NUMBER}) +(?P<lat>{NUMBER}) +(?P<elevation>{NUMBER}) +"
        r"(?P<name>[^\n,;\t]*)",
    )
    columns = {
        "pr": Column("RH|RD", "0.1 mm", trace=(-1,)),
        "tasmax": Column("TX", "0.1 degC"),
        "tasmin": Column("TN", "0.1 degC"),
        "rsds": Column("Q", "J/cm2"),
        "hurs": Column("UG", "%"),
        "sfcWind": Column("FG", "0.1 m/s", height=10),
        "pet": Column("EV24", "0.1 mm"),
    }


_CANADA = {
    "M": Flag("missing", "missing"),
    "[CL]": Flag("missing", "rain of unknown amount"),
    "T": Flag("dry", "a trace"),
    "[AF]": Flag("total", "accumulated"),
    r"\^": Flag("doubtful", "based on incomplete data"),
}


class EnvironmentCanada(Provider):
    """Environment and Climate Change Canada: total precipitation, which includes snow."""

    name = "eccc"
    header = (
        header_with("Date/Time|Date/Heure", r"Total Precip Flag|Précip\. tot\. Indicateur")
        + "|"
        + header_with("LOCAL_DATE", "TOTAL_PRECIPITATION")
    )
    layout = Layout(date_headers="Date/Time|Date/Heure|LOCAL_DATE")
    site = (
        rf'^"?(?:Station Name|Nom de la Station){GAP}(?P<name>[^"\n\t;]+?)[",]*$',
        rf'^"?(?:Climate Identifier|Identification Climat){GAP}(?P<id>\w+)',
        rf'^"?Latitude{GAP}(?P<lat>{NUMBER})',
        rf'^"?Longitude{GAP}(?P<lon>{NUMBER})',
        rf'^"?(?:Elevation|Altitude){GAP}(?P<elevation>{NUMBER})',
    )
    columns = {
        "pr": (
            Column(r"Total Precip \(mm\)", "mm", flag_header="Total Precip Flag", flags=_CANADA),
            Column(
                r"Précip\. tot\. \(mm\)", "mm", flag_header="Précip. tot. Indicateur", flags=_CANADA
            ),
            Column("TOTAL_PRECIPITATION", "mm", flag_header="{}_FLAG", flags=_CANADA),
            Column(r"Total Rain \(mm\)", "mm", flag_header="Total Rain Flag", flags=_CANADA),
        ),
        "tasmax": Column(r"(Max Temp|Temp max\.) ?\(.*\)|MAX_TEMPERATURE", "degC"),
        "tasmin": Column(r"(Min Temp|Temp min\.) ?\(.*\)|MIN_TEMPERATURE", "degC"),
    }


class Smhi(Provider):
    """SMHI's open data: a value belongs to its representative day."""

    name = "smhi"
    header = header_with(r"Nederb\S{1,2}rdsm\S{1,2}ngd", "Kvalitet")
    layout = Layout(date_headers=r"Representativt? \w+|Datum|Tid \(UTC\)")
    site = (
        r"^Stationsnamn.*\n(?P<name>[^;,\t]+)[;,\t](?P<id>\d+)",
        rf"^[\d: -]+[;,\t][\d: -]+[;,\t](?P<elevation>{NUMBER})[;,\t](?P<lat>{NUMBER})[;,\t]"
        rf"(?P<lon>{NUMBER})",
    )
    columns = {
        "pr": Column(
            r"Nederb\S+ngd",
            "mm",
            trace=(-1,),
            flag_header="Kvalitet",
            flags={"Y": Flag("doubtful", "suspect, aggregated or only roughly checked")},
        )
    }


def _french(header: str, units: str, height: float | None = None) -> Column:
    flags = {"2": Flag("doubtful", "doubtful")}
    return Column(header, units, flag_header="Q{}", flags=flags, height=height)


class MeteoFrance(Provider):
    """Météo-France's daily and hourly climatological data."""

    name = "meteofrance"
    header = header_with("NUM_POSTE|POSTE", "AAAAMM(?:JJ)?(?:HH)?|DATE", "RR1?|TN|GLOT")
    layout = Layout(date_headers="AAAAMM(JJ)?(HH)?|DATE")
    columns = {
        "pr": _french("RR1?", "mm"),
        "tasmax": _french("TX", "degC"),
        "tasmin": _french("TN", "degC"),
        "rsds": _french("GLOT", "J/cm2"),
        "hurs": _french("UM", "%"),
        "vp": _french("TSVM", "hPa"),
        "sfcWind": _french("FFM", "m/s", height=10),
        "pet": (_french("ETPMON", "mm"), _french("ETPGRILLE", "mm")),
    }


class Bmkg(Provider):
    """Indonesia's BMKG: 8888 is a trace, and 9999 is missing."""

    name = "bmkg"
    header = header_with("Tanggal", "RR")
    layout = Layout(date_headers="Tanggal")
    site = (
        r"^\W*ID WMO[\s:,;]+(?P<id>\d+)",
        r"^\W*Nama Stasiun[\s:,;]+(?P<name>[^\t\n,;]+)",
        rf"^\W*Lintang[\s:,;]+(?P<lat>{NUMBER})",
        rf"^\W*Bujur[\s:,;]+(?P<lon>{NUMBER})",
        rf"^\W*Elevasi[\s:,;]+(?P<elevation>{NUMBER})",
    )
    columns = {
        "pr": Column("RR", "mm", missing=(9999, "-"), trace=(8888,)),
        "tasmax": Column("TX", "degC", missing=(8888, 9999)),
        "tasmin": Column("TN", "degC", missing=(8888, 9999)),
        "hurs": Column("RH_AVG", "%", missing=(8888, 9999)),
        "sfcWind": Column("FF_AVG", "m/s", missing=(8888, 9999)),
    }


_USGS_REASONS = ("Eqp", "Dis", "Ssn", "Ice", "Mnt", "Bkw", "Dry", "Fld", "Pr", "Rat", "Tst", "ZFl")
_US_ZONES = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}


class Usgs(Provider):
    """The US Geological Survey's RDB tables: parameter 00045, in inches."""

    name = "usgs"
    header = rf'^"?agency_cd{GAP}site_no{GAP}datetime'
    layout = Layout(date_headers="datetime")
    site = (r"^# +USGS (?P<id>\d+) (?P<name>[^\t\n]+)",)
    columns = {
        "pr": Column(r"(\w+_)?00045(_00006)?", "in", missing=_USGS_REASONS),
        "tasmax": Column(r"\w+_00020_00001", "degC", missing=_USGS_REASONS),
        "tasmin": Column(r"\w+_00020_00002", "degC", missing=_USGS_REASONS),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        """Each site has a header of its own, and then a row of column widths."""
        text = re.sub(r"(?m)^\d+s\W+\d+s\W.*", "", text)
        text = re.sub(
            r"(?<=\d\d:\d\d)(?=\t(AK|[AECMPH])([SD])T\t)",
            lambda zone: f"{_US_ZONES[zone[1]] + (zone[2] == 'D'):+03d}:00",
            text,
        )
        starts = [match.start() for match in re.finditer(self.header, text, re.MULTILINE)] or [0]
        for start, end in pairwise([*starts, len(text)]):
            above = re.sub(r"(?m)^[^#\n].*", "", text[:start])
            if re.search(r"\n[^#\n]*\d{4}", text[start:end]):
                yield from super().sections(above + text[start:end], path)


_JAPAN = {
    "[01]": Flag("missing", "not observed"),
    "2": Flag("missing", "doubtful"),
    "4": Flag("doubtful", "based on too few observations"),
}


def _japanese(header: str, units: str) -> Column:
    return Column(rf"{header}\([^()]*\) @[^@]*", units, flag_header="{} @品質情報", flags=_JAPAN)


class Jma(Provider):
    """The Japan Meteorological Agency's downloads, with a header of several rows."""

    name = "jma"
    encoding = "cp932"
    signature = r'\A"?ダウンロードした時刻'
    header = r'^"?(年月日時?|年月?)"?[,;\t]'
    layout = Layout(date_headers="年月日時?|年月|年|月|日|時")
    columns = {
        "pr": _japanese("降水量(の合計)?", "mm"),
        "tasmax": _japanese("最高気温", "degC"),
        "tasmin": _japanese("最低気温", "degC"),
        "rsds": _japanese("合計全天日射量", "MJ/m2"),
        "hurs": _japanese("平均湿度", "%"),
        "vp": _japanese("平均蒸気圧", "hPa"),
        "sfcWind": _japanese("平均風速", "m/s"),
    }

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        """The row above the header names the stations, and those below tell values from flags."""
        row = next((k for k, cells in enumerate(table.above) if cells[:2] == table.header[:2]), 0)
        rows = [cells + [""] * len(table.header) for cells in table.above[max(row - 1, 0) :]]
        header = [
            " @".join([name, rows[0][k], *filter(None, (below[k] for below in rows[2:]))])
            for k, name in enumerate(table.header)
        ]
        sites = {k: {"id": rows[0][k]} for k in range(len(header))}
        table = replace(table, header=header, column_sites=sites)
        return super().prepare(table, quantity, options, notes)


class Hobo(Provider):
    """Onset's HOBO event loggers, which count the tips of a bucket."""

    name = "hobo"
    header = rf'^"?#{GAP}Date.*GMT.*\b(Events?|Rain\w*)\b'
    layout = Layout(date_headers=r"(Date|Time|Date Time)(\W+GMT.*)?")
    site = (r'^"?Plot Title: *(?P<id>[^"\n,;\t]+)',)
    columns = {
        "pr": Column(r"(?!.*\b(Temp|Batt|Coupler|Host|Stopped|End Of)\b).*(Event|Rain).*", None)
    }

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        prepared = super().prepare(table, quantity, options, notes)
        if prepared and not options.tip and not options.units:
            raise RainlabError(
                f"{table.source} has a row for each tip of a bucket, and does not say its size. "
                "Set data.tip to the mm per tip, such as data.tip=0.2 or data.tip=0.254."
            )
        return prepared
