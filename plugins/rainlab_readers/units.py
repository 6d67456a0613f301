"""Units of rain, as people and CF files write them."""

import re
from dataclasses import dataclass

from rainlab import RainlabError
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


@dataclass(frozen=True)
class Units:
    mm: float
    #: The seconds that a rate refers to. None for an amount in each time step.
    per: int | None = None

    def factor(self, step: int = 86400) -> float:
        """To mm in a time step of this many seconds."""
        return self.mm * (step / self.per if self.per else 1)


def parse_units(text: str) -> Units | None:
    match = _UNITS.fullmatch(_FILLERS.sub("", fold(text).replace("−", "-").replace("_", " ")))
    if not match:
        return None

    def meaning(word: str | None, table: dict[str, float] | dict[str, int]) -> float:
        return next((v for k, v in table.items() if word and re.fullmatch(k, word)), 0)

    scale = meaning(match["scale"], _SCALES) or (0.1 if match["tenth"] else 1)
    per = int(meaning(match["per"] or match["inverse"], _PERIODS))
    return Units(scale * meaning(match["length"], _LENGTHS), per or None)


def require_units(text: str, source: object) -> Units:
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
