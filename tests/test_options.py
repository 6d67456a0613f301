from typing import Literal

import pytest

from rainlab import RainlabError, option
from rainlab.options import Options


class Example(Options):
    states: int | Literal["auto"] = option(3, "", minimum=1)
    rate: float = option(0.5, "", maximum=1)
    months: list[int] = option([1], "", maximum=12)
    label: str | None = option(None, "")


def test_values_take_their_declared_types():
    example = Example(states="auto", rate=1, months=(5, 6), label=2007)
    assert example.options == {"states": "auto", "rate": 1.0, "months": [5, 6], "label": "2007"}
    assert isinstance(example.rate, float)


def test_a_list_default_is_not_shared():
    Example().months.append(2)
    assert Example().months == [1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": 2.5}, "must be a whole number or auto"),
        ({"states": True}, "must be a whole number"),
        ({"states": 0}, "at least 1"),
        ({"rate": float("nan")}, "must be a number"),
        ({"months": [5, 13]}, "at most 12"),
        ({"sates": 2}, "Did you mean 'states'.*Valid: label, months, rate, states"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(RainlabError, match=message):
        Example.from_options(options)
