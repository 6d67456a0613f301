"""The weather beside rain: what files call each quantity, and how a day's value is made."""

import re
from dataclasses import dataclass
from functools import lru_cache

from rainlab_readers.vocabulary import is_about_a_value, is_other_variable, words

RAIN = "pr"
_AIR = "(?:air|aire|daily|diaria|2m|2)*"
_TEMPERATURE = f"{_AIR}(?:t|tas|temp|temperatur[ae]?){_AIR}"
_MEAN = "(?:mean|avg|average|media|daily|diaria)*"
_UNITS = "(?:c|f|k|degc|degf|oc|mm|mmd|mj|mjm2|wm2|ms|kmh|pct|percent|kpa|hpa|pa)?"


@dataclass(frozen=True)
class Quantity:
    #: Matches a whole name, folded and without its brackets, spaces and prepositions.
    names: str
    #: How sub-daily values make a day's: sum, mean, max or min.
    daily: str
    standard_name: str = ""


WEATHER = {
    "tasmax": Quantity(
        f"tx|tmmx|maxt|mx2t|{_TEMPERATURE}max(?:imum|ima)?|max(?:imum|ima)?{_TEMPERATURE}", "max"
    ),
    "tasmin": Quantity(
        f"tn|tmmn|mint|mn2t|{_TEMPERATURE}min(?:imum|ima)?|min(?:imum|ima)?{_TEMPERATURE}", "min"
    ),
    "tdew": Quantity(
        f"tdew|tdps|t2mdew|d2m|dewp|{_MEAN}dewpoint(?:temp|temperature)?(?:2m)?{_MEAN}",
        "mean",
        "dew_point_temperature",
    ),
    "rsds": Quantity(
        "rsds|ssrd|srad|radn|rad|rs|irrad|qq|solar|allskysfcswdwn|(?:daily)?(?:global|solar|shortwave)*"
        "(?:radiation|radiacion|radiacao|rad|exposure)(?:solar|global|sum)*",
        "sum",
        "surface_downwelling_shortwave_flux_in_air",
    ),
    "hurs": Quantity(
        f"{_MEAN}(?:hurs|rh|rhum|hu|(?:rel|relative)?(?:humidity|humedad|umidade)(?:relativa)?)"
        f"(?:2m)?{_MEAN}",
        "mean",
        "relative_humidity",
    ),
    "vp": Quantity("vp|vap|vapr|ea|vapou?rpressure", "mean", "water_vapor_partial_pressure_in_air"),
    "sfcWind": Quantity(
        f"{_MEAN}(?:sfcwind|wind|windspeed|ws|wspd|awnd|u2|(?:velocidade?)?vi?ento)(?:2m|10m)?{_MEAN}",
        "mean",
        "wind_speed",
    ),
    "pet": Quantity(
        "pet|et0|eto|etp|evspsblpot|referenceet|(?:et0fao|potential|reference)?"
        "evapotranspira(?:tion|cion|cao)(?:potencial)?|potentialevaporation",
        "sum",
        "water_potential_evaporation_flux",
    ),
}


@lru_cache(maxsize=1 << 12)
def quantity_of(name: str) -> str | None:
    """The weather that a column, sheet, file or variable is named for, and for nothing else."""
    if is_about_a_value(name):
        return None
    joined = "".join(words(name))
    return next(
        (k for k, q in WEATHER.items() if re.fullmatch(f"(?:{q.names}){_UNITS}", joined)), None
    )


def is_other_weather(name: str) -> bool:
    """Whether a name rules out rain. Two letters, such as RS, may as well be a gauge's."""
    return is_other_variable(name) or (len(name) > 2 and quantity_of(name) is not None)


def gauge_beside(name: str, quantity: str) -> str | None:
    """The gauge in a name such as `tmax_Faro` or `Faro tmax`."""
    for pattern in (r"(?P<what>[^\W_]+)[_ .-]+(?P<id>.+)", r"(?P<id>.+)[_ .-](?P<what>[^\W_]+)"):
        if (match := re.fullmatch(pattern, name)) and quantity_of(match["what"]) == quantity:
            return None if is_about_a_value(name) else match["id"]
    return None


def daily_rule(quantity: str) -> str:
    return "sum" if quantity == RAIN else WEATHER[quantity].daily
