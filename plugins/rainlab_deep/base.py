"""What the three forecasters share: presets, and a fitted state made of small records."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar

from rainlab import Forecaster

INSTALL = "pip install 'rainlab[deep]'"


class DeepForecaster(Forecaster):
    #: Option values by preset. They fill the options that are left null.
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    #: The attributes that are dataclasses of arrays, which are saved as mappings.
    records: ClassVar[Mapping[str, type]] = {}

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in self.presets.get(self.options.get("preset", ""), {}).items():
            if getattr(self, name) is None:
                setattr(self, name, value.copy() if isinstance(value, list) else value)

    def get_state(self) -> dict[str, Any]:
        return {
            name: dict(vars(value)) if dataclasses.is_dataclass(value) else value
            for name, value in super().get_state().items()
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        for name, value in state.items():
            is_record = name in self.records and value is not None
            setattr(self, name, self.records[name](**value) if is_record else value)
