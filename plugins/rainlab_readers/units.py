"""Units of rain and other weather, as people and CF files write them."""

import re
from dataclasses import dataclass

import numpy as np

from rainlab import RainlabError, Reader
from rainlab_readers.dimensions import ENERGY_PER_AREA, LENGTH, PRESSURE, SPEED, dimensions
from rainlab_readers.quantities import RAIN
from rainlab_readers.vocabulary import fold

_LENGTHS = {
    r"mm|mill?imet(?:er|re|ro)s?|(?:kg|l)(?:/m2|m-2)": 1.0,
    r"cm|centimet(?:er|re|ro)s?": 10.0,
    r"m|met(?:er|re|ro)s?": 1000.0,
    r"in|inch|inches|pulgadas?|polegadas?": 25.4,
}
_PERIODS = {
    r"s|sec|second": 1,
    r"min|minute": 60,
    r"h|hr|hour|hora": 3600,
    r"d|day|dia|24h": 86400,
    r"mon|month|mes": 30 * 86400,
    r"y|yr|year|a|ano": 365 * 86400,
}
_SCALES = {r"0[.,]1|1/10|tenths?|decimas?|decimos?": 0.1, r"0[.,]01|1/100|hundredths?": 0.01}
_FILLERS = re.compile(r"\b(?:of|an?(?= )|de|liquid|water|equivalent)\b|[\s*^_(){}]|\.(?!\d)")
_UNITS = re.compile(
    f"(?P<scale>{'|'.join(_SCALES)})?(?P<length>{'|'.join(_LENGTHS)})(?P<tenth>/10)?"
    f"(?:(?:/|per|por)(?P<per>{'|'.join(_PERIODS)})|(?P<inverse>{'|'.join(_PERIODS)})-1)?"
)
_MASS_PER_AREA = (-2, 0, 1)
_TEMPERATURES = {
    "c|celsius|centigrade": (1, 0),
    "f|fahrenheit": (5 / 9, -160 / 9),
    "k|kelvins?": (1, -273.15),
}
#: The powers of each quantity, and the size of its usual unit.
_USUAL = {"rsds": (ENERGY_PER_AREA, 1e6), "vp": (PRESSURE, 1e3), "sfcWind": (SPEED, 1)}


@dataclass(frozen=True)
class Units:
    #: The size in mm, or in the usual units of other weather.
    mm: float
    #: The seconds that a rate refers to. None for an amount in each time step.
    per: int | None = None
    offset: float = 0

    def factor(self, step: int = 86400) -> float:
        """To mm in a time step of this many seconds."""
        return self.mm * (step / self.per if self.per else 1)

    def convert(self, values: np.ndarray, step: int = 86400) -> np.ndarray:
        return values * self.factor(step) + self.offset


def parse_units(text: str) -> Units | None:
    match = _UNITS.fullmatch(_FILLERS.sub("", fold(text).replace("−", "-").replace("_", " ")))
    if not match:
        if not re.search(r"/|[-−⁻]|\bper\b", text):
            return None
        return _amount(text, LENGTH, 1e-3) or _amount(text, _MASS_PER_AREA, 1)

    def meaning(word: str | None, table: dict[str, float] | dict[str, int]) -> float:
        return next((v for k, v in table.items() if word and re.fullmatch(k, word)), 0)

    scale = meaning(match["scale"], _SCALES) or (0.1 if match["tenth"] else 1)
    per = int(meaning(match["per"] or match["inverse"], _PERIODS))
    return Units(scale * meaning(match["length"], _LENGTHS), per or None)


def _amount(text: str, powers: tuple[int, ...], usual: float) -> Units | None:
    """Units of an amount with these powers of length, time and mass, or of its rate."""
    found = dimensions(text)
    if found and found.powers == powers:
        return Units(found.size / usual)
    if found and found.powers == (powers[0], powers[1] - 1, powers[2]):
        per = max(round(1 / found.seconds), 1)
        return Units(found.size * per / usual, per)
    return None


def weather_units(text: str, quantity: str) -> Units | None:
    if quantity == "pet":
        return parse_units(text)
    if quantity == "hurs":
        sizes = {"%": 1, "percent": 1, "pct": 1, "1": 100, "fraction": 100, "0-1": 100}
        return Units(sizes[fold(text)]) if fold(text) in sizes else None
    if quantity in _USUAL:
        units = _amount(text, *_USUAL[quantity])
        return None if units and units.per and quantity != "rsds" else units
    for names, (size, offset) in _TEMPERATURES.items():
        if match := re.fullmatch(
            rf"(0\.1)?[ _]*(?:deg(?:rees?)?|°|o)?[ _.]*(?:{names})", fold(text)
        ):
            return Units(size * float(match[1] or 1), None, offset)
    return None


def require_units(text: str, source: object, quantity: str = RAIN) -> Units:
    if quantity != RAIN:
        if found := weather_units(text, quantity):
            return found
        raise RainlabError(
            f"'{text}' are not units of {quantity} ({source}). Set its units to ones such as "
            f"{Reader.weather_units[quantity]}, or choose another variable."
        )
    units = parse_units(text)
    if units is None:
        raise RainlabError(
            f"'{text}' are not units of rain ({source}). Choose the rain with data.variable, or "
            "set data.units to one such as mm, in, m, 0.1mm, mm/h or kg/m2/s."
        )
    if (units.per or 0) > 86400:
        raise RainlabError(
            f"{source} is not daily: its units are {text}. If the label is wrong, set data.units."
        )
    return units
