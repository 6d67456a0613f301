"""What `rainlab design` was asked for, and the quantities that follow from it."""

from typing import ClassVar, Literal, NamedTuple

from rainlab.errors import RainlabError
from rainlab.options import Options, option

# With fewer years beyond it, a level would be mostly chance.
YEARS_BEYOND = 10


class Quantity(NamedTuple):
    family: Literal["storm", "dry spell", "drought"]
    #: The days of a storm, or the years of a drought.
    length: int = 1

    @property
    def name(self) -> str:
        return {
            "storm": f"wettest_{self.length}_day",
            "dry spell": "longest_dry_spell",
            "drought": f"driest_{self.length}_year",
        }[self.family]

    @property
    def title(self) -> str:
        unit = "day" if self.family == "storm" else "year"
        span = unit if self.length == 1 else f"{self.length} {unit}s"
        titles = {"storm": f"Wettest {span}", "drought": f"Driest {span}"}
        return titles.get(self.family, "Longest dry spell")

    @property
    def units(self) -> str:
        return {"storm": "mm", "dry spell": "days", "drought": "mm/year"}[self.family]

    @property
    def years(self) -> int:
        """The years that one value takes up."""
        return self.length if self.family == "drought" else 1


class Criteria(Options):
    kind: ClassVar[str] = "design"
    periods: list[float] = option(
        [2.0, 5.0, 10.0, 20.0, 50.0, 100.0], "Return periods in years", minimum=2, maximum=10_000
    )
    days: list[int] = option([1, 3, 5, 10], "The lengths of storms", minimum=1, maximum=365)
    droughts: list[int] = option([1, 2, 3, 4, 5], "Their lengths in years", minimum=1, maximum=30)
    dry_below: float = option(1.0, "A day with fewer mm belongs to a dry spell", minimum=0.001)
    level: float = option(0.9, "The intervals' confidence", minimum=0.5, maximum=0.99)
    refits: int = option(12, "Fits to synthetic records, for the intervals", minimum=0)
    years: int | None = option(None, "Synthetic years", minimum=20, maximum=1_000_000)
    seed: int = option(0, "The source of all randomness", minimum=0)

    @classmethod
    def key(cls, option_name: str) -> str:
        return "--" + option_name.replace("_", "-")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.periods, self.days = sorted(set(self.periods)), sorted(set(self.days))
        self.droughts = sorted(set(self.droughts))
        if not self.periods:
            raise RainlabError("--periods needs at least one return period.")
        if self.years is not None and self.years < self.least_years:
            raise RainlabError(
                f"A return period of {self.periods[-1]:g} years needs --years {self.least_years} "
                "or more."
            )
        if 0 < self.refits < 3:
            raise RainlabError("--refits must be 0, for no intervals, or at least 3.")

    @property
    def least_years(self) -> int:
        return int(YEARS_BEYOND * self.periods[-1])

    def quantities(self, amounts: bool) -> list[Quantity]:
        storms = [Quantity("storm", days) for days in self.days]
        droughts = [Quantity("drought", years) for years in self.droughts]
        return [*storms * amounts, Quantity("dry spell"), *droughts * amounts]
