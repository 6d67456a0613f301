"""Units as a product of powers, however they are spelled: `kg s-1 m-2`, `mm/3hr`, `MJ/m^2/day`.

Pint reads `mm/3hr` as mm/3 times hours and `mb` as millibarns, and knows no CF exponents.
"""

import re
from typing import NamedTuple

import numpy as np

from rainlab_readers.vocabulary import fold

LENGTH, TIME, MASS = (1, 0, 0), (0, 1, 0), (0, 0, 1)
SPEED, PRESSURE = (1, -1, 0), (-1, -2, 1)
_ENERGY, _POWER = (2, -2, 1), (2, -3, 1)
ENERGY_PER_AREA = (0, -2, 1)
#: Longer spellings come before those that they begin with.
_UNITS = {
    r"mill?imet(?:er|re|ro)s?|mm": (1e-3, LENGTH),
    r"centimet(?:er|re|ro)s?|cm": (1e-2, LENGTH),
    r"knots?|kts?|kn": (1852 / 3600, SPEED),
    r"mph": (0.44704, SPEED),
    r"kmh|kph": (1 / 3.6, SPEED),
    r"km": (1e3, LENGTH),
    r"inch(?:es)?|in": (0.0254, LENGTH),
    r"minutes?|mins?": (60, TIME),
    r"millibars?|mbar|mb|hpa": (100, PRESSURE),
    r"months?|mon": (30 * 86400, TIME),
    r"mj": (1e6, _ENERGY),
    r"met(?:er|re|ro)s?|m": (1, LENGTH),
    r"seconds?|sec|s": (1, TIME),
    r"hours?|horas?|hrs?|h": (3600, TIME),
    r"days?|dias?|d": (86400, TIME),
    r"years?|yr": (365 * 86400, TIME),
    r"kg": (1, MASS),
    r"kpa": (1e3, PRESSURE),
    r"pa": (1, PRESSURE),
    r"kwh|kw-hr": (3.6e6, _ENERGY),
    r"wh": (3600, _ENERGY),
    r"kj": (1e3, _ENERGY),
    r"j": (1, _ENERGY),
    r"cal": (4.184, _ENERGY),
    r"langleys?|ly": (41840, ENERGY_PER_AREA),
    r"watts?|w": (1, _POWER),
}
_TERM = re.compile(
    r" *(?P<slash>/)? *(?P<count>\d*\.?\d+(?:e-?\d+)?)?[ -]?"
    f"(?P<unit>{'|'.join(_UNITS)})" + r"(?P<power>-\d|[23](?![\d]))?"
)


class Dimensions(NamedTuple):
    #: The size in metres, seconds and kilograms.
    size: float
    #: The powers of length, time and mass.
    powers: tuple[int, ...]
    #: The product of its units of time alone: 1/3600 for mm/h.
    seconds: float


def dimensions(text: str) -> Dimensions | None:
    text = re.sub(r"\*\*|[\^(){}]", "", fold(text).replace("−", "-"))
    text = re.sub(r"[*·_]|(?<!\d)\.(?!\d)|\.(?=[a-z])", " ", re.sub(r"\bper\b", "/", text)).strip()
    size, seconds, powers, position, is_below = 1.0, 1.0, np.zeros(3, int), 0, False
    while position < len(text):
        if not (term := _TERM.match(text, position)):
            return None
        position, is_below = term.end(), is_below or bool(term["slash"])
        power = int(term["power"] or 1)
        power = -abs(power) if is_below else power
        one, own = next(unit for name, unit in _UNITS.items() if re.fullmatch(name, term["unit"]))
        count = float(term["count"] or 1)
        if not count:
            return None
        factor = count ** (1 if power > 0 else -1) * one**power
        size, powers = size * factor, powers + power * np.array(own)
        seconds *= factor if own == TIME else 1
    return Dimensions(size, tuple(powers.tolist()), seconds) if text else None
