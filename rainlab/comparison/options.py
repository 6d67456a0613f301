"""The `compare.*` options."""

from typing import ClassVar, Literal

from rainlab.options import Options, option


class CompareOptions(Options):
    kind: ClassVar[str] = "compare"

    metric: str | None = option(None, "The score to rank by")
    better: Literal["lower", "higher", "one", "zero"] | None = option(
        None, "For a score that does not say; one and zero rank by the distance from them"
    )
    columns: list[str] | None = option(None, "The other scores to show; * matches anything")
