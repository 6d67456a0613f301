"""Gauges against their neighbours: the warnings, and what `data.misdated` does about them."""

from dataclasses import replace

import numpy as np

from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.data.totals import Total
from rainlab.reading.findings import Findings, listing
from rainlab.reading.misdating import Misdated, misdated_periods
from rainlab.reading.neighbours import LEAST_GAUGES, Network
from rainlab.reading.steps import steps


def checked_against_neighbours(
    record: Record, amounts: np.ndarray, options: DataOptions, findings: Findings
) -> tuple[Record, np.ndarray]:
    """The record and its `amounts` before the wet threshold, corrected if the options ask."""
    if record.grid is not None or len(record.sites) < LEAST_GAUGES:
        if options.misdated != "keep":
            findings.warnings.append(
                f"data.misdated changes nothing: it needs {LEAST_GAUGES} or more gauges."
            )
        return record, amounts
    network = Network.of(record)
    periods = misdated_periods(network)
    whole = [period for period in periods if period.whole_day]
    part = [period for period in periods if not period.whole_day]
    moved = whole if options.misdated != "keep" else []
    dropped = part if options.misdated == "move_or_drop" else []
    if whole and not moved:
        findings.warnings.append(
            "Gauges dated a day off against their neighbours, which inflates forecast skill "
            f"(data.misdated=move corrects them): {_described(whole, record, 'a day ')}."
        )
    if part and not dropped:
        findings.warnings.append(
            "Gauges dated part of a day off against their neighbours, as if read at another hour "
            "for a time, which inflates forecast skill (data.misdated=move_or_drop makes those "
            f"days missing): {_described(part, record)}."
        )
    if cases := [
        f"{record.sites[step.site]} ({step.quantity} {step.factor - 1:+.0%} from {step.year})"
        for step in steps(network)
    ]:
        findings.warnings.append(
            "Gauges with a step against their neighbours, as if moved or read differently "
            f"(data.years or data.stations can leave it out): {listing(cases)}."
        )
    if not moved and not dropped:
        return record, amounts
    notes = [
        f"data.misdated {done} {_described(own, record, most=len(own))}."
        for done, own in (("moved by a day:", moved), ("made missing:", dropped))
        if own
    ]
    findings.notes += notes
    totals = _moved_totals(record, moved)
    record = replace(record, totals=totals, notes=(*record.notes, *notes))
    values, amounts = (_corrected(x, record, moved, dropped) for x in (record.values, amounts))
    return record.with_values(values), amounts


def _described(periods: list[Misdated], record: Record, how_far: str = "", most: int = 6) -> str:
    cases = (
        f"{record.sites[period.site]} ({how_far}{'late' if period.late > 0 else 'early'} from "
        f"{record.days.iso(period.first)} to {record.days.iso(period.last)})"
        for period in periods
    )
    return listing(cases, most)


def _corrected(
    values: np.ndarray, record: Record, moved: list[Misdated], dropped: list[Misdated]
) -> np.ndarray:
    """A moved value never replaces one that stays, and is lost if its day is not in the record."""
    result, number = values.copy(), record.days.number
    for period in moved + dropped:
        result[period.first : period.last + 1, period.site] = np.nan
    for period in moved:
        rows = np.arange(period.first, period.last + 1)
        targets = np.clip(rows - period.late, 0, len(number) - 1)
        fits = number[targets] == number[rows] - period.late
        fits &= np.isnan(result[targets, period.site])
        result[targets[fits], period.site] = values[rows[fits], period.site]
    return result


def _moved_totals(record: Record, moved: list[Misdated]) -> tuple[Total, ...]:
    number, totals = record.days.number, record.totals
    for period in moved:
        site, first, last = record.sites[period.site], number[period.first], number[period.last]
        totals = tuple(
            total._replace(first=total.first - period.late, last=total.last - period.late)
            if total.site == site and first < total.first and total.last < last
            else total
            for total in totals
        )
    return totals
