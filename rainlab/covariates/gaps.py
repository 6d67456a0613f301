"""Days that a covariate lacks: a short gap costs those days, and a long one is refused."""

import logging

import numpy as np

from rainlab.covariates.series import MONTH, Series, stamp
from rainlab.data.days import Days
from rainlab.errors import RainlabError

#: The share of the days that may lie in longer gaps than a month, inside the source's period.
_LONG_GAPS = 0.05
log = logging.getLogger(__name__)


def check_gaps(name: str, series: Series, days: Days, absent: np.ndarray, warn: bool) -> None:
    """`absent` marks those of `days` that get no value."""
    if not absent.any():
        return
    lacking = days[absent]
    facts = f"has no value for {len(lacking)} of the days needed, between {lacking.iso(0)} and "
    facts += lacking.iso(-1)
    lengths = np.bincount(np.cumsum(lacking.starts))
    long = stamp(lacking)[lengths.repeat(lengths) > MONTH]
    beyond = (long < series.first[0]) | (long > series.last[-1])
    if beyond.any() or len(long) > _LONG_GAPS * len(days) or absent.mean() > 0.5:
        raise RainlabError(
            f"The covariate '{name}' runs from {series.span()} and {facts}. Give a file that "
            "covers them, or leave those days out with data.years or data.months. A fitted model "
            "takes another source through Model.driven_by or --driver."
        )
    if warn and not series.reported.issuperset(new := stamp(lacking).tolist()):
        series.reported.update(new)
        month_ends = (lacking.day > 28).all() and lengths.size > 2
        log.warning(
            "The covariate '%s' %s%s. Those days get its training mean.",
            *(name, facts, ", as if it had another calendar" if month_ends else ""),
        )
