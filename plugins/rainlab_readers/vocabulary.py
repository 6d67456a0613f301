"""What headers mean in English, Spanish and Portuguese, and their main words in other tongues."""

import re
import unicodedata
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MONTH_NAMES = (
    "january enero janeiro januar januari janvier gennaio janv",
    "february febrero fevereiro februar februari fevrier febbraio fevr pebruari",
    "march marzo marco marz maart maret mars mrz mrt",
    "april abril avril aprile",
    "may mayo maio mai mei maggio maj",
    "june junio junho juni juin giugno",
    "july julio julho juli juillet luglio juil",
    "august agosto agustus augustus augusti aout agt ags agst",
    "september septiembre setiembre setembro sept septembre settembre",
    "october octubre outubro oktober octobre ottobre",
    "november noviembre novembro novembre nopember",
    "december diciembre dezembro dezember desember decembre dicembre",
)
MONTHS = {
    form: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for form in (name, name[:3])
    if form != "jui"  # June or July.
}

_SITE = (
    "(?:stations?|sta|stn|site|gau?ge|raingauge|climate|estacion|estacao|postos?|poste|pluviometro"
    "|stazione|stasiun|stasjon)"
)
_CODE = "(?:id|identifier|code|cod|codigo|codice|number|numero|num|no|nr|clave)"
_NAME = "(?:name|nombre|nome|nom|nomusuel|nama|navn)"
# Each matches a whole header, folded and without its brackets, spaces and prepositions.
_ROLES = {
    "date": "(?:obs|observation|local|valid|mess)?(?:dates?|fecha|data|datum|datetime|timestamp"
    r"|tanggal|dato)(?:time|hora|medicao|medicion|observacion|leitura|utc|local)?(?:gmt\d*)?"
    "|yyyymmdd|yyyymm|validtime|aaaammjj(?:hh)?",
    "year": "years?|yr|yyyy|anos?|anio|agno|anno|annee|jahr|jaar|tahun(?:data)?",
    "month": "months?|mon|mnth|mo|mes|meses|mese|mois|monat|maand|bulan",
    "day": "days?|dy|da|dd|dias?|daymonth|jour|giorno|tag|dag|tgl",
    "day_of_year": "doy|dayyear|yday|jday|julianday|diajuliano|diaano",
    "hour": r"(?:time|hour|hora|hhmm|hh)(?:utc|local|medicao|gmt\d*)?",
    "minute": "minutes?|minutos?",
    "id": f"{_SITE}{_CODE}?|{_CODE}{_SITE}|(?:omm|wmo){_CODE}|{_CODE}(?:omm|wmo)|bureau.*number"
    "|stationlocation|indicativo",
    "code": f"{_CODE}|location|localidad|localidade",
    "name": f"{_SITE}?{_NAME}|{_NAME}{_SITE}",
    "lat": f"{_SITE}?(?:lat|latitude|latitud)(?:dd|deg|degrees|dec|decimal|n)?",
    "lon": f"{_SITE}?(?:lon|long|lng|longitude|longitud)(?:dd|deg|degrees|dec|decimal|e)?",
    "elevation": f"{_SITE}?(?:elev|elevation|elevacion|alti?|altitude?|altura|cota|height|hght)"
    "(?:m|msnm|masl|ft)?",
    "units": "units?|unidad|unidades?",
    "element": "element|elemento|variable|variavel|parameter|(?:id)?parametro|datatype",
    "member": "(?:ensemble)?member|reali[sz]ation|miembro|membro",
    "summary": "(?:sub|grand|annual)?totals?|totales|sum|suma|soma|mean|average|avg|promedio|media"
    "|max|maximum|maxim[oa]|min|minimum|minim[oa]|jumlah|rerata|summe|somme|totale|count|week|weekday|semana|season",
}
_ROLE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _ROLES.items()))
_PREPOSITIONS = _set("de del da do of the la")

