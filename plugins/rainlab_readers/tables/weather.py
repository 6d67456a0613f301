"""The columns and units of weather other than rain."""

import re
from dataclasses import replace

import numpy as np

from rainlab import DataOptions, RainlabError, Reader
from rainlab_readers import vocabulary as words
from rainlab_readers.notes import Notes, listing
from rainlab_readers.quantities import gauge_beside, quantity_of
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.headers import offered
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.units import Units, require_units, weather_units


def with_weather(
    table: SourceTable, quantity: str, variable: str | None, is_named: bool
) -> SourceTable | None:
    """The table with the columns of `quantity` chosen, or None if it has none.

    `is_named` says that the name of its sheet or file is that of the quantity.
    """
    if (column := find.described(table).get("element")) is not None:
        tokens, codes = table.tokens(column)
        is_wanted = [
            words.fold(t) == words.fold(variable or "\0") or quantity_of(t) == quantity
            for t in tokens
        ]
        if not any(is_wanted):
            return None
        table, variable, is_named = table.keep(np.array(is_wanted)[codes]), None, True
    if variable and variable != "*":
        return replace(table, chosen=find.named_columns(table, variable))
    header, numeric = table.header, find.numeric_columns(table)
    if exact := [k for k in numeric if quantity_of(header[k]) == quantity]:
        if len(exact) > 1:
            raise RainlabError(
                f"{table.source}: it is not clear which column is {quantity}. Set its variable to "
                f"one of {listing(offered(header, exact), 20)}."
            )
        return replace(table, chosen=exact)
    gauges = {k: site for k in numeric if (site := gauge_beside(header[k], quantity))}
    if len(gauges) > 1:
        sites = {k: {"id": re.sub(r"\s*[(\[].*", "", site)} for k, site in gauges.items()}
        return replace(table, chosen=list(gauges), column_sites=sites)
    names_another = any(words.names_rain(header[k]) or quantity_of(header[k]) for k in numeric)
    if numeric and not names_another and (is_named or variable == "*"):
        return replace(table, chosen=numeric)
    return None


def units_of_weather(
    table: SourceTable, columns: list[int], quantity: str, options: DataOptions, notes: Notes
) -> list[Units]:
    """From the option, the header or a row of units, in that order."""
    if options.units:
        notes.add(f"The units of {quantity} are {options.units}.")
        return [require_units(options.units, table.source, quantity)] * len(columns)
    found, stated_in = [], find.described(table).get("units")
    for column in columns:
        header = table.header[column]
        texts = [*re.findall(r"[(\[]([^()\[\]]+)[)\]]", header), re.split("[_ ]", header)[-1]]
        texts += [row[column].strip("[]()") for row in table.above[::-1] if column < len(row)]
        texts += [] if stated_in is None else [table.cell(0, stated_in)]
        text = next((text for text in texts if weather_units(text, quantity)), None)
        if text is None and len(texts[0]) < len(header) and re.search(r"[/°]|-\d", texts[0]):
            text = texts[0]  # To be refused, and not taken for the usual units.
        usual = Reader.weather_units[quantity]
        notes.add(
            f"The units of {quantity} are {text}, as the file states."
            if text
            else f"No units are stated for {quantity}, so {usual} are assumed."
        )
        found.append(require_units(text or usual, table.source, quantity))
    return found
