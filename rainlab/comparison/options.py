"""The `compare.*` options."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

from rainlab.options import Options, option


class CompareOptions(Options):
    kind: ClassVar[str] = "compare"

    metric: str | None = option(None, "The score to rank by")
    better: Literal["lower", "higher", "one", "zero"] | None = option(
        None, "For a score that does not say; one and zero rank by the distance from them"
    )
    columns: list[str] | None = option(None, "The other scores to show; * matches anything")

    @classmethod
    def of_sweep(
        cls,
        stored: Mapping[str, Any] | None,
        metric: str | None,
        better: str | None,
        columns: Sequence[str] | None,
    ) -> tuple[Self, str | None]:
        """A sweep's own options under those given now, and its objective."""
        options = dict(stored or {})
        objective = options.pop("objective", None)
        if metric:
            options |= {"metric": metric, "better": None}
        if better:
            options["better"] = better
        if columns is not None:
            options["columns"] = columns
        return cls.from_options(options), objective
