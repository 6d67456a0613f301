import pytest

import rainlab
from tests.plugins.readers.samples import NAN, assert_record, read, refusal, write

GAUGE = "USW00094728"
#: Tenths of a mm, the measurement flag and the quality flag.
GHCN_DAYS = [
    (25, "", ""),
    (0, "T", ""),
    (0, "P", ""),
    (9000, "", "O"),
    (-9999, "", ""),
    (3, "", ""),
]
GHCN_MM = {GAUGE: [2.5, 0, 0, NAN, NAN, 0.3]}


def dly_line(element):
    days = GHCN_DAYS + [(-9999, "", "")] * 25
    return f"{GAUGE}200102{element}" + "".join(f"{v:5d}{m:1}{q:1} " for v, m, q in days)


def test_ghcn_dly():
    assert_record(
        read(f"{dly_line('TMAX')}\n{dly_line('PRCP').rstrip()}\n"), "2001-02-01", **GHCN_MM
    )
    assert "line 2" in refusal(f"{dly_line('TMAX')}\n{dly_line('PRCP')[:100]}\n")
    assert "PRCP is absent" in refusal(dly_line("TMAX"))


@pytest.mark.parametrize(
    "header", ["", "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"]
)
def test_ghcn_csv_by_station(header):
    rows = [
        f"{GAUGE},200102{day:02d},{element},{value},{m},{q},7,0700\n"
        for day, (value, m, q) in enumerate(GHCN_DAYS, 1)
        for element in ("TMAX", "PRCP")
    ]
    assert_record(read(header + "".join(rows)), "2001-02-01", **GHCN_MM)


def test_ghcn_csv_with_a_column_for_each_element():
    header = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"\n'
    rows = [
        f'"{GAUGE}","2001-02-{day:02d}","40.75","-74.0","42.7","PARK, NY US","{v:5d}","{m},{q},7"\n'
        for day, (v, m, q) in enumerate(GHCN_DAYS, 1)
    ]
    record = read(header + "".join(rows))
    assert_record(record, "2001-02-01", **GHCN_MM)
    assert (record.rain["name"].item(), record.rain["lon"].item()) == ("PARK, NY US", -74)


def test_cdo_never_assumes_its_units():
    content = f'"STATION","NAME","DATE","PRCP","TMAX"\n"{GAUGE}","PARK","2018-01-01","0.50","48"\n'
    assert "data.units=in" in refusal(content)
    assert_record(read(content, units="in"), "2018-01-01", **{GAUGE: [12.7]})


def test_an_ecad_folder_brings_its_own_site_table(caplog):
    for site, columns, prefix in ((32, "STAID, SOUID", "32, 101"), (33, " SOUID", "102")):
        days = [("01", 15, 0), ("02", 40, 1), ("03", -9999, 9), ("04", 0, 0)]
        rows = "".join(f"   {prefix},194503{day},{rr:5d},    {q}\n" for day, rr, q in days)
        top = f"This is the series of station TOWN {site}, FRANCE (STAID: {site})\n\n"
        write(f"{top}{columns},    DATE,   RR, Q_RR\n{rows}", f"eca/RR_STAID0000{site}.txt")
    write(
        "FILE FORMAT:\n\nSTAID,STANAME   ,CN,      LAT,       LON,HGHT\n\n"
        "   32,BOURGES   ,FR,+47:03:36,+002:21:00, 161\n   33,BREST,FR,+48:30:00,-000:30:00,94\n",
        "eca/stations.txt",
    )
    write("Elements are described here.\n", "eca/elements.txt")
    record = rainlab.read("eca")
    assert_record(record, "1945-03-01", **{site: [1.5, NAN, NAN, 0] for site in ("32", "33")})
    assert record.rain["lat"].values == pytest.approx([47.06, 48.5])
    assert record.rain["lon"].values == pytest.approx([2.35, -0.5])
    assert "no rain was recognised: elements.txt" in caplog.text


def test_funceme_codes_are_not_rain_and_namesakes_stay_apart():
    days = ";".join(f"Dia{day}" for day in range(1, 32))
    month = ";".join(["4.0", "999.0", *["0.0"] * 26, *["888.0"] * 3])
    record = read(
        f"Municipios;Postos;Latitude;Longitude;Anos;Meses;Total;{days}\n"
        f"Crato;CRATO;-7.25;-39.5;1981;2;4.0;{month}\nIcó;CRATO;0;0;1981;2;4.0;{month}\n"
    )
    values = [4, NAN, *[0] * 26]
    assert_record(record, "1981-02-01", **{"CRATO": values, "CRATO (Icó)": values})
    assert record.rain["lat"].values == pytest.approx([-7.25, NAN], nan_ok=True)


def test_hidroweb_prefers_the_checked_month(caplog):
    names = [f"Chuva{day:02d}{end}" for end in ("", "Status") for day in range(1, 32)]
    rows = [
        f"3154006;{level};01/03/2001;9,9;{first}{';0,0' * 30};4;0{';1' * 29};\n"
        for level, first in ((2, "7,5"), (1, "75,0"))
    ]
    header = f"Versão Web 3.0\n\nEstacaoCodigo;NivelConsistencia;Data;Total;{';'.join(names)}\n"
    record = read(header + "".join(rows))
    assert_record(record, "2001-03-01", **{"03154006": [7.5, NAN, *[0] * 29]})
    assert "1 value(s) that Hidroweb marks as the total of several days" in caplog.text


def test_inmet_has_its_rain_in_one_of_two_rows():
    record = read(
        "BDMEP - INMET\nEstação           : CARACOL - PI (OMM: 82976)\nLatitude  (graus) : -9.25\n"
        "Longitude (graus) : -43.5\nInicio de operação: 03/10/1975\n"
        "Estacao;Data;Hora;Precipitacao;TempMaxima;\n82976;13/10/1975;0000;;35.4;\n"
        "82976;13/10/1975;1200;3.5;;\n82976;14/10/1975;0000;;35.8;\n82976;14/10/1975;1200;0;;\n"
    )
    assert_record(record, "1975-10-13", **{"82976": [3.5, 0]})
    assert record.rain["lon"].item() == -43.5
