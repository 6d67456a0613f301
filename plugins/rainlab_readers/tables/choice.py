"""Which sheets and files hold the values that are wanted."""

from pathlib import Path

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes, listing, typeable
from rainlab_readers.quantities import RAIN, gauge_beside, is_other_weather, quantity_of
from rainlab_readers.tables.date_formats import is_one_day
from rainlab_readers.tables.sites import site_header
from rainlab_readers.tables.splitting import transposed
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.structure import find_structure
from rainlab_readers.vocabulary import (
    MONTHS,
    fold,
    is_about_a_value,
    is_any_value,
    may_be_a_gauge,
    may_be_a_place,
    mentions_rain,
    names_rain,
    role,
)


def chosen_sheets(
    path: Path, texts: dict[str, str], quantity: str | None, options: DataOptions, notes: Notes
) -> list[str]:
    if options.sheet and texts and "" not in texts:
        named = [sheet for sheet in texts if sheet == options.sheet]
        named = named or [sheet for sheet in texts if fold(sheet) == fold(options.sheet)]
        if not named:
            names = listing(map(typeable, texts), 30)
            raise RainlabError(f"{path} has no sheet '{options.sheet}'. It has {names}.")
        return named[:1]
    filled = [sheet for sheet, text in texts.items() if text.strip()]
    if len(filled) < 2:
        return filled or list(texts)[:1]
    is_described = Layout().under(options) != Layout()
    dated = [sheet for sheet in filled if is_described or _has_dates(texts[sheet])]
    chosen = about(dated, quantity, are_sheets=True) if quantity else dated
    if not dated:
        raise no_dates(path, texts[filled[0]])
    if not chosen and quantity == RAIN:
        names = listing(map(typeable, dated), 30)
        raise RainlabError(
            f"No sheet of {path} seems to hold rain. Set data.sheet to one of {names}."
        )
    if quantity == RAIN and not options.variable and not is_described:
        others = _without_rain({sheet: texts[sheet] for sheet in chosen})
        if others:
            notes.warn(
                "Sheets with no column named for rain are left out, since another has one: "
                f"{listing(map(typeable, others))}. data.sheet reads one of them."
            )
        return [sheet for sheet in chosen if sheet not in others]
    return chosen


def _without_rain(texts: dict[str, str]) -> list[str]:
    """The sheets whose columns are all named for something else, if one has a column of rain."""
    headers = {
        sheet: [name for k, name in enumerate(found.header) if k not in found.timing.values()]
        for sheet, text in texts.items()
        if len(texts) > 1 and (found := find_structure(text))
    }
    if not any(names_rain(n) and not may_be_a_gauge(n) for own in headers.values() for n in own):
        return []

    def may_be_rain(name: str, sheet: str) -> bool:
        is_dated = fold(name) in MONTHS or any(map(str.isdigit, name))
        is_plain = is_any_value(name) or fold(name) == fold(sheet) or role(name) == "element"
        return mentions_rain(name) or is_dated or is_plain

    return [
        sheet
        for sheet, names in headers.items()
        if not is_named_for(sheet, RAIN) and not any(may_be_rain(name, sheet) for name in names)
    ]


def about(names: list[str], quantity: str, are_sheets: bool) -> list[str]:
    """The sheets or files that may hold `quantity`. If one is named for it, the others do not."""
    named = [name for name in names if is_named_for(name, quantity)]
    neutral = [
        name
        for name in names
        if not (is_named_for(name, RAIN) or is_other_weather(name))
        and not (are_sheets and is_about_a_value(name))
    ]
    if are_sheets:
        return named or neutral
    # A folder may hold the gauges of several providers, so only names that say so rule a file out.
    return named + neutral if named else names


def is_named_for(name: str, quantity: str) -> bool:
    if quantity != RAIN:
        return quantity_of(name) == quantity or bool(gauge_beside(name, quantity))
    is_named = names_rain(name) or (mentions_rain(name) and not may_be_a_place(name))
    return is_named and not is_about_a_value(name)


def lists_sites(text: str) -> bool:
    """A gauge's own file may begin with its place, above a table with dates."""
    if (header := site_header(text)) is None:
        return False
    structure = find_structure(text)
    return not (structure and structure.header in structure.above[header[0] + 1 :])


def _has_dates(text: str) -> bool:
    return bool(find_structure(text) or transposed(text)) and not lists_sites(text)


def no_dates(path: Path, text: str) -> RainlabError:
    if not text.strip():
        return RainlabError(f"{path} is empty.")
    by_name = " If it holds one day, put the date in its name, year first: rain_2001-12-31.csv."
    return RainlabError(
        f"{path} has no rows with a date and a value that are recognised. Say where the dates are "
        "with data.date_columns and, if need be, data.date_format, data.year, data.header_row, "
        "data.first_row, data.separator or data.widths." + by_name * is_one_day(text)
    )
