"""What `rainlab generate` was asked for."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, ClassVar, Self

from rainlab.errors import RainlabError
from rainlab.options import Options, option

#: In place of a covariate's name, this makes terciles those of the rain itself.
RAIN = "rain"


class Request(Options):
    """The mappings go from a covariate's name, which may be empty if the model has only one."""

    kind: ClassVar[str] = "generate"
    years: int | None = option(None, "Years or seasons", minimum=1, maximum=1_000_000)
    members: int = option(1, "Independent series", minimum=1)
    seed: int = option(0, "The source of all randomness", minimum=0)
    start: int | None = option(None, "The year of the first day", minimum=1, maximum=1_000_000)
    calendar: str | None = option(None, "The calendar of the dates")
    driver: dict[str, str] = option({}, "Files to take covariates from")
    variable: dict[str, str] = option({}, "The variable in each of those files")
    baseline: dict[str, str] = option({}, "Each driver's reference: a file, or FIRST:LAST years")
    resample: bool = option(False, "Draw the driver's years at random")
    constant: dict[str, float] = option({}, "Values that covariates keep")
    terciles: list[float] | None = option(None, "Chances of low, middle and high", minimum=0)
    terciles_of: str = option(RAIN, "What the terciles are of")
    outlook_months: list[int] | None = option(None, "The outlook's months", minimum=1, maximum=12)
    observed: Any = option(None, "The rain of the season so far, which is continued")
    mean: float = option(1.0, "Factor on mean rain", minimum=0.01, maximum=100)
    wet_days: float = option(1.0, "Factor on the number of wet days", minimum=0.01, maximum=100)
    extremes: float | None = option(None, "Factor on heavy days", minimum=0.01, maximum=100)
    climate_year: int | None = option(None, "The year whose temperatures to draw", minimum=1)
    warming: float = option(0.0, "Degrees to add to the temperatures")

    @classmethod
    def key(cls, option_name: str) -> str:
        return "--" + option_name.replace("_", "-")

    @classmethod
    def from_python(cls, options: Mapping[str, Any]) -> Self:
        """A value that needs no covariate's name may come bare, and terciles may have one."""
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() & {"driver", "variable", "baseline", "constant"}:
            given[name] = (
                dict(given[name]) if isinstance(given[name], Mapping) else {"": given[name]}
            )
        if isinstance(terciles := given.get("terciles"), Mapping) and len(terciles) == 1:
            ((given["terciles_of"], given["terciles"]),) = terciles.items()
        return cls.from_options(given)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(isinstance(v, Real) and math.isfinite(v) for v in self.constant.values()):
            raise RainlabError("--constant must be a finite number.")
        for name in ("variable", "baseline"):
            if getattr(self, name) and not self.driver:
                raise RainlabError(f"--{name} describes a driver. Give one with --driver FILE.")
        if self.observed is not None and (self.stressed or self.start or (self.years or 1) > 1):
            raise RainlabError(
                "--observed continues one season as it is, so it takes no --start, --years or "
                "stress factor. For more series, raise --members."
            )
        if self.terciles is None:
            if self.outlook_months:
                raise RainlabError("--outlook-months needs an outlook. Give one with --terciles.")
            return
        total = sum(self.terciles)
        if len(self.terciles) != 3 or not (abs(total - 1) < 0.015 or abs(total - 100) < 1.5):
            raise RainlabError(
                "--terciles needs three probabilities that sum to 1 or 100, for below, near and "
                "above normal, such as 0.2,0.3,0.5."
            )
        self.terciles = [chance / total for chance in self.terciles]
        if self.driver or (self.constant and self.terciles_of == RAIN):
            raise RainlabError(
                "--terciles weights the historical years, so it cannot be combined with "
                f"{'--driver' if self.driver else '--constant'}. Choose one."
            )

    def first_month(self, usual: int) -> int:
        """A year that would split the outlook's months begins with them, or if it is under way
        ends with them.
        """
        months = set(self.outlook_months or [])
        if len(months) == 12 or not {usual, (usual - 2) % 12 + 1} <= months:
            return usual
        step, month = (-1 if self.observed is None else 1), usual
        while month in months:
            month = (month - 1 + step) % 12 + 1
        return month % 12 + 1 if self.observed is None else month

    @property
    def stressed(self) -> bool:
        return self.mean != 1 or self.wet_days != 1 or self.extremes is not None