_RAIN = re.compile(
    r"precip\w*|prec|prcp|prectot\w*|rain|rainfall|lluvias?|chuvas?|pluie|pluviometria|niederschlag"
    r"|ppt|pcp|pptn|apcp|prate|pioggia|piogge|regen|neerslag|nederbord\w*|nedb[oø]r\w*|hujan|opady?"
    r"|niederschlags\w+|srazky|sademaara|降水量|降雨量|雨量|일?강수량|осадки"
    r"|yag[i\u0131]s|csapadek|zrazky|padavine|oborin[ae]|βροχη|βροχοπτωση|опади"
)
#: These may be a gauge's name too.
_SHORT_RAIN = _set("p pr pp rr tp")
_QUALIFIERS = _set(
    "total totals daily diaria diario hourly horaria horario amount sum depth day dia d h hr 24 "
    "24h 24hr 24hs aut acumulada acumulado value valor mm cm m in inch inches pulgadas polegadas "
    "millimetres millimeters milimetros tenths 0 1 10 rate cal water equivalent "
    "avg average mean observed obs curah harian today fall caida medida measured"
)
_FLAGS = _set(
    "flag flags qc qa qflag mflag sflag attributes status quality qualifier qualifiers qual "
    "kvalitet qualitat qualite completeness qcode calificador"
)
#: These are about a value only alone or beside a word for rain: Gonçalves Dias is a gauge.
_REMARKS = _set(
    "calidad qualidade bandera prob duration duracion duracao hours days dias period source "
    "comment comments notes remarks observaciones observacoes error"
)
_OTHER_VARIABLE = re.compile(
    r"t(max|min|mean|med|avg|air|2m|dew)|tas(max|min)?|temp|temperatur[ae]\w*|temp(max|min)\w*"
    r"|(max|min)temp|humidity|humedad|umidade|pressure|presion|pressao|evapora\w+|evapotrans\w+"
    r"|radiation|radiacion|radiacao|insola\w+|discharge|streamflow|caudal|vazao|windspeed|awnd|snwd"
    r"|snowfall|sunshine|temperatuur|temperatur|lufttemperatur|suhu|kelembaban|humidite|umidita"
    r"|heliofania|sonnenschein\w*|windgeschwindigkeit|velocidade?|dewpoint|t2m\w+"
)
#: Other variables only as a whole header, since Wind River and Snow Hill are gauges.
_OTHER_ALONE = _set(
    "wind viento vento snow nieve flow level nivel rh hr tx tn tg pet et0 eto etp slp psl evap "
    "srad sun sol solar vent angin gust gusts cloud clouds ws wspd rad radn hum dew baro"
)
_BESIDE_OTHER = _set(
    "speed direction dir run max min maximum minimum hours hour horas hrs duration brillo cover "
    "kmh km kph mph ms s kt knots pct fall point relative"
)
#: In brackets, these are the units of something that is not rain.
_OTHER_UNITS = re.compile(
    r"[(\[] *(?:(?:°|o|deg\w* ?)[cfk]|%|m/s|km/h|mph|knots|[hk]pa|mbar|hours|m3/s"
    r"|[mk]?[wj]/c?m\^?2\S*)"
    r" *[)\]]"
)


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Lower case, without accents or outer spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", plain).strip()  # Korean syllables are put together again.


def words(header: str) -> list[str]:
    """The words outside brackets."""
    if not header.isascii():
        # Of a header in two scripts, such as 年/Year, the Latin half.
        header = re.sub(r"^[^\0-\u024f]+/(?=[A-Za-z])", "", header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)
    found = re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", fold(spaced)))
    return found[:1] + [word for word in found[1:] if word not in _PREPOSITIONS]


@lru_cache(maxsize=1 << 14)
def role(header: str) -> str | None:
    match = _ROLE.fullmatch("".join(words(header))) if len(header) < 80 else None
    return match.lastgroup if match else None


def is_about_a_value(header: str) -> bool:
    """A flag, a count or a comment."""
    parts = words(header)
    if is_flag(header) or is_period(header) or "probability" in parts:
        return True
    return bool(_REMARKS.intersection(parts)) and (len(parts) == 1 or mentions_rain(header))


def is_flag(header: str) -> bool:
    parts = words(header)
    if len(parts) == 1 or mentions_rain(header):
        is_marked = len(parts) > 1 and (parts[0] == "q" or parts[-1] in ("q", "cd", "code"))
        if is_marked or {"calidad", "qualidade", "bandera"}.intersection(parts):
            return True
    return bool(_FLAGS.intersection(parts))


def is_period(header: str) -> bool:
    """The number of days over which a value was gathered."""
    parts = set(re.findall(r"[^\W_]+", fold(header)))
    is_gathered = any(re.match("period|ac?cumul|accum|measured|covered", word) for word in parts)
    return fold(header) in ("dapr", "period", "ndays", "ob_day_cnt") or (
        is_gathered and bool(parts & {"days", "dias"})
    )


def is_other_variable(header: str) -> bool:
    parts = words(header)
    if any(map(_OTHER_VARIABLE.fullmatch, parts)) or _OTHER_UNITS.search(fold(header)):
        return True
    rest = {word for word in parts if word not in _BESIDE_OTHER and word not in _QUALIFIERS}
    return fold(header) == "hr" or (bool(rest) and rest <= _OTHER_ALONE)


def mentions_other(line: str) -> bool:
    """Whether a line of prose speaks of another quantity."""
    parts = words(line)
    return is_other_variable(line) or any(
        p in _OTHER_ALONE or role(p) == "elevation" for p in parts
    )


def is_rain_word(word: str) -> bool:
    return word in _SHORT_RAIN or bool(_RAIN.fullmatch(word))


def mentions_rain(header: str) -> bool:
    return any(map(is_rain_word, words(header)))


def names_rain(header: str) -> bool:
    """Rain and nothing else: `Precipitation (mm)`, but not `Rain Creek`, `rain_flag` or `P 1`."""
    parts = words(header)
    if parts[:1] == ["p"] and any(map(str.isdigit, parts)):
        return False
    is_numbered = len(parts) == 2 and parts[1] in ("0", "1", "10")
    plain = all(is_rain_word(word) or word in _QUALIFIERS for word in parts)
    return plain and mentions_rain(header) and not is_numbered


def may_be_a_place(header: str) -> bool:
    """Whether a header that mentions rain reads as a name, such as Rain Creek."""
    is_title = all(word[0].isupper() and word[1:].islower() for word in header.split())
    is_plain = not any(word.startswith(("precip", "rainfall")) for word in words(header))
    is_plain = is_plain and role(header) != "id"  # Rain Gauge.
    return " " in header and is_title and is_plain and not re.search(r"[(\[_]", header)


def may_be_a_gauge(header: str) -> bool:
    return fold(header) in _SHORT_RAIN


def is_any_value(header: str) -> bool:
    """A header such as `value` or `mm`, which names neither a gauge nor a variable."""
    return all(word in _QUALIFIERS - {"0", "1", "10", "d", "h", "m"} for word in words(header))
