"""What headers mean in English, Spanish and Portuguese."""

import re
import unicodedata
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MONTH_NAMES = (
    "january enero janeiro",
    "february febrero fevereiro",
    "march marzo marco",
    "april abril",
    "may mayo maio",
    "june junio junho",
    "july julio julho",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro",
    "november noviembre novembro",
    "december diciembre dezembro",
)
MONTHS = {
    form: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for form in (name, name[:3])
}

_SITE = "(?:stations?|sta|stn|site|gau?ge|raingauge|climate|estacion|estacao|postos?|pluviometro)"
_CODE = "(?:id|code|cod|codigo|number|numero|num|no|nr|clave)"
_NAME = "(?:name|nombre|nome)"
# Each matches a whole header, folded and without its brackets, spaces and prepositions.
_ROLES = {
    "date": "(?:obs|observation|local|valid|mess)?(?:dates?|fecha|data|datum|datetime|timestamp)"
    "(?:time|hora|medicao|medicion|observacion|leitura|utc|local)?|yyyymmdd|yyyymm|validtime",
    "year": "years?|yr|yyyy|anos?|anio|agno|anno",
    "month": "months?|mon|mo|mes|meses",
    "day": "days?|dy|dd|dias?|daymonth",
    "day_of_year": "doy|dayyear|yday|jday|julianday|diajuliano|diaano",
    "hour": "(?:time|hour|hora|hhmm)(?:utc|local|medicao)?",
    "minute": "minutes?|minutos?",
    "id": f"{_SITE}{_CODE}?|{_CODE}{_SITE}|(?:omm|wmo){_CODE}|{_CODE}(?:omm|wmo)|bureau.*number",
    "code": f"{_CODE}|location|localidad|localidade",
    "name": f"{_SITE}?{_NAME}|{_NAME}{_SITE}",
    "lat": f"{_SITE}?(?:lat|latitude|latitud)(?:dd|deg|degrees|dec|decimal|n)?",
    "lon": f"{_SITE}?(?:lon|long|lng|longitude|longitud)(?:dd|deg|degrees|dec|decimal|e)?",
    "elevation": f"{_SITE}?(?:elev|elevation|elevacion|alt|altitude?|altura|cota|height|hght)"
    "(?:m|msnm|masl|ft)?",
    "units": "units?|unidad|unidades?",
    "element": "element|elemento|variable|variavel|parameter|(?:id)?parametro|datatype",
    "member": "(?:ensemble)?member|reali[sz]ation|miembro|membro",
    "summary": "(?:sub|grand|annual)?totals?|totales|sum|suma|soma|mean|average|avg|promedio|media"
    "|max|maximum|maxim[oa]|min|minimum|minim[oa]|count|week|weekday|semana|season",
}
_ROLE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _ROLES.items()))
_PREPOSITIONS = _set("de del da do of the la")

_RAIN = re.compile(
    r"precip\w*|prec|prcp|prectot\w*|rain|rainfall|lluvias?|chuvas?|pluie|pluviometria|niederschlag"
    r"|ppt|pcp|pptn|apcp|prate"
)
#: These may be a gauge's name too.
_SHORT_RAIN = _set("p pr pp rr tp")
_QUALIFIERS = _set(
    "total totals daily diaria diario hourly horaria horario amount sum depth day dia d h hr 24 "
    "24h 24hr 24hs aut acumulada acumulado value valor mm cm m in inch inches pulgadas polegadas "
    "millimetres millimeters milimetros tenths 0 1 10 rate cal water equivalent"
)
_FLAGS = _set("flag flags qc qa qflag mflag sflag attributes status quality probability")
#: These are about a value only alone or beside a word for rain: Gonçalves Dias is a gauge.
_REMARKS = _set(
    "calidad qualidade bandera prob duration duracion duracao hours days dias period source "
    "comment comments notes remarks observaciones observacoes error"
)
_OTHER_VARIABLE = re.compile(
    r"t(max|min|mean|med|avg|air|2m|dew)|tas(max|min)?|temp|temperatur[ae]\w*|temp(max|min)\w*"
    r"|(max|min)temp|humidity|humedad|umidade|pressure|presion|pressao|evapora\w+|evapotrans\w+"
    r"|radiation|radiacion|radiacao|insola\w+|discharge|streamflow|caudal|vazao|windspeed|awnd|snwd"
    r"|snowfall|sunshine"
)
#: Other variables only as a whole header, since Wind River and Snow Hill are gauges.
_OTHER_ALONE = _set(
    "wind viento vento snow nieve flow level nivel rh hr tx tn tg pet et0 eto etp slp psl evap srad"
)


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Lower case, without accents or outer spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def words(header: str) -> list[str]:
    """The words outside brackets."""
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
    if _FLAGS.intersection(parts) or (len(parts) == 1 and parts[0] in _REMARKS):
        return True
    return mentions_rain(header) and (parts[0] == "q" or bool(_REMARKS.intersection(parts)))


def is_other_variable(header: str) -> bool:
    parts = words(header)
    if any(map(_OTHER_VARIABLE.fullmatch, parts)):
        return True
    rest = [word for word in parts[1:] if word not in {"speed", "direction", "dir", *_QUALIFIERS}]
    return bool(parts) and parts[0] in _OTHER_ALONE and not rest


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


def may_be_a_gauge(header: str) -> bool:
    return fold(header) in _SHORT_RAIN


def is_any_value(header: str) -> bool:
    """A header such as `value` or `mm`, which names neither a gauge nor a variable."""
    return all(word in _QUALIFIERS - {"0", "1", "10", "d", "h", "m"} for word in words(header))
