"""Made-up files in each provider's format, all of the same four days from 1 February 2001."""
# ruff: noqa: E501

from dataclasses import dataclass, field

from tests.plugins.readers.samples import NAN, write

RAIN = [2.54, 0, NAN, 12.7]
TENTHS = [2.5, 0, NAN, 12.7]


@dataclass
class Sample:
    reader: str
    file: str
    text: str
    site: str
    rain: list = field(default_factory=lambda: TENTHS)
    #: The first day's value of other weather, and the latitude.
    weather: dict = field(default_factory=dict)
    lat: float = NAN
    encoding: str = "utf-8"
    options: dict = field(default_factory=dict)

    def write(self):
        return write(self.text, self.file, self.encoding)


def days(form, *rain):
    """`form` has {d} for the day of the month, {j} for that of the year, and {r} for the rain."""
    return "".join(form.format(d=k, j=31 + k, r=r) + "\n" for k, r in enumerate(rain, 1))


SAMPLES = [
    Sample(
        "dwd",
        "produkt_klima_tag.txt",
        "STATIONS_ID;MESS_DATUM;QN_3;  FM;QN_4; RSK;RSKF; VPM; UPM; TXK; TNK;eor\n"
        + days(
            "   44;2001020{d};  3; 4.5;  3;{r}; 6; 8.0; 81.00; 7.5; -1.5;eor", 2.5, 0, -999, 12.7
        ),
        "44",
        weather={"tasmax": 7.5, "tasmin": -1.5, "vp": 0.8, "hurs": 81, "sfcWind": 4.5},
    ),
    Sample(
        "knmi",
        "etmgeg.txt",
        "# STN      LON(east)   LAT(north)  ALT(m)   NAME\n# 260      5.180     52.100    1.90   De Bilt\n"
        "# RH : in 0.1 mm\n# STN,YYYYMMDD,   FG,   TX,    Q,   RH, EV24\n\n"
        + days("  260,2001020{d},   45,   75,  552,{r},    8", 25, -1, "  ", 127),
        "260",
        weather={"tasmax": 7.5, "rsds": 5.52, "sfcWind": 4.5, "pet": 0.8},
        lat=52.1,
    ),
    Sample(
        "knmi",
        "neerslaggeg.txt",
        "STN,YYYYMMDD,   RD,   SX,\n" + days("550,2001020{d},{r},  997,", 25, 0, "", 127),
        "550",
    ),
    Sample(
        "eccc",
        "en_climate_daily.csv",
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year","Month","Day",'
        '"Max Temp (°C)","Max Temp Flag","Total Rain (mm)","Total Rain Flag","Total Precip (mm)",'
        '"Total Precip Flag"\n'
        + days(
            '"-73.5","45.5","A","702S006","2001-02-0{d}","2001","02","0{d}","7.5","","0.0","",{r}',
            *('"2.5","E"', '"0.0","T"', '"0.0","C"', '"12.7",""'),
        ),
        "702S006",
        weather={"tasmax": 7.5},
        lat=45.5,
    ),
    Sample(
        "gsod",
        "gsod.csv",
        '"STATION","DATE","WDSP","MAX","PRCP","PRCP_ATTRIBUTES"\n'
        + days(
            '"01224099999","2001-02-0{d}"," 10.0","  50.0",{r}',
            *('" 0.10","G"', '" 0.00","G"', '" 0.00","I"', '" 0.50","D"'),
        ),
        "01224099999",
        RAIN,
        {"tasmax": 10, "sfcWind": 5.14444},
    ),
    Sample(
        "gsod",
        "012240-99999-2001.op",
        "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     MXSPD\n"
        + days(
            "012240 99999  2001020{d}    34.2  4    32.0  4   985.9  4   984.3  4   28.0  4   11.2  4 "
            "  15.9  999.9    50.0*   31.8* {r} 999.9  000000",
            *(" 0.10G", " 0.00G", "99.99 ", " 0.50F"),
        ),
        "01224099999",
        RAIN,
        {"tasmax": 10, "tdew": 0},
    ),
    Sample(
        "smhi",
        "smhi.csv",
        "Stationsnamn;Stationsnummer;Stationsnät\nLund;53430;SMHIs stationsnät\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud;Longitud\n"
        "1961-01-01 00:00:00;2020-05-05 01:00:00;43.1;55.7;13.2\n\n"
        "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tidsutsnitt:\n"
        + days(
            "1999-01-01 06:00:01;1999-01-02 06:00:00;2001-02-0{d};{r}",
            *("2.5;G;;Summerat över = 24 timmar", "0.0;G;;", ";G", "12.7;G"),
        ),
        "53430",
        lat=55.7,
    ),
    Sample(
        "meteofrance",
        "Q_67.csv",
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN;FFM;QFFM\n"
        + days("67027001;BELMONT;48.4;7.2;1065;2001020{d};{r};1;-1.5;1;4.5;1", 2.5, 0.0, "", 12.7),
        "67027001",
        weather={"tasmin": -1.5, "sfcWind": 4.5},
        lat=48.4,
    ),
    Sample(
        "bmkg",
        "laporan.csv",
        "ID WMO,: 96745\nLintang,: -6.2\n\nTanggal,Tx,RR\n"
        + days("0{d}-02-2001,31.5,{r}", 2.5, 8888, 9999, 12.7)
        + "\nKeterangan :\n8888: data tidak terukur\n",
        "96745",
        weather={"tasmax": 31.5},
        lat=-6.2,
        options={"dates": "dmy"},
    ),
    Sample(
        "usgs",
        "dv.txt",
        "# retrieved: 2023-10-23 12:05:30 EDT\n#    USGS 0217 A RIVER, GA\n"
        "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
        + days("USGS\t0216\t2001-02-0{d}\t{r}\tA", 194, 180)
        + "#\nagency_cd\tsite_no\tdatetime\t22_00045_00006\t22_00045_00006_cd\n5s\t15s\t20d\t14n\t10s\n"
        + days("USGS\t0217\t2001-02-0{d}\t{r}\tP", "0.10", "0.00", "Eqp", "0.50"),
        "0217",
        RAIN,
    ),
    Sample(
        "jma",
        "data.csv",
        "ダウンロードした時刻：2023/10/20 10:42:41\n\n,札幌,札幌,札幌,札幌,札幌\n"  # noqa: RUF001
        "年月日,最高気温(℃),最高気温(℃),降水量の合計(mm),降水量の合計(mm),降水量の合計(mm)\n"
        ",,品質情報,,現象なし情報,品質情報\n"
        + days("2001/2/{d},7.5,8,{r}", "2.5,0,8", "0,1,8", "99,0,2", "12.7,0,5"),
        "札幌",
        weather={"tasmax": 7.5},
        encoding="cp932",
    ),
    Sample(
        "hobo",
        "logger.csv",
        '"Plot Title: A03"\n"#","Date Time, GMT-06:00","Event, Event (LGR S/N: 1)","End Of File"\n'
        "1,01/31/01 17:00:00,0.00,\n2,02/01/01 04:26:57,1.00,\n3,02/01/01 04:42:03,2.00,\n"
        "4,02/04/01 23:59:03,3.00,\n5,02/05/01 10:00:00,3.00,Logged\n",
        "A03",
        [0.4, 0, 0, 0.2],
        options={"tip": 0.2},
    ),
    Sample(
        "camels",
        "01013500_lump_cida_forcing_leap.txt",
        "  46.84\n 353.00\n2260093113\n"
        "Year Mnth Day Hr\tdayl(s)\tprcp(mm/day)\tsrad(W/m2)\tswe(mm)\ttmax(C)\ttmin(C)\tvp(Pa)\n"
        + days(
            "2001 02 0{d} 12\t43200.00\t{r}\t200.00\t0.00\t7.50\t-1.50\t800.00", 2.5, 0, -999, 12.7
        ),
        "01013500",
        weather={"tasmax": 7.5, "rsds": 8.64, "vp": 0.8},
        lat=46.84,
    ),
    Sample(
        "rclimdex",
        "sydney.txt",
        days("2001 2 {d} {r} 23.5 18.5", 2.5, 0, -99.9, 12.7, 0, 0),
        "sydney",
        [*TENTHS, 0, 0],
        {"tasmax": 23.5, "tasmin": 18.5},
    ),
    Sample(
        "dssat",
        "UFGA0101.WTH",
        "*WEATHER DATA : Gainesville\n\n@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
        "  UFGA   29.630  -82.370    10  20.9  13.0  2.00  3.00\n@DATE  SRAD  TMAX  TMIN  RAIN  WIND\n"
        "01032   5.5  17.5 -11.5   2.5 172.8\n! A remark\n01033   5.5N 17.5 -11.5   0.0 172.8\n"
        "01034   5.5  17.5 -11.5 -99.0\n01035        17.5 -11.5  12.7 172.8\n",
        "UFGA",
        weather={"tasmin": -11.5, "rsds": 5.5, "sfcWind": 2},
        lat=29.63,
    ),
    Sample(
        "apsim",
        "dalby.met",
        "[weather.met.weather]\n!extracted on 2020-05-01\nlatitude = -27.18 (DECIMAL DEGREES)\n"
        "tav = 19.1 (oC) ! annual average\n\nsite year  day radn  maxt   mint  rain  evap    vp   code\n"
        " ()   ()   () (MJ/m^2) (oC)  (oC)  (mm)  (mm) (hPa)     ()\n"
        + days("DALB 2001 {j} 24.0 31.5 18.5 {r} 8.2 20.3 300070", 2.5, 0, -99, 12.7),
        "DALB",
        weather={"tasmax": 31.5, "rsds": 24, "vp": 2.03},
        lat=-27.18,
    ),
    Sample(
        "pcse",
        "haarweg.csv",
        "## Site Characteristics\nStation = 'Haarweg'\n"
        "Longitude = 5.67; Latitude = 51.97; Elevation = 7; HasSunshine = False\n"
        "## Daily weather observations\nDAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH\n"
        + days("2001020{d},3500,-1.5,7.5,0.55,3.5,{r},NaN", 2.5, 0, "NaN", 12.7),
        "haarweg",
        weather={"tasmax": 7.5, "rsds": 3.5, "vp": 0.55},
        lat=51.97,
    ),
    Sample(
        "cabo",
        "NL1.001",
        "* Station: Haarweg\n*----\n   5.67  51.97     7. -0.18 -0.55\n-999 2001  32 1 1 1 1 1 1\n"
        "   1 2001  32 1 1 1 1 3 3\n"
        + days("   1 2001  {j}  2200.   2.0   9.5   0.730   3.5 {r}", 2.5, 0.0, "-99.", 12.7),
        "NL1",
        weather={"tasmax": 9.5, "rsds": 2.2},
        lat=51.97,
    ),
    Sample(
        "aquacrop",
        "Tunis.PLU",
        "Tunis\n  1 : Daily records (1=daily)\n  1 : First day of record\n  2 : First month of record\n"
        "2001 : First year of record\n\n  Total Rain (mm)\n=======\n 2.5\n 0.0\n -99\n 12.7\n",
        "Tunis",
    ),
    Sample(
        "swat",
        "pcp1.pcp",
        "Station  p1,\nLati    36.6\nLong   -82.0\nElev     551\n"
        + days("2001{j:3d}{r}", "002.5", "000.0", "-99.0", "012.7"),
        "p1",
        lat=36.6,
    ),
    Sample(
        "swat",
        "north.pcp",
        "A title\nnbyr tstep lat lon elev\n 1 0 36.600 -82.000 551.000\n"
        + days("2001  {j}  {r}", 2.5, 0.0, -99.0, 12.7),
        "north",
        lat=36.6,
    ),
    Sample("swat", "p1.txt", "20010201\n2.5\n0\n-99\n12.7\n", "p1"),
]
