"""The tables of `diagnostics=full` that concern the vines."""

import numpy as np
import pandas as pd

from rainlab.numerics import parallel_map
from rainlab.report import Table
from rainlab_dependence.diagnostics.edges import goodness_of_fit, stability
from rainlab_dependence.diagnostics.rivals import compare
from rainlab_dependence.diagnostics.subject import Subject
from rainlab_dependence.pair_selection import GridSelection
from rainlab_dependence.vine import Vine

_MOST_EDGES = 40


def vine_tables(subject: Subject, rng: np.random.Generator) -> list[Table]:
    assert subject.settings is not None
    zones = [subject.local[zone] for _, zone, _ in subject.vine_zones]
    caption = (
        "Rival vines, all refitted to these days. A positive Vuong statistic favours the vine as "
        f"configured, after the penalty of {subject.settings.criterion.upper()}."
    )
    select = GridSelection(subject.settings.families, subject.settings.criterion, zones[0].shape[1])
    tables = [
        _first_trees(subject, rng),
        Table("vine_rivals", caption, compare(subject.settings, zones)),
        _second_trees(subject, select, rng),
    ]
    return [table for table in tables if len(table.frame)]


def _edges(
    subject: Subject, tree: int, rng: np.random.Generator
) -> list[tuple[int, slice, Vine, int]]:
    """The edges of that tree in all zones, or a sample of them."""
    edges = [
        (number, zone, vine, int(edge))
        for number, zone, vine in subject.vine_zones
        for edge in np.flatnonzero(vine.trees == tree)
    ]
    return [edges[i] for i in sorted(rng.permutation(len(edges))[:_MOST_EDGES])]


def _first_trees(subject: Subject, rng: np.random.Generator) -> Table:
    edges = _edges(subject, 0, rng)
    seeds = rng.integers(2**63, size=len(edges))

    def row(unit: int) -> tuple[int, str, str, str, float, float]:
        number, zone, vine, edge = edges[unit]
        pair, (x, y) = vine.pairs[edge], subject.local[zone][vine.sites[edge]]
        first, second = subject.names[zone][vine.sites[edge]]
        p_value = goodness_of_fit(pair, x, y, np.random.default_rng(seeds[unit]))
        return number, first, second, pair.label, pair.signed_tau, p_value

    rows = parallel_map(row, range(len(edges)), "Bootstrap")
    frame = pd.DataFrame(rows, columns=["zone", "site", "other site", "family", "tau", "p-value"])
    caption = (
        f"Bootstrap goodness of fit of the family on {len(frame)} edges of the first trees. "
        f"{(frame['p-value'] <= 0.05).sum()} fail at the 5% level."
    )
    return Table("vine_goodness_of_fit", caption, frame)


def _second_trees(subject: Subject, select: GridSelection, rng: np.random.Generator) -> Table:
    rows = []
    for number, zone, vine, edge in _edges(subject, 1, rng):
        scores, given = subject.local[zone], []
        for value in vine.inputs[edge]:
            parent, side = divmod(value - vine.size, 2)
            given.append(vine.pairs[parent].conditionals(*scores[vine.sites[parent]])[side])
            condition = vine.sites[parent, 1 - side]
        thirds, p_value = stability(given[0], given[1], scores[condition], select)
        names = subject.names[zone][[*vine.sites[edge], condition]]
        rows.append((number, *names, *(f"{p.label} ({p.signed_tau:.2f})" for p in thirds), p_value))
    columns = ["zone", "site", "other site", "given", "low", "middle", "high", "p-value"]
    frame = pd.DataFrame(rows, columns=columns)
    caption = (
        "The simplifying assumption: the family (and tau) of second-tree edges in each third of "
        "the values of the site that they are conditional on. Tau differs at the 5% level in "
        f"{(frame['p-value'] <= 0.05).sum()} of {len(frame)}."
    )
    return Table("vine_simplifying", caption, frame)
