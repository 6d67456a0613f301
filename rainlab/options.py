"""Typed options, stated once as class fields and checked when an object is built."""

import dataclasses
import math
import numbers
import os
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, Self, dataclass_transform

from rainlab.errors import RainlabError, unknown


def option(
    default: Any, help: str, *, minimum: float | None = None, maximum: float | None = None
) -> Any:
    """Declare an option. The bounds are inclusive, and apply to each number of a list."""
    metadata = {"help": help, "minimum": minimum, "maximum": maximum}
    if isinstance(default, list | dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


@dataclass_transform(kw_only_default=True, eq_default=False)
class Options:
    """Every annotated class attribute of a subclass is a keyword option with a default.

    Supported types: bool, int, float, str, None, Literal, list, dict and unions of these.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, kw_only=True, eq=False)

    def __post_init__(self) -> None:
        hints = typing.get_type_hints(type(self))
        for name, field in self.option_fields().items():
            value = getattr(self, name)
            try:
                value = _coerce(value, hints[name])
            except TypeError:
                wanted = describe_type(hints[name])
                about = f" ({field.metadata['help']})" if field.metadata.get("help") else ""
                raise RainlabError(
                    f"{self.key(name)} must be {wanted}, not {value!r}{about}."
                ) from None
            _check_bounds(self.key(name), value, field.metadata)
            setattr(self, name, value)

    @classmethod
    def key(cls, option_name: str) -> str:
        """The option as the user types it, such as `regime.states`."""
        return f"{getattr(cls, 'kind', cls.__name__)}.{option_name}"

    @classmethod
    def option_fields(cls) -> dict[str, dataclasses.Field[Any]]:
        return {field.name: field for field in dataclasses.fields(typing.cast(Any, cls))}

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {
            name: field.default_factory() if callable(field.default_factory) else field.default
            for name, field in cls.option_fields().items()
        }

    @classmethod
    def options_without_default(cls) -> list[str]:
        return [name for name, value in cls.defaults().items() if value is dataclasses.MISSING]

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build from a mapping. An unknown key is an error that lists the valid ones."""
        for name in options:
            if name not in cls.option_fields():
                owner = getattr(cls, "name", None) or getattr(cls, "kind", cls.__name__)
                raise unknown(f"option of {owner}:", name, cls.option_fields())
        return cls(**options)

    @property
    def options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.option_fields()}


class Fittable(Options):
    """Options, and a fitted state: the public attributes that `fit` sets.

    The state may hold arrays, xarray objects, data frames, JSON values, other components, and
    lists, tuples and dicts of these. Attributes whose names start with `_` are not saved.
    """

    def get_state(self) -> dict[str, Any]:
        options = self.option_fields()
        return {k: v for k, v in vars(self).items() if k not in options and not k.startswith("_")}

    def set_state(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state)


def describe_type(hint: Any) -> str:
    origin, members = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return " or ".join(map(str, members))
    if origin in (types.UnionType, typing.Union):
        return " or ".join(map(describe_type, members))
    if origin is list:
        return f"a list, each {describe_type(members[0])}"
    words = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}
    return (words | {type(None): "null", dict: "a mapping"}).get(origin or hint, hint.__name__)


def _coerce(value: Any, hint: Any) -> Any:
    origin, members = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        # Text comes last because it accepts whole numbers, such as a station id or a year.
        for member in sorted(members, key=lambda member: member is str):
            try:
                return _coerce(value, member)
            except TypeError:
                continue
    elif origin is Literal:
        if value in members:
            return value
    elif origin is list:
        if isinstance(value, list | tuple | range):
            return [_coerce(item, members[0]) for item in value]
    elif isinstance(value, bool) and hint is not bool:
        pass
    elif hint is int and isinstance(value, numbers.Integral):
        return int(value)
    elif hint is float and isinstance(value, numbers.Real):
        if not math.isnan(value):
            return float(value)
    elif hint is str and isinstance(value, os.PathLike | numbers.Integral):
        return str(value)
    elif isinstance(value, origin or hint):
        return value
    raise TypeError


def _check_bounds(key: str, value: Any, limits: Mapping[str, Any]) -> None:
    for item in value if isinstance(value, list) else [value]:
        if not isinstance(item, int | float):
            continue
        if limits.get("minimum") is not None and item < limits["minimum"]:
            raise RainlabError(f"{key} must be at least {limits['minimum']}, not {item}.")
        if limits.get("maximum") is not None and item > limits["maximum"]:
            raise RainlabError(f"{key} must be at most {limits['maximum']}, not {item}.")
